//! Some of a store's reads, and fair samples of them.

use std::ops::Range;

use crate::input::reads::{ReadId, ReadStore};

/// Reads from which lengths are taken. They put the N50 within a percent or so.
const SAMPLED_LENGTHS: usize = 20_000;

pub struct Selection<'a> {
    pub reads: &'a ReadStore,
    ranges: Vec<Range<u32>>,
    /// For each range, the number of reads in it and in those before it.
    ends: Vec<usize>,
    bases: u64,
}

impl<'a> Selection<'a> {
    pub fn all(reads: &'a ReadStore) -> Self {
        let whole = 0..reads.len() as u32;
        Self { reads, ranges: vec![whole], ends: vec![reads.len()], bases: reads.bases() }
    }

    pub fn of(reads: &'a ReadStore, ranges: Vec<Range<u32>>) -> Self {
        let mut count = 0;
        let end = |range: &Range<u32>| {
            count += range.len();
            count
        };
        let ends = ranges.iter().map(end).collect();
        let bases = ranges.iter().cloned().flatten().map(|read| u64::from(reads.read_len(ReadId(read)))).sum();
        Self { reads, ranges, ends, bases }
    }

    pub fn count(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn bases(&self) -> u64 {
        self.bases
    }

    /// Every read once, in an order that has nothing to do with the file's.
    pub fn shuffled(&self) -> impl DoubleEndedIterator<Item = ReadId> + Clone {
        // A prime above any number of reads shares no factor with it.
        const STRIDE: u64 = 11_400_714_819_323_198_549;
        let count = self.count() as u64;
        let stride = STRIDE % count.max(1);
        (0..count).map(move |step| {
            let rank = (step * stride % count) as usize;
            let range = self.ends.partition_point(|&end| end <= rank);
            ReadId(self.ranges[range].end - (self.ends[range] - rank) as u32)
        })
    }

    /// The lengths of a sample.
    pub fn lengths(&self) -> Vec<u32> {
        self.shuffled().take(SAMPLED_LENGTHS).map(|read| self.reads.read_len(read)).collect()
    }

    /// Up to `count` reads, each as likely to be drawn as it is long: the reads of typical bases.
    pub fn drawn_by_length(&self, count: usize) -> Vec<ReadId> {
        let sample = self.shuffled().rev().take(SAMPLED_LENGTHS);
        let length = |read: ReadId| u64::from(self.reads.read_len(read));
        let step = sample.clone().map(length).sum::<u64>().div_ceil(count as u64).max(1);
        let mut passed = 0;
        let crosses_a_step = |&read: &ReadId| {
            let before = passed;
            passed += length(read);
            passed / step > before / step
        };
        sample.filter(crosses_a_step).collect()
    }
}
