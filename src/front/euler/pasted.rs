//! Recognises mates that were pasted into one read, as `fastq-dump` writes them without `--split-files`.
//!
//! Such reads have one length, and break at one place: other reads have the k-mers that end or start
//! there, and none has those that lie across. A bad cycle looks different, as a quarter of its bases
//! are right by chance.
//!
//! ```text
//! share of k-mers that other reads have    ████████████░░░░████████████
//! read                                     ── first mate ─┴─ second mate ─
//! ```

use super::cycles::{FEWEST_FOUND, K, PROBES, found_by_place};
use crate::input::reads::{ReadId, ReadStore};

/// Two mates of 36 to 301 bases.
const LENGTHS: std::ops::RangeInclusive<u32> = 72..=602;

/// The reads as pairs, if they are pasted mates.
pub fn split_pasted_mates(reads: &ReadStore) -> Option<ReadStore> {
    let (len, joint) = find_joint(reads)?;
    tracing::info!("Each read of {len} bases is two mates pasted together; they are split after base {joint}");
    Some(reads.cut_into_mates(len, joint))
}

/// The length of the reads, which nine in ten must share, and of their first mates.
fn find_joint(reads: &ReadStore) -> Option<(u32, u32)> {
    if !reads.libraries().is_empty() {
        return None;
    }
    let mut probes: Vec<ReadId> = reads.ids().step_by(reads.len().div_ceil(PROBES).max(1)).collect();
    let (sampled, len) =
        (probes.len(), crate::kernels::statistics::quantile(probes.iter().map(|&read| reads.read_len(read)), 0.5)?);
    probes.retain(|&read| reads.read_len(read) == len);
    if !LENGTHS.contains(&len) || 10 * probes.len() < 9 * sampled {
        return None;
    }
    let found = found_by_place(reads, &probes, len as usize);
    let fall = |joint: usize| (found[joint - K] + found[joint]).saturating_sub(found[joint - K + 1] + found[joint - 1]);
    let joint = (K..found.len()).filter(|&joint| is_break(&found, joint)).max_by_key(|&joint| fall(joint))?;
    Some((len, joint as u32))
}

/// The k-mers that just touch this place are found about as often as their outer neighbours, and
/// the one that has its middle there hardly ever.
fn is_break(found: &[usize], joint: usize) -> bool {
    let (before, after, across) = (found[joint - K], found[joint], found[joint - K / 2]);
    let outer = [found[(joint - K).saturating_sub(3)], found[(joint + 3).min(found.len() - 1)]];
    let least = before.min(after);
    least >= FEWEST_FOUND && 2 * before > outer[0] && 2 * after > outer[1] && 20 * across < least
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::kernels::dna::reverse_complement;
    use crate::testing::{random_bases, rng, shotgun};

    fn joint_of(read: impl FnMut(Vec<u8>) -> Vec<u8>) -> Option<(u32, u32)> {
        let inserts = shotgun(&mut rng(1), &random_bases(2, 30_000), 3000, 300..500, 0.002);
        let reads: Vec<_> = inserts.into_iter().map(|(insert, ..)| insert).map(read).collect();
        find_joint(&ReadStore::from_codes(&reads))
    }

    #[test]
    fn the_joint_is_found_to_the_base_between_mates_of_any_lengths() {
        for [first, second] in [[150, 150], [101, 76], [36, 36]] {
            let pasted = |insert: Vec<u8>| [&insert[..first], &reverse_complement(&insert)[..second]].concat();
            assert_eq!(joint_of(pasted), Some(((first + second) as u32, first as u32)));
        }
    }

    #[test]
    fn whole_reads_stay_whole_even_with_bad_cycles() {
        let mut rng = rng(3);
        for bad_cycles in 0..5 {
            let misread = |mut insert: Vec<u8>| {
                insert[150..150 + bad_cycles].fill_with(|| rng.random_range(0..4));
                insert[..280].to_vec()
            };
            assert_eq!(joint_of(misread), None, "{bad_cycles}");
        }
    }
}
