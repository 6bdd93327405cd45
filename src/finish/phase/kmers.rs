//! The k-mers by which sequences are compared, and haplotypes told apart.

use rayon::prelude::*;

use crate::kernels::dna::reverse_complement_word;

/// Flanks of 12 bases are mostly unique in a human genome, and both are free of other variants at half of the
/// variants of a genome with 3%.
pub const FLANK: usize = 12;
pub const K: usize = 2 * FLANK + 1;
const MASK: u64 = (1 << (2 * K)) - 1;
/// One k-mer in so many is sampled. Haplotypes that differ by a tenth still share one in 200 bases.
pub const SPACING: i32 = 16;

/// A k-mer of a sequence. They sort by their word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kmer {
    /// Twice the lower of its two strands, plus one if that is the other strand.
    stranded: u64,
    pub sequence: u32,
    /// Its middle base.
    pub at: i32,
}

impl Kmer {
    pub fn word(self) -> u64 {
        self.stranded / 2
    }

    pub fn is_reverse(self) -> bool {
        self.stranded % 2 == 1
    }
}

/// The k-mer round a base, with its first base lowest.
pub fn around(bases: &[u8], middle: usize) -> Option<u64> {
    let kmer = bases.get(middle.checked_sub(FLANK)?..=middle + FLANK)?;
    Some(kmer.iter().rev().fold(0, |word, &base| word << 2 | u64::from(base & 3)))
}

pub fn other_strand(word: u64) -> u64 {
    reverse_complement_word(word) >> (64 - 2 * K)
}

/// The sampled k-mers of these sequences, sorted.
pub fn sample(sequences: &[&[u8]]) -> Vec<Kmer> {
    let mut kmers: Vec<Kmer> = sequences.par_iter().enumerate().flat_map_iter(|(rank, it)| scan(rank, it)).collect();
    kmers.par_sort_unstable();
    kmers
}

/// About the bases of one sequence that the other has too, within `slack` of the same place.
pub fn shared(one: &[u8], other: &[u8], slack: i32) -> i32 {
    let mut others = scan(0, other);
    others.sort_unstable();
    let before = |kmer: &Kmer, shift: i32| others.partition_point(|it| *it < Kmer { at: kmer.at + shift, ..*kmer });
    SPACING * scan(0, one).iter().filter(|kmer| before(kmer, -slack) < before(kmer, slack)).count() as i32
}

fn scan(sequence: usize, bases: &[u8]) -> Vec<Kmer> {
    let (mut forward, mut backward, mut kmers) = (0_u64, 0_u64, Vec::new());
    for (at, &base) in bases.iter().enumerate() {
        forward = forward >> 2 | u64::from(base & 3) << (2 * (K - 1));
        backward = (backward << 2 | u64::from(!base & 3)) & MASK;
        let word = forward.min(backward);
        if word.wrapping_mul(0x9e37_79b9_7f4a_7c15) < u64::MAX / SPACING as u64 && at + 1 >= K {
            let stranded = 2 * word + u64::from(word != forward);
            kmers.push(Kmer { stranded, sequence: sequence as u32, at: (at - FLANK) as i32 });
        }
    }
    kmers
}
