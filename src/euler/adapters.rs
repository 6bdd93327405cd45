//! Finds where a read runs off a short insert and into the adapter.
//!
//! Mates of such an insert are each other's reverse complement up to its end, whatever the adapter
//! and however little of it was read. Reads are also searched for Illumina's usual adapters, which
//! serves those without a mate. Linear time, in vector lanes.

use std::ops::Range;

use rayon::prelude::*;

use super::kmer;
use super::minimizer::{LANES, Stretch, windows};
use super::spectrum::Sequences;
use crate::dna::{self, Packed, PackedBuf};
use crate::reads::{ReadId, ReadStore};
use crate::simd::Level;

/// Bases in a word that is searched for. A given one is in one bacterial genome in 400.
const SEED: usize = 16;
/// How the two TruSeq adapters and the Nextera adapter begin.
const ADAPTERS: [&[u8; SEED]; 3] = [b"AGATCGGAAGAGCACA", b"AGATCGGAAGAGCGTC", b"CTGTCTCTTATACACA"];
/// Mates overlap if at most one base in this many differs: two poor read ends, but not chance.
const BASES_PER_MISMATCH: usize = 8;
/// Likely overlaps checked for one pair, which bounds the work on low-complexity reads.
const MOST_OVERLAPS: usize = 4;

/// The reads without their adapters.
pub struct Inserts<'a> {
    pub reads: &'a ReadStore,
    pub lengths: &'a [u32],
}

impl<'a> Inserts<'a> {
    pub fn sequence(&self, read: ReadId) -> Packed<'a> {
        Packed::new(self.reads.seq(read).bytes(), self.lengths[read.index()] as usize)
    }

    /// The parts of a read between its runs of N.
    pub fn known(&self, read: ReadId) -> impl Iterator<Item = Range<usize>> + 'a {
        let (unknown, len) = (self.reads.unknown(read), self.lengths[read.index()]);
        let starts = std::iter::once(0).chain(unknown.iter().map(|run| run.end));
        let ends = unknown.iter().map(|run| run.start).chain([len]);
        starts.zip(ends).map(move |(start, end)| start.min(len) as usize..end.min(len) as usize)
    }
}

impl Sequences for Inserts<'_> {
    fn count(&self) -> usize {
        self.lengths.len()
    }

    fn bases(&self) -> u64 {
        self.lengths.iter().map(|&len| u64::from(len)).sum()
    }

    fn stretches<'a>(&'a self, number: usize, stretches: &mut Vec<Stretch<'a>>) {
        let read = ReadId(number as u32);
        let sequence = self.sequence(read);
        stretches.extend(self.known(read).map(|range| Stretch { sequence, range }));
    }
}

/// The number of bases of each read that come before any adapter.
pub fn insert_lengths(reads: &ReadStore) -> Vec<u32> {
    let (level, adapters) = (Level::best(), ADAPTERS.map(|text| kmer::from_codes(&dna::from_text(text)) as u32));
    let before_adapter = |read| {
        let (sequence, mut first) = (reads.seq(ReadId(read)), u32::MAX);
        search(level, sequence, adapters, |at| first = first.min(at as u32));
        first.min(sequence.len() as u32)
    };
    let mut lengths: Vec<u32> = (0..reads.len() as u32).into_par_iter().map(before_adapter).collect();
    for library in reads.libraries() {
        let pairs = lengths[library.reads.start as usize..library.reads.end as usize].par_chunks_exact_mut(2);
        pairs.enumerate().for_each_init(Default::default, |scratch, (pair, lengths)| {
            let mates = [0, 1].map(|mate| reads.seq(ReadId(library.reads.start + 2 * pair as u32 + mate)));
            if let Some(insert) = short_insert(level, mates, scratch) {
                lengths.iter_mut().for_each(|len| *len = (insert as u32).min(*len));
            }
        });
    }
    lengths
}

/// The longest insert on which the mates agree from end to end.
fn short_insert(level: Level, mates: [Packed; 2], (lengths, turned): &mut (Vec<usize>, PackedBuf)) -> Option<usize> {
    let shorter = mates[0].len().min(mates[1].len());
    if shorter < SEED {
        return None;
    }
    lengths.clear();
    for (mate, other) in [(mates[0], mates[1]), (mates[1], mates[0])] {
        let insert_end = kmer::reverse_complement(kmer::at(other, 0, SEED), SEED) as u32;
        search(level, mate, [insert_end], |at| lengths.push(at + SEED));
    }
    lengths.sort_unstable();
    lengths.iter().rev().take(MOST_OVERLAPS).copied().find(|&insert| {
        // A mate that was trimmed short covers only the far end of the insert.
        let (start, end) = (insert.saturating_sub(mates[1].len()), insert.min(mates[0].len()));
        turned.copy_from(mates[1], insert - end..insert - start, true);
        let mismatches = (0..end - start).filter(|&at| mates[0].base(start + at) != turned.packed().base(at)).count();
        mismatches * BASES_PER_MISMATCH <= end - start
    })
}

/// Calls `found` with each place at which one of the seeds starts.
#[inline(always)]
fn search<const N: usize>(level: Level, sequence: Packed, seeds: [u32; N], mut found: impl FnMut(usize)) {
    let starts = (sequence.len() + 1).saturating_sub(SEED);
    level.run(
        #[inline(always)]
        || {
            for block in (0..starts).step_by(LANES) {
                let words = windows(sequence.word(block));
                let is_seed = |word: u32| seeds.iter().fold(false, |any, &seed| any | (word == seed));
                if words.iter().fold(false, |any, &word| any | is_seed(word)) {
                    (block..starts.min(block + LANES)).filter(|at| is_seed(words[at - block])).for_each(&mut found);
                }
            }
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bases;

    #[test]
    fn every_instruction_set_finds_a_seed_at_any_place() {
        let codes = random_bases(1, 90);
        let sequence = PackedBuf::from_codes(&codes);
        for level in Level::available() {
            for (place, window) in codes.windows(SEED).enumerate() {
                let mut found = Vec::new();
                search(level, sequence.packed(), [0, kmer::from_codes(window) as u32], |at| found.push(at));
                assert_eq!(found, [place]);
            }
        }
    }

    #[test]
    fn mates_show_an_unknown_adapter_down_to_one_base() {
        for insert_len in [30, 99, 100, 101, 300] {
            let insert = random_bases(2, insert_len);
            let mut mates = [(insert.clone(), 3), (dna::reverse_complement(&insert), 4)]
                .map(|(strand, adapter)| [strand, random_bases(adapter, 100)].concat()[..100].to_vec());
            mates[0][3] ^= 1;
            let expected = insert_len.min(100) as u32;
            assert_eq!(insert_lengths(&ReadStore::from_codes(&mates).into_pairs()), [expected; 2]);
        }
    }

    #[test]
    fn a_known_adapter_is_cut_from_a_single_read() {
        let read = [random_bases(1, 70), dna::from_text(b"AGATCGGAAGAGCACACGTCTGAACTCCAG")].concat();
        assert_eq!(insert_lengths(&ReadStore::from_codes(&[read, random_bases(2, 100)])), [70, 100]);
    }
}
