//! k-mers as words: two bits a base, first base lowest. k is at most 32. If it is odd, no k-mer is its
//! own reverse complement.

use crate::kernels::dna::{Packed, reverse_complement_word};

/// A word this long tells one place near the ends of reads from another: two share it by chance once in 17 million,
/// and a third of such words survive even 9% errors.
pub const TELLING_BASES: usize = 12;
/// 2⁶⁴ over the golden ratio. A product with it has well mixed high bits.
pub const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// A number that looks random, but is the same on every run.
#[inline(always)]
pub fn scatter(value: u32) -> u32 {
    value.wrapping_mul((GOLDEN >> 32) as u32)
}

#[inline(always)]
pub fn mask(len: usize) -> u64 {
    !u64::MAX.unbounded_shl(2 * len as u32)
}

#[inline(always)]
pub fn at(sequence: Packed, start: usize, k: usize) -> u64 {
    sequence.word(start) & mask(k)
}

#[inline(always)]
pub fn reverse_complement(word: u64, len: usize) -> u64 {
    reverse_complement_word(word) >> (64 - 2 * len)
}

/// The one word that stands for both strands.
#[inline(always)]
pub fn canonical(word: u64, len: usize) -> u64 {
    word.min(reverse_complement(word, len))
}

/// A place in `0..places` that depends on every bit of the word.
#[inline(always)]
pub fn place(word: u64, places: usize) -> usize {
    let mixed = (word ^ word >> 29).wrapping_mul(GOLDEN);
    ((u128::from(mixed) * places as u128) >> 64) as usize
}

pub fn from_codes(codes: &[u8]) -> u64 {
    codes.iter().rev().fold(0, |word, &code| word << 2 | u64::from(code))
}
