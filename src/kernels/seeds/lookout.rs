//! Finds a set of k-mers in a long sequence, with one look at a filter for every eight places.
//!
//! The k-mers that start at eight places in a row all hold the bases from the last start to the first end. So the
//! filter has that *middle* of each k-mer, at each of the eight shifts.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::kernels::dna::Packed;
use crate::kernels::kmer;

const STRIDE: usize = 8;
/// For each middle. Two of them are set, in one word, and about one look in 70 passes by chance.
const FILTER_BITS: usize = 16;

pub struct Lookout<T> {
    k: usize,
    values: FxHashMap<u64, T>,
    filter: Vec<u64>,
}

impl<T> Lookout<T> {
    /// The keys are packed k-mers, with their first base lowest. `k` is from 16 to 32.
    pub fn new(values: FxHashMap<u64, T>, k: usize) -> Self {
        let filter = vec![0; (values.len() * STRIDE * FILTER_BITS).div_ceil(64).max(1)];
        let mut lookout = Self { k, values, filter };
        for middle in lookout.values.keys().flat_map(|word| (0..STRIDE).map(move |shift| word >> (2 * shift))) {
            let (slot, bits) = lookout.place(middle);
            lookout.filter[slot] |= bits;
        }
        lookout
    }

    pub fn retain(&mut self, is_kept: impl Fn(&T) -> bool) {
        self.values.retain(|_, value| is_kept(value));
    }

    /// The k-mers of the set that start in `starts`, in order, each with its place.
    pub fn find<'a>(&'a self, bases: Packed<'a>, starts: Range<usize>) -> impl Iterator<Item = (usize, &'a T)> {
        let end = starts.end.min((bases.len() + 1).saturating_sub(self.k));
        let passes = move |&first: &usize| {
            let (slot, bits) = self.place(bases.short_word(first + STRIDE - 1));
            self.filter[slot] & bits == bits
        };
        let likely =
            (starts.start..end).step_by(STRIDE).filter(passes).flat_map(move |first| first..end.min(first + STRIDE));
        likely.filter_map(move |at| Some((at, self.values.get(&kmer::at(bases, at, self.k))?)))
    }

    /// The word of the filter, and the bits in it, for the middle at the low end of `word`.
    #[inline]
    fn place(&self, word: u64) -> (usize, u64) {
        let hash = (word & kmer::mask(self.k + 1 - STRIDE)).wrapping_mul(kmer::GOLDEN);
        let slot = ((hash >> 32) * self.filter.len() as u64) >> 32;
        (slot as usize, 1 << (hash >> 26 & 63) | 1 << (hash >> 20 & 63))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::PackedBuf;
    use crate::testing::random_bases;

    #[test]
    fn every_kmer_of_the_set_is_found_at_any_shift_and_at_both_ends() {
        let bases = PackedBuf::from_codes(&random_bases(1, 1000));
        for k in [25, 32] {
            let places: Vec<usize> = (0..900).step_by(13).chain([1000 - k]).collect();
            let lookout = Lookout::new(places.iter().map(|&at| (kmer::at(bases.packed(), at, k), at)).collect(), k);
            let found = |starts| Vec::from_iter(lookout.find(bases.packed(), starts).map(|(at, &value)| [at, value]));
            assert_eq!(found(0..1000), Vec::from_iter(places.iter().map(|&at| [at, at])));
            assert_eq!(found(14..39), [[26, 26]]);
        }
    }
}
