//! k-mers as words: two bits a base, first base lowest. k is odd, so that no k-mer is its own
//! reverse complement, and at most 31.

use crate::kernels::dna::{Packed, reverse_complement_word};

#[inline(always)]
pub fn mask(len: usize) -> u64 {
    (1 << (2 * len)) - 1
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
    let mixed = (word ^ word >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((u128::from(mixed) * places as u128) >> 64) as usize
}

pub fn from_codes(codes: &[u8]) -> u64 {
    codes.iter().rev().fold(0, |word, &code| word << 2 | u64::from(code))
}
