//! k-mers that are known by their two flanks, so that those which differ only in the middle sort together.

use rayon::prelude::*;

use crate::dna::{UNKNOWN, reverse_complement_word};

/// Flanks of 12 bases are mostly unique in a human genome, and both are free of other variants at half of the
/// variants of a genome with 3%.
pub const FLANK: usize = 12;
pub const K: usize = 2 * FLANK + 1;
pub const MASK: u64 = (1 << (2 * K)) - 1;
const MIDDLE: u64 = 3 << (2 * FLANK);
/// Bases that one task looks through.
const PIECE: usize = 1 << 18;

/// The flanks, on the strand where they sort first, and then the middle base in the lowest two bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SplitKmer(u64);

impl SplitKmer {
    pub fn flanks(self) -> u64 {
        self.0 >> 2
    }

    pub fn middle(self) -> u8 {
        self.0 as u8 & 3
    }

    /// As packed bases, first base lowest.
    pub fn word(self) -> u64 {
        self.flanks() | u64::from(self.middle()) << (2 * FLANK)
    }
}

pub fn other_strand(word: u64) -> u64 {
    reverse_complement_word(word) >> (64 - 2 * K)
}

/// A number that looks random, and is the same for the same word.
#[inline(always)]
pub fn scrambled(word: u64) -> u64 {
    word.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Part `rank` of all k-mers, when their flanks share them out into `parts`.
#[derive(Clone, Copy)]
pub struct Part {
    pub rank: u64,
    pub parts: u64,
}

/// That part of the sequences' k-mers, sorted. `label` is given each one's sequence and place.
pub fn sorted<T: Ord + Send>(
    sequences: &[&[u8]],
    part: Part,
    label: impl Fn(usize, usize) -> T + Sync,
) -> Vec<(SplitKmer, T)> {
    let starts = |(number, bases): (usize, &&[u8])| (0..bases.len()).step_by(PIECE).map(move |start| (number, start));
    let pieces: Vec<(usize, usize)> = sequences.iter().enumerate().flat_map(starts).collect();
    let of_piece = |&(number, start): &(usize, usize)| {
        let (bases, mut found) = (&sequences[number][start..], Vec::new());
        let (mut forward, mut backward, mut known) = (0, 0, 0);
        for (at, &base) in bases.iter().enumerate().take(PIECE + K - 1) {
            forward = forward >> 2 | u64::from(base & 3) << (2 * (K - 1));
            backward = (backward << 2 | u64::from(!base & 3)) & MASK;
            known = if base == UNKNOWN { 0 } else { known + 1 };
            let flanks = (forward & !MIDDLE).min(backward & !MIDDLE);
            // Flanks that are each other's complement have no strand.
            if ((scrambled(flanks) >> 32) * part.parts) >> 32 == part.rank
                && known >= K
                && (forward ^ backward) & !MIDDLE != 0
            {
                let word = if flanks == forward & !MIDDLE { forward } else { backward };
                found
                    .push((SplitKmer(flanks << 2 | (word & MIDDLE) >> (2 * FLANK)), label(number, start + at + 1 - K)));
            }
        }
        found
    };
    let mut all: Vec<(SplitKmer, T)> = pieces.par_iter().flat_map_iter(of_piece).collect();
    all.par_sort_unstable();
    all
}

/// The groups of sorted k-mers that have the same flanks.
pub fn by_flanks<T>(kmers: &[(SplitKmer, T)]) -> impl Iterator<Item = &[(SplitKmer, T)]> {
    kmers.chunk_by(|one, next| one.0.flanks() == next.0.flanks())
}
