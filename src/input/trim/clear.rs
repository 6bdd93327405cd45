//! The clear range of a read.

use serde::{Deserialize, Serialize};

/// The part of a read that is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Clear {
    pub start: u32,
    pub end: u32,
}

impl Clear {
    pub fn len(self) -> u32 {
        self.end - self.start
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}
