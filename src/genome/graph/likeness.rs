//! How much of one draft sequence is found in another. Linear time.
//!
//! The functions say where two sequences are alike on one strand, across their errors, and index the shorter.
//! [`Words`] is made once for a whole genome and asked often, and counts each k-mer that differs.

use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::kernels::dna::{self, PackedBuf};
use crate::kernels::seeds::{Sampling, sketch_long};

/// A word this long is rarely shared by chance, and fits 32 bits.
pub const WORD: usize = 16;
/// Shared words lie closer than this even in two drafts with 8% errors each.
const WIDEST_GAP: usize = 300;

/// A long query is judged by this many pieces of it, at even steps. Their words fit the cache.
const SAMPLED_PIECES: usize = 48;
const SAMPLED_LEN: usize = 1_500;

/// The stretches of `query` that `target` has too, in order.
pub fn shared_stretches(query: &[u8], target: &[u8]) -> Vec<Range<usize>> {
    // The query is seldom the longer one, and its table stays in the cache.
    let mut is_shared = FxHashMap::with_capacity_and_hasher(query.len(), FxBuildHasher);
    is_shared.extend(words(query).map(|word| (word, false)));
    words(target).for_each(|word| is_shared.get_mut(&word).into_iter().for_each(|is_shared| *is_shared = true));
    stretches(words(query).map(|word| is_shared[&word]))
}

/// The stretches of a circle that it has twice, on either strand, or that `others` has too.
pub fn repeated_stretches(circle: &[u8], others: &[u8]) -> Vec<Range<usize>> {
    let mut counts: FxHashMap<u32, u32> = words(circle).map(|word| (word, 0)).collect();
    for word in words(circle).chain(words(&dna::reverse_complement(circle))).chain(words(others)) {
        counts.entry(word).and_modify(|count| *count += 1);
    }
    stretches(words(circle).map(|word| counts[&word] > 1))
}

/// From whether each word is shared.
fn stretches(is_shared: impl Iterator<Item = bool>) -> Vec<Range<usize>> {
    let mut stretches: Vec<Range<usize>> = Vec::new();
    for (at, _) in is_shared.enumerate().filter(|(_, is_shared)| *is_shared) {
        match stretches.last_mut() {
            Some(last) if at <= last.end + WIDEST_GAP => last.end = at + WORD,
            _ => stretches.push(at..at + WORD),
        }
    }
    stretches
}

/// The bases of `query` that `target` lacks.
pub fn unshared_bases(query: &[u8], target: &[u8]) -> usize {
    query.len() - shared_stretches(query, target).iter().map(Range::len).sum::<usize>()
}

/// Whether `target` lacks at most this share of `query`.
pub fn is_within(query: &[u8], target: &[u8], most_unshared: f64) -> bool {
    let pieces = query.chunks((query.len() / SAMPLED_PIECES).max(SAMPLED_LEN));
    let sample: Vec<u8> = pieces.flat_map(|piece| &piece[..piece.len().min(SAMPLED_LEN)]).copied().collect();
    unshared_bases(&sample, target) as f64 <= most_unshared * sample.len() as f64
}

/// For how many bases two sequences that start together stay alike.
pub fn shared_start(query: &[u8], target: &[u8]) -> usize {
    shared_stretches(query, target).first().filter(|first| first.start <= WIDEST_GAP).map_or(0, |first| first.end)
}

fn words(bases: &[u8]) -> impl Iterator<Item = u32> {
    let roll = |word: &mut u32, &base: &u8| {
        *word = *word << 2 | u32::from(base & 3);
        Some(*word)
    };
    bases.iter().scan(0, roll).skip(WORD - 1)
}

/// A sample of the k-mers of some sequences, on either strand.
pub struct Words(FxHashSet<u32>);

impl Words {
    const SAMPLING: Sampling = Sampling { k: 18, spacing: 16, compress: true };

    pub fn of(sequences: &[&[u8]]) -> Self {
        Self(sequences.iter().flat_map(|bases| Self::keys(bases)).collect())
    }

    fn keys(bases: &[u8]) -> Vec<u32> {
        sketch_long(PackedBuf::from_long(bases).packed(), Self::SAMPLING).iter().map(|seed| seed.key).collect()
    }

    pub fn add(&mut self, bases: &[u8]) {
        self.0.extend(Self::keys(bases));
    }

    /// The longest stretch of `bases` that has none of them.
    pub fn longest_lacked(&self, bases: &[u8]) -> usize {
        let seeds = sketch_long(PackedBuf::from_long(bases).packed(), Self::SAMPLING);
        let shared = seeds.iter().filter(|seed| self.0.contains(&seed.key)).map(|seed| seed.position() as usize);
        let places = Vec::from_iter([0].into_iter().chain(shared).chain([bases.len()]));
        places.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).max().unwrap_or(0)
    }

    /// The share of k-mers that differences at this rate spoil.
    pub fn share_spoiled(rate: f64) -> f64 {
        1.0 - libm::pow(1.0 - rate, Self::SAMPLING.k as f64)
    }

    /// The share of the k-mers of `bases` that are not among them.
    pub fn share_lacked(&self, bases: &[u8]) -> f64 {
        let keys = Self::keys(bases);
        keys.iter().filter(|key| !self.0.contains(key)).count() as f64 / keys.len().max(1) as f64
    }
}
