//! Recognises bases that every read has from its kit, at a fixed place: the barcode of a linked read, or a UMI.
//!
//! No other read has the k-mers that touch them. Each foreign base more leaves a quarter of those that are found
//! by chance, so the step is sharp, which the fading of a poor run is not.
//!
//! ```text
//! share of k-mers that other reads have    ░░░░░░░░████████████████████
//! read                                     barcode ──── the genome ────
//! ```

use std::ops::Range;

use super::cycles::{FEWEST_FOUND, K, PROBES, found_by_place};
use crate::input::profile::MERGED_LENGTH;
use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::statistics::quantile;

/// Within this many places, foreign bases take the k-mers that are found down to one in this many.
const STEP: usize = 3;
const FALL: usize = 8;

/// The cycles of some reads that are the genome's. They end at `u32::MAX` if they reach the end of any read.
pub struct NativeCycles {
    reads: Range<u32>,
    /// First or second mates, or `None` for single reads.
    mate: Option<u32>,
    cycles: Range<u32>,
}

/// For each kind of read that has foreign bases.
pub fn find(reads: &ReadStore) -> Vec<NativeCycles> {
    let of_source = |(_, ids): (_, Range<u32>)| {
        let pairs = reads.libraries().iter().find(|library| library.reads.start == ids.start);
        let pairs = pairs.map_or(ids.start..ids.start, |library| library.reads.clone());
        [(pairs.clone(), Some(0)), (pairs.clone(), Some(1)), (pairs.end..ids.end, None)]
    };
    let native = |(ids, mate): (Range<u32>, Option<u32>)| {
        let kind = ids.clone().skip(mate.unwrap_or(0) as usize).step_by(if mate.is_some() { 2 } else { 1 });
        let probes = kind.clone().step_by(kind.len().div_ceil(PROBES).max(1)).map(ReadId).collect();
        Some(NativeCycles { cycles: native_cycles(reads, probes)?, reads: ids, mate })
    };
    reads.sources().into_iter().flat_map(of_source).filter_map(native).collect()
}

/// A copy of the reads that has only those cycles.
pub fn cut(reads: &ReadStore, kinds: &[NativeCycles]) -> ReadStore {
    for NativeCycles { mate, cycles, .. } in kinds {
        let which = mate.map_or("single reads", |mate| ["first mates", "second mates"][mate as usize]);
        let last = if cycles.end == u32::MAX { "their end".into() } else { format!("base {}", cycles.end) };
        let first = cycles.start + 1;
        tracing::info!("The {which} have a barcode or UMI at a fixed place, and are used from base {first} to {last}");
    }
    reads.cut_to(|read| {
        let has_it = |kind: &&NativeCycles| {
            kind.reads.contains(&read.0) && kind.mate.is_none_or(|mate| (read.0 - kind.reads.start) % 2 == mate)
        };
        kinds.iter().find(has_it).map_or(0..u32::MAX, |kind| kind.cycles.clone())
    })
}

/// The longest run of places whose k-mers are found, if it starts or stops at a sharp step.
fn native_cycles(reads: &ReadStore, mut probes: Vec<ReadId>) -> Option<Range<u32>> {
    let len = quantile(probes.iter().map(|&read| reads.read_len(read)), 0.5)?;
    probes.retain(|&read| reads.read_len(read) >= len);
    if !(2 * K as u32..=MERGED_LENGTH).contains(&len) || probes.len() < FEWEST_FOUND {
        return None;
    }
    let found = found_by_place(reads, &probes, len as usize);
    let usual = quantile(found.iter().copied(), 0.75).filter(|&usual| usual >= FEWEST_FOUND)?;
    let native: Vec<usize> = (0..found.len()).filter(|&at| 2 * found[at] > usual).collect();
    let run = native.chunk_by(|one, next| next - one <= STEP).max_by_key(|run| run.len())?;
    let (first, last) = (run[0], run[run.len() - 1]);
    let is_foreign = |at: usize| FALL * found[at] < usual;
    let start = if (first.saturating_sub(STEP)..first).any(is_foreign) { first as u32 } else { 0 };
    let is_cut_short = (last + 1..found.len()).take(STEP).any(is_foreign);
    let end = if is_cut_short { (last + K) as u32 } else { u32::MAX };
    Some(start..end).filter(|cycles| *cycles != (0..u32::MAX))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::{Rng, mutated, random_bases, rng, shotgun};

    /// Those of reads of 150 bases, once `change` has been at each.
    fn native_after(change: impl Fn(&mut Rng, &mut Vec<u8>)) -> Option<Range<u32>> {
        let rng = &mut rng(1);
        let mut reads: Vec<_> = shotgun(rng, &random_bases(2, 30_000), 6000, 160..161, 0.002);
        reads.iter_mut().for_each(|(read, ..)| change(rng, read));
        let store = ReadStore::from_codes(&Vec::from_iter(reads.iter().map(|(read, ..)| &read[..150])));
        native_cycles(&store, store.ids().take(PROBES).collect())
    }

    fn random(cycles: Range<usize>) -> impl Fn(&mut Rng, &mut Vec<u8>) {
        move |rng, read| read[cycles.clone()].fill_with(|| rng.random_range(0..4))
    }

    #[test]
    fn a_barcode_is_found_to_the_base_at_either_end_and_inside() {
        assert_eq!(native_after(random(0..23)), Some(23..u32::MAX));
        assert_eq!(native_after(random(0..3)), Some(3..u32::MAX));
        assert_eq!(native_after(random(108..150)), Some(0..108));
        assert_eq!(native_after(random(20..32)), Some(32..u32::MAX));
        assert_eq!(native_after(|_, read| read[..19].copy_from_slice(&random_bases(3, 19))), Some(19..u32::MAX));
    }

    #[test]
    fn reads_that_fade_or_have_a_bad_cycle_stay_whole() {
        assert_eq!(native_after(|_, _| {}), None);
        assert_eq!(native_after(random(70..71)), None);
        let fade = |rng: &mut Rng, read: &mut Vec<u8>| {
            *read = [&read[..90], &mutated(rng, &read[90..], 0.12), &[0; 9]].concat()
        };
        assert_eq!(native_after(fade), None);
    }
}
