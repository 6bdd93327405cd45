//! Cuts sequences into runs of k-mers that share a minimizer (Roberts and others 2004), so that all
//! copies of a k-mer, from either strand, fall into one partition. Linear time, in vector lanes.

use std::ops::Range;

use crate::kernels::dna::{Packed, reverse_complement_word};
use crate::kernels::kmer;
use crate::kernels::simd::Level;

/// Long enough to spread a genome over thousands of partitions, short enough for long runs.
pub const MINIMIZER: usize = 12;
/// Hashes made from one word of 32 bases.
pub const LANES: usize = 16;
/// Bases that fit in a [`Run`] beside its length.
const RUN_BASES: usize = 60;
/// Hashes worked on together: two such arrays stay in the first-level cache.
const GROUP_HASHES: usize = 2048;

/// A part of a sequence, at least k bases long.
#[derive(Clone)]
pub struct Stretch<'a> {
    pub sequence: Packed<'a>,
    pub range: Range<usize>,
}

/// Consecutive k-mers: their bases, and in the top byte the number of bases.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Run(u128);

impl Run {
    #[inline(always)]
    pub fn new(sequence: Packed, start: usize, len: usize) -> Self {
        let bytes = sequence.bytes()[start / 4..].first_chunk().expect("padding follows the bases");
        let bases = u128::from_le_bytes(*bytes) >> (start % 4 * 2);
        Self(bases & ((1 << (2 * len)) - 1) | (len as u128) << (2 * RUN_BASES))
    }

    #[inline(always)]
    fn len(self) -> usize {
        (self.0 >> (2 * RUN_BASES)) as usize
    }

    #[inline(always)]
    pub fn canonical(self) -> Self {
        let [low, high] = [self.0 as u64, (self.0 >> 64) as u64].map(reverse_complement_word);
        let other = (u128::from(low) << 64 | u128::from(high)) >> (128 - 2 * self.len());
        Self(self.0.min(other | (self.len() as u128) << (2 * RUN_BASES)))
    }

    #[inline(always)]
    pub fn digest(self) -> u64 {
        (self.0 as u64).wrapping_add(((self.0 >> 64) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93))
    }

    #[inline(always)]
    pub fn canonical_kmers(self, k: usize) -> impl Iterator<Item = u64> {
        (0..=self.len() - k).map(move |at| kmer::canonical((self.0 >> (2 * at)) as u64 & kmer::mask(k), k))
    }
}

/// Calls `found` with the minimizer's hash, the sequence, and the start and length of each run.
#[inline(always)]
pub fn split(level: Level, stretches: &[Stretch], k: usize, mut found: impl FnMut(u32, Packed, usize, usize)) {
    level.run(
        #[inline(always)]
        || {
            let (mut hashes, mut spare) = (Vec::new(), Vec::new());
            let mut group_start = 0;
            for (number, stretch) in stretches.iter().enumerate() {
                for at in (0..hash_count(stretch)).step_by(LANES) {
                    hashes.extend_from_slice(&hash_lanes(stretch.sequence.word(stretch.range.start + at)));
                }
                if hashes.len() < GROUP_HASHES && number + 1 < stretches.len() {
                    continue;
                }
                hashes.extend([0; 4 * LANES]);
                slide_minimum(&mut hashes, &mut spare, k - MINIMIZER + 1);
                let mut minima = &hashes[..];
                for stretch in &stretches[group_start..=number] {
                    cut(stretch, minima, k, &mut found);
                    minima = &minima[hash_count(stretch)..];
                }
                hashes.clear();
                group_start = number + 1;
            }
        },
    )
}

#[inline(always)]
fn hash_count(stretch: &Stretch) -> usize {
    (stretch.range.len() - MINIMIZER + 1).next_multiple_of(LANES)
}

#[inline(always)]
fn hash(canonical: u32) -> u32 {
    // The constant keeps poly-A from being everyone's minimizer.
    (canonical ^ 0x5bd1_e995).wrapping_mul(0x9e37_79b1)
}

/// The 16 bases from each of a word's first 16 positions.
#[inline(always)]
pub fn windows(word: u64) -> [u32; LANES] {
    shifted(word, &[0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30])
}

/// The same from the last position to the first.
#[inline(always)]
fn windows_backwards(word: u64) -> [u32; LANES] {
    shifted(word, &[30, 28, 26, 24, 22, 20, 18, 16, 14, 12, 10, 8, 6, 4, 2, 0])
}

#[inline(always)]
fn shifted(word: u64, shifts: &[u32; LANES]) -> [u32; LANES] {
    // A compiler that knows the shifts simplifies each lane in its own way, and then cannot use vectors.
    let shifts = std::hint::black_box(shifts);
    let (low, high, mut words) = (word as u32, (word >> 32) as u32, [0; LANES]);
    for (word, &shift) in words.iter_mut().zip(shifts) {
        *word = low.wrapping_shr(shift) | (high << 1).wrapping_shl(!shift);
    }
    words
}

#[inline(always)]
fn hash_lanes(word: u64) -> [u32; LANES] {
    let mask = kmer::mask(MINIMIZER) as u32;
    let forward = windows(word);
    let backward = windows_backwards(reverse_complement_word(word) >> (2 * (32 - MINIMIZER - (LANES - 1))));
    std::array::from_fn(|lane| hash((forward[lane] & mask).min(backward[lane] & mask)))
}

/// Replaces each value by the least of the `window` values from there on, doubling the span.
#[inline(always)]
fn slide_minimum(values: &mut Vec<u32>, spare: &mut Vec<u32>, window: usize) {
    let mut span = 1;
    spare.resize(values.len(), 0);
    while span < window {
        let shift = span.min(window - span);
        for ((least, &here), &there) in spare.iter_mut().zip(&values[..]).zip(&values[shift..]) {
            *least = here.min(there);
        }
        std::mem::swap(values, spare);
        span += shift;
    }
}

#[inline(always)]
fn cut(stretch: &Stretch, minima: &[u32], k: usize, found: &mut impl FnMut(u32, Packed, usize, usize)) {
    let kmers = stretch.range.len() - k + 1;
    let mut start = 0;
    for block in (0..kmers).step_by(64) {
        let values: &[u32; 65] = minima[block..].first_chunk().expect("the minima are padded");
        let mut last_kmers = (0..64).fold(0, |bits, at| bits | u64::from(values[at] != values[at + 1]) << at);
        if kmers - block <= 64 {
            let last = 1 << (kmers - block - 1);
            last_kmers = last_kmers & (last - 1) | last;
        }
        while last_kmers != 0 {
            let end = block + last_kmers.trailing_zeros() as usize + 1;
            last_kmers &= last_kmers - 1;
            while start < end {
                let taken = (end - start).min(RUN_BASES - k + 1);
                found(minima[start], stretch.sequence, stretch.range.start + start, taken + k - 1);
                start += taken;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::PackedBuf;
    use crate::testing::random_bases;

    fn plain_minimizer(sequence: Packed, start: usize, k: usize) -> u32 {
        let hash_at = |at| hash(kmer::canonical(kmer::at(sequence, at, MINIMIZER), MINIMIZER) as u32);
        (start..=start + k - MINIMIZER).map(hash_at).min().unwrap()
    }

    #[test]
    fn every_instruction_set_agrees_with_the_plain_minimizer() {
        let mut sequences: Vec<_> =
            (34..200).map(|len| PackedBuf::from_codes(&random_bases(len as u64, len))).collect();
        sequences.push(PackedBuf::from_codes(&[0; 300]));
        let stretches: Vec<_> = sequences
            .iter()
            .map(PackedBuf::packed)
            .map(|sequence| Stretch { sequence, range: 3..sequence.len() })
            .collect();
        for k in [15, 21, 31] {
            let plain: Vec<_> = stretches
                .iter()
                .flat_map(|stretch| (3..=stretch.range.end - k).map(|at| (stretch.sequence, at)))
                .map(|(sequence, at)| (plain_minimizer(sequence, at, k), kmer::canonical(kmer::at(sequence, at, k), k)))
                .collect();
            for level in Level::available() {
                let mut found = Vec::new();
                split(level, &stretches, k, |hash, sequence, start, len| {
                    found.extend(Run::new(sequence, start, len).canonical_kmers(k).map(|kmer| (hash, kmer)));
                });
                assert!(found == plain, "k = {k} on {}", level.name());
            }
        }
    }
}
