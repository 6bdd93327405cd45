//! A read set that is ready to be mapped. It is trimmed and seeded when that is first needed, and only once.

use std::cell::OnceCell;
use std::ops::Range;

use crate::euler;
use crate::read_set::{ReadSet, SeededReads};
use crate::reads::ReadId;

pub struct Prepared<'a> {
    pub set: &'a ReadSet<'a>,
    seeded: OnceCell<SeededReads<'a>>,
    lengths: OnceCell<Vec<u32>>,
}

impl<'a> Prepared<'a> {
    pub fn new(set: &'a ReadSet<'a>) -> Self {
        Self { set, seeded: OnceCell::new(), lengths: OnceCell::new() }
    }

    /// Spares a subset of the reads of `whole` their trimming and seeding.
    pub fn borrow_from(&self, whole: &SeededReads) {
        if let Some(tuning) = &self.set.tuning {
            self.seeded.get_or_init(|| SeededReads::within(self.set.reads, tuning, whole));
        }
    }

    /// `None` for reads that `map_short` is for.
    pub fn seeded(&self) -> Option<&SeededReads<'a>> {
        let ReadSet { reads, profile, tuning, .. } = self.set;
        tuning.as_ref().map(|tuning| self.seeded.get_or_init(|| SeededReads::new(reads, profile, tuning)))
    }

    /// The part of a read that is not adapter.
    pub fn clear(&self, read: ReadId) -> Range<u32> {
        match self.seeded() {
            Some(seeded) => seeded.clear[read.index()].start..seeded.clear[read.index()].end,
            None => 0..self.lengths()[read.index()],
        }
    }

    pub fn clear_bases(&self) -> u64 {
        self.set.reads.ids().map(|read| self.clear(read).len() as u64).sum()
    }

    /// Short reads' lengths without their adapters.
    pub fn lengths(&self) -> &[u32] {
        self.lengths.get_or_init(|| euler::insert_lengths(self.set.reads))
    }
}
