//! The reads that are indexed, and the order in which they were admitted.

use crate::input::reads::ReadId;
use crate::kernels::lists::NONE;

pub struct Backbone {
    ranks: Vec<u32>,
    /// The first rank of the latest round, and one past its last.
    pub fresh: std::ops::Range<u32>,
}

impl Backbone {
    pub fn new(reads: usize) -> Self {
        Self { ranks: vec![NONE; reads], fresh: 0..0 }
    }

    pub fn admit(&mut self, fresh: &[ReadId]) {
        self.fresh = self.fresh.end..self.fresh.end + fresh.len() as u32;
        fresh.iter().zip(self.fresh.clone()).for_each(|(read, rank)| self.ranks[read.index()] = rank);
    }

    pub fn rank(&self, read: ReadId) -> u32 {
        self.ranks[read.index()]
    }

    pub fn has(&self, read: ReadId) -> bool {
        self.rank(read) != NONE
    }

    /// The read's place among those of the latest round.
    pub fn fresh_index(&self, read: ReadId) -> Option<usize> {
        self.fresh.contains(&self.rank(read)).then(|| (self.rank(read) - self.fresh.start) as usize)
    }
}
