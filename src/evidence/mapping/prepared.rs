//! A read set that is ready to be mapped. It is trimmed and seeded when that is first needed, and only once.

use std::cell::OnceCell;
use std::ops::Range;

use crate::front::euler;
use crate::input::read_set::{ReadSet, SeededReads};
use crate::input::reads::ReadId;

pub struct Prepared<'a> {
    pub set: &'a ReadSet<'a>,
    seeded: OnceCell<SeededReads<'a>>,
    lengths: OnceCell<Vec<u32>>,
}

impl<'a> Prepared<'a> {
    pub fn new(set: &'a ReadSet<'a>) -> Self {
        Self { set, seeded: OnceCell::new(), lengths: OnceCell::new() }
    }

    /// Spares the reads of `whole`, or a subset of them, their trimming and seeding.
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

    /// Gives the part of a read that is not adapter.
    pub fn clear_ranges(&self) -> impl Fn(ReadId) -> Range<u32> + Sync {
        let trimmed = self.seeded().map(|seeded| &seeded.clear[..]);
        let lengths = if trimmed.is_some() { &[] } else { self.lengths() };
        move |read| match trimmed {
            Some(clear) => clear[read.index()].start..clear[read.index()].end,
            None => 0..lengths[read.index()],
        }
    }

    pub fn clear_bases(&self) -> u64 {
        self.set.reads.ids().map(self.clear_ranges()).map(|clear| clear.len() as u64).sum()
    }

    /// Short reads' lengths without their adapters.
    pub fn lengths(&self) -> &[u32] {
        self.lengths.get_or_init(|| euler::insert_lengths(self.set.reads))
    }
}
