//! An alignment, kept as its differences.

use serde::{Deserialize, Serialize};

/// A target position and the query position that aligns to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Anchor {
    pub target: u32,
    pub query: u32,
}

impl Anchor {
    pub fn diagonal(self) -> i64 {
        i64::from(self.query) - i64::from(self.target)
    }
}

/// What the query has where the target has something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Change {
    Substitution(u8),
    Insertion(u8),
    Deletion,
}

impl Change {
    pub const COUNT: usize = 9;

    /// A number below [`Self::COUNT`].
    #[inline]
    pub fn index(self) -> usize {
        match self {
            Self::Substitution(base) => base as usize,
            Self::Insertion(base) => 4 + base as usize,
            Self::Deletion => 8,
        }
    }

    pub fn from_index(index: usize) -> Self {
        match index {
            0..4 => Self::Substitution(index as u8),
            4..8 => Self::Insertion(index as u8 - 4),
            _ => Self::Deletion,
        }
    }
}

/// One edit, which starts at `at`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Diff {
    pub at: Anchor,
    pub change: Change,
}

impl Diff {
    #[inline]
    pub fn end(self) -> Anchor {
        Anchor {
            target: self.at.target + u32::from(!matches!(self.change, Change::Insertion(_))),
            query: self.at.query + u32::from(self.change != Change::Deletion),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Alignment {
    pub start: Anchor,
    pub end: Anchor,
    pub diffs: Vec<Diff>,
}

impl Alignment {
    pub fn target_len(&self) -> u32 {
        self.end.target - self.start.target
    }

    /// The query position at a target position, before any bases that are inserted there.
    #[inline]
    pub fn query_at(&self, target: u32) -> u32 {
        let before = self.diffs.partition_point(|diff| diff.at.target < target);
        let known = before.checked_sub(1).map_or(self.start, |last| self.diffs[last].end());
        known.query + (target - known.target)
    }
}
