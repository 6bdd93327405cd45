//! How two reads lie against each other: the overlap classes of Myers 1995.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::input::tuning::{Tuning, least_aligned};
use crate::kernels::align::Anchor;

/// Two stretches that align, as a line of PAF gives them: half-open, each on its forward strand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Match {
    pub target: ReadId,
    pub query: ReadId,
    pub reverse: bool,
    pub target_start: u32,
    pub target_end: u32,
    pub query_start: u32,
    pub query_end: u32,
    /// Bases known to agree.
    pub agreeing: u32,
}

/// Clear bases on each side of a match, left and right as the target runs. They are negative where
/// the match reaches into trimmed bases.
#[derive(Clone, Copy, Debug)]
pub struct Flanks {
    pub target: [i32; 2],
    pub query: [i32; 2],
}

/// A match that runs to the end of a read on both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overlap {
    pub class: Class,
    /// From the target's left end to the query's, and from its right end to the query's.
    pub shifts: [i32; 2],
    pub len: u32,
    /// The bases that align, less those left over at its ends: a repeat can hide in that slack.
    pub strength: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    QueryInside,
    TargetInside,
    QueryAfter,
    QueryBefore,
}

impl Match {
    /// From two anchors, whose query positions are on the strand that aligns.
    pub fn between(
        target: ReadId,
        query: ReadId,
        reverse: bool,
        query_len: u32,
        [start, end]: [Anchor; 2],
        agreeing: u32,
    ) -> Self {
        let (query_start, query_end) =
            if reverse { (query_len - end.query, query_len - start.query) } else { (start.query, end.query) };
        Self {
            target,
            query,
            reverse,
            target_start: start.target,
            target_end: end.target,
            query_start,
            query_end,
            agreeing,
        }
    }

    /// A read of this length against itself.
    pub fn whole(read: ReadId, len: u32) -> Self {
        Self::between(read, read, false, len, [Anchor::default(), Anchor { target: len, query: len }], len)
    }

    pub fn target_len(&self) -> u32 {
        self.target_end - self.target_start
    }

    /// About where a point of the target lies on the query, or the match's nearer end if it lies outside.
    pub fn query_at(&self, on_target: u32) -> u32 {
        let along = u64::from(on_target.clamp(self.target_start, self.target_end) - self.target_start);
        let along = (along * u64::from(self.query_end - self.query_start) / u64::from(self.target_len().max(1))) as u32;
        if self.reverse { self.query_end - along } else { self.query_start + along }
    }

    /// The same for a stretch.
    pub fn query_stretch(&self, on_target: Range<u32>) -> Range<u32> {
        let (one, other) = (self.query_at(on_target.start), self.query_at(on_target.end));
        one.min(other)..one.max(other)
    }

    /// The inverse of [`Self::between`].
    pub fn anchors(&self, query_len: u32) -> [Anchor; 2] {
        let (start, end) = if self.reverse {
            (query_len - self.query_end, query_len - self.query_start)
        } else {
            (self.query_start, self.query_end)
        };
        [Anchor { target: self.target_start, query: start }, Anchor { target: self.target_end, query: end }]
    }

    /// Moves positions that count from the start of each clear range to where they lie in the reads.
    pub fn in_whole_reads(self, clear: &[Clear]) -> Self {
        let (on_target, on_query) = (clear[self.target.index()].start, clear[self.query.index()].start);
        Self {
            target_start: self.target_start + on_target,
            target_end: self.target_end + on_target,
            query_start: self.query_start + on_query,
            query_end: self.query_end + on_query,
            ..self
        }
    }

    /// The same match with target and query exchanged.
    pub fn mirrored(self) -> Self {
        Self {
            target: self.query,
            query: self.target,
            target_start: self.query_start,
            target_end: self.query_end,
            query_start: self.target_start,
            query_end: self.target_end,
            ..self
        }
    }

    pub fn flanks(&self, clear: &[Clear]) -> Flanks {
        let around =
            |start: u32, end: u32, clear: Clear| [start as i32 - clear.start as i32, clear.end as i32 - end as i32];
        let mut query = around(self.query_start, self.query_end, clear[self.query.index()]);
        if self.reverse {
            query.reverse();
        }
        Flanks { target: around(self.target_start, self.target_end, clear[self.target.index()]), query }
    }

    pub fn overlap(&self, clear: &[Clear], tuning: &Tuning) -> Option<Overlap> {
        let Flanks { target, query } = self.flanks(clear);
        let unaligned = [0, 1].map(|side| target[side].min(query[side]));
        let span = (self.target_end - self.target_start).max(self.query_end - self.query_start) as i32;
        let aligned = span + unaligned[0].min(0) + unaligned[1].min(0);
        let len = span + unaligned[0] + unaligned[1];
        if unaligned[0].max(unaligned[1]) > tuning.end_slack as i32
            || len < tuning.min_overlap as i32
            || aligned < least_aligned(len as u32) as i32
        {
            return None;
        }
        let shifts = [target[0] - query[0], query[1] - target[1]];
        let class = match (shifts[0].signum(), shifts[1].signum()) {
            (1, 1) => Class::QueryAfter,
            (-1, -1) => Class::QueryBefore,
            // Length decides, and not the shifts, so that noise cannot put two reads inside each other.
            _ if (clear[self.query.index()].len(), self.target) < (clear[self.target.index()].len(), self.query) => {
                Class::QueryInside
            }
            _ => Class::TargetInside,
        };
        let is_turn_of_a_circle = !self.reverse && matches!(class, Class::QueryAfter | Class::QueryBefore);
        (self.target != self.query || is_turn_of_a_circle).then_some(Overlap {
            class,
            shifts,
            len: len as u32,
            strength: (2 * aligned - len) as u32,
        })
    }
}

/// Takes out the matches whose flag is set.
pub fn take_flagged(matches: &mut Vec<Match>, flags: &[bool]) -> Vec<Match> {
    let mut flags = flags.iter();
    matches.extract_if(.., |_| flags.next() == Some(&true)).collect()
}

/// Of sorted matches between the same places of the same reads, keeps the best.
pub fn drop_duplicates(matches: &mut Vec<Match>, tuning: &Tuning) {
    let near = |a: u32, b: u32| a.abs_diff(b) <= tuning.chaining.max_jump;
    matches.dedup_by(|later, kept| {
        let same = (later.target, later.query, later.reverse) == (kept.target, kept.query, kept.reverse)
            && near(later.target_start, kept.target_start)
            && near(later.query_start, kept.query_start)
            && near(later.query_end, kept.query_end);
        if same && later.agreeing > kept.agreeing {
            *kept = *later;
        }
        same
    });
}
