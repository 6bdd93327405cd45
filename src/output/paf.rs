//! Matches between reads, as PAF.

use std::io::{self, Write};
use std::ops::Range;

use bio::pattern_matching::myers::Myers;

use super::names::{ReadNames, strand};
use crate::front::overlap::Match;
use crate::input::reads::ReadStore;
use crate::kernels::dna::{Packed, PackedBuf};
use crate::kernels::parallel;
use crate::kernels::simd::prefetch;

/// The optional field that holds the search's own score of a match, which column 10 has no room for. Where a
/// line lacks it, column 10 stands for the score.
pub const SCORE_TAG: &str = "sc:i:";
/// PAF's mapping quality for "not known".
const NO_QUALITY: u8 = 255;
/// A probe fills one word of a bit-vector. Eight of them give the identity to about 0.3% on HiFi reads, and to 2%
/// on the noisiest.
const PROBE_LEN: u32 = 64;
const PROBES: u32 = 8;
/// The least distance from its expected place at which a probe is still found.
const LEAST_SLACK: u32 = 8;

pub fn write_paf(out: &mut dyn Write, reads: &ReadStore, matches: &[Match]) -> io::Result<()> {
    let names = ReadNames::new(reads);
    parallel::write_records(out, matches, |probe, &found, text| {
        let Match { target, query, target_start, target_end, query_start, query_end, agreeing, .. } = *found;
        let (columns, strand) = ((query_end - query_start).max(target_end - target_start), strand(found.reverse));
        write!(text, "{}\t{}\t{query_start}\t{query_end}\t{strand}\t", names.name(query), reads.read_len(query))?;
        write!(text, "{}\t{}\t{target_start}\t{target_end}\t", names.name(target), reads.read_len(target))?;
        writeln!(text, "{}\t{columns}\t{NO_QUALITY}\t{SCORE_TAG}{agreeing}", matching_bases(reads, found, probe))
    })
}

/// An estimate from a few short probes of the query, evenly spread, each aligned near its place in the target.
/// Aligning whole matches would cost more than finding them.
fn matching_bases(reads: &ReadStore, found: &Match, probe: &mut PackedBuf) -> u32 {
    let (query_len, target_len) = (found.query_end - found.query_start, found.target_end - found.target_start);
    let (shorter, longer) = (query_len.min(target_len), query_len.max(target_len));
    if shorter == 0 {
        return 0;
    }
    let (probe_len, count) = (PROBE_LEN.min(query_len), (query_len / PROBE_LEN).clamp(1, PROBES));
    // Indels make the alignment wander from the straight line, as the root of its length; a long one shifts it.
    let slack = LEAST_SLACK + longer.isqrt() / 2 + (longer - shorter).min(longer.isqrt());
    let (query, target) = (reads.seq(found.query), reads.seq(found.target));
    let places = (0..count).map(|rank| {
        let offset = scaled(query_len - probe_len, 2 * rank + 1, 2 * count);
        let start = if found.reverse { found.query_end - offset - probe_len } else { found.query_start + offset };
        (start as usize, found.target_start + scaled(offset, target_len, query_len))
    });
    for (start, expected) in places.clone() {
        prefetch(query.bytes(), start / 4);
        prefetch(target.bytes(), expected as usize / 4);
    }
    let mut edits = 0;
    for (start, expected) in places {
        let near = expected.saturating_sub(slack).max(found.target_start) as usize
            ..(expected + probe_len + slack).min(found.target_end) as usize;
        probe.copy_from(query, start..start + probe_len as usize, found.reverse);
        edits += edits_of(probe.packed(), target, near, expected as usize).min(probe_len);
    }
    (longer - scaled(longer, edits, count * probe_len)).min(shorter)
}

/// The fewest edits that put the probe somewhere in this part of the target.
fn edits_of(probe: Packed, target: Packed, near: Range<usize>, expected: usize) -> u32 {
    few_edits(probe, target, near.clone(), expected).unwrap_or_else(|| {
        let mut window = Vec::new();
        target.unpack(near, &mut window);
        Myers::<u64>::new(probe.to_codes()).distance(&window).into()
    })
}

/// Most probes of accurate reads lie close to where they are expected, with one edit at most. That is far quicker to see.
fn few_edits(probe: Packed, target: Packed, near: Range<usize>, expected: usize) -> Option<u32> {
    if probe.len() != PROBE_LEN as usize {
        return None;
    }
    // An edit leaves one half whole. The probe then starts within a base of where that half puts it.
    let has_half = |&at: &usize| {
        near.start < at
            && at + probe.len() < near.end
            && [0, 32].iter().any(|&by| target.word(at + by) == probe.word(by))
    };
    let at = (0..near.len() / 2).flat_map(|by| [expected + by, expected.saturating_sub(by)]).find(has_half)?;
    let whole = |bases: Packed, at: usize| u128::from(bases.word(at)) | u128::from(bases.word(at + 32)) << 64;
    let [before, here, after] = [at - 1, at, at + 1].map(|at| whole(target, at) ^ whole(probe, 0));
    // The bases that agree from the probe's start at one place, and from its end at another.
    let agreeing = |start: u128, end: u128| start.trailing_zeros() / 2 + end.leading_zeros() / 2;
    let has_substitution_or_insertion = [(here, here), (here, before), (after, here)]
        .into_iter()
        .any(|(start, end)| agreeing(start, end) + 1 >= PROBE_LEN);
    let has_deletion = agreeing(here, after).max(agreeing(before, here)) >= PROBE_LEN;
    (has_substitution_or_insertion || has_deletion).then_some(u32::from(here != 0))
}

fn scaled(value: u32, times: u32, over: u32) -> u32 {
    (u64::from(value) * u64::from(times) / u64::from(over)) as u32
}

#[cfg(test)]
mod tests {
    use bio::alignment::distance::levenshtein;

    use super::*;
    use crate::input::reads::ReadId;
    use crate::kernels::dna;
    use crate::testing::{mutated, random_bases, rng};

    #[test]
    fn one_edit_anywhere_is_seen_without_aligning() {
        let genome = random_bases(3, 200);
        let target = PackedBuf::from_codes(&genome);
        let edits =
            |probe: &[u8]| few_edits(PackedBuf::from_codes(&probe[..64]).packed(), target.packed(), 20..180, 55);
        assert_eq!(edits(&genome[60..]), Some(0));
        for at in 68..116 {
            let (before, other) = (&genome[60..at], [genome[at] ^ 1]);
            for probe in
                [[before, &other, &genome[at + 1..]], [before, &other, &genome[at..]], [before, &[], &genome[at + 1..]]]
            {
                assert_eq!(edits(&probe.concat()), Some(1), "at {at}");
            }
        }
        let mut twice = genome[60..124].to_vec();
        [5, 20].into_iter().for_each(|at| twice[at] ^= 1);
        assert_eq!(edits(&twice), None);
    }

    #[test]
    fn the_estimate_of_matching_bases_is_near_what_an_alignment_finds() {
        for (len, rate, tolerance) in [(40, 0.0, 0.0), (3_000, 0.0, 0.0), (3_000, 0.03, 0.01), (3_000, 0.2, 0.025)] {
            let mut error = 0.0;
            for seed in 0..10 {
                let (shared, reverse) = (random_bases(seed, len), seed % 2 == 1);
                let copy = mutated(&mut rng(seed + 50), &shared, rate);
                let query = if reverse { dna::reverse_complement(&copy) } else { copy.clone() };
                let reads = ReadStore::from_codes(&[[&[0; 30][..], &shared].concat(), [&[1; 7][..], &query].concat()]);
                let (target_end, query_end) = (30 + len as u32, 7 + copy.len() as u32);
                let (target, query, target_start, query_start) = (ReadId(0), ReadId(1), 30, 7);
                let found =
                    Match { target, query, reverse, target_start, target_end, query_start, query_end, agreeing: 1 };
                let exact = len.max(copy.len()) as u32 - levenshtein(&shared, &copy);
                error += f64::from(matching_bases(&reads, &found, &mut PackedBuf::default()).abs_diff(exact))
                    / len as f64
                    / 10.0;
            }
            assert!(error <= tolerance, "{error} at {rate}");
        }
    }
}
