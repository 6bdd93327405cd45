//! Furthest-reaching alignment (Ukkonen 1985; Myers 1986): O(n + d²) expected for d differences,
//! with matches taken 28 bases at a time. The fastest way where differences are rare.
//!
//! ```
//! use boa::internals::align::{Anchor, Change, Wavefront};
//! use boa::internals::dna::{PackedBuf, from_text};
//!
//! let [target, query] = [&b"GATTACAG"[..], b"GATTCAG"].map(|text| PackedBuf::from_codes(&from_text(text)));
//! let (ends, mut diffs) = ([Anchor::default(), Anchor { target: 8, query: 7 }], Vec::new());
//! assert!(Wavefront::default().align(target.packed(), query.packed(), ends, 2, &mut diffs));
//! assert_eq!((diffs.len(), diffs[0].at.target, diffs[0].change), (1, 4, Change::Deletion));
//! ```

use super::alignment::{Anchor, Change, Diff};
use crate::kernels::dna::{Packed, common_prefix};

const UNREACHED: i32 = i32::MIN / 2;

/// When an extension gives up. Each base of the target or the query that it passes earns 1.
#[derive(Clone, Copy, Debug)]
pub struct DropOff {
    /// What an edit costs: an alignment gains while fewer than `2 / penalty` of its bases differ.
    pub penalty: i32,
    /// How far below the best score a path may fall.
    pub limit: i32,
}

impl DropOff {
    /// Goes on while two bases in five differ.
    pub const LENIENT: Self = Self { penalty: 5, limit: 50 };

    /// Unrelated sequences differ at about half of their bases. The break-even lies between that and
    /// what two reads with this error rate show.
    pub fn for_error_rate(error_rate: f64) -> Self {
        match error_rate {
            ..0.03 => Self { penalty: 9, limit: 36 },
            ..0.09 => Self { penalty: 6, limit: 50 },
            _ => Self::LENIENT,
        }
    }
}

/// Scratch space for one thread.
#[derive(Default)]
pub struct Wavefront {
    /// The furthest target offset on each diagonal, for each number of edits in turn.
    fronts: Vec<i32>,
    next: Vec<i32>,
    /// In an extension, the diagonal with which `fronts` starts.
    lowest: i32,
}

/// The two stretches to align, with offsets counted from `start`.
#[derive(Clone, Copy)]
struct Pair<'a> {
    target: Packed<'a>,
    query: Packed<'a>,
    start: Anchor,
    target_len: i32,
    query_len: i32,
}

impl<'a> Pair<'a> {
    fn new(target: Packed<'a>, query: Packed<'a>, start: Anchor, end: Anchor) -> Self {
        let (target_len, query_len) = ((end.target - start.target) as i32, (end.query - start.query) as i32);
        Self { target, query, start, target_len, query_len }
    }

    fn anchor(self, offset: i32, diagonal: i32) -> Anchor {
        Anchor { target: self.start.target + offset as u32, query: self.start.query + (offset + diagonal) as u32 }
    }
}

impl Stretches for Pair<'_> {
    #[inline(always)]
    fn last_offset(self, diagonal: i32) -> i32 {
        self.target_len.min(self.query_len - diagonal)
    }

    #[inline(always)]
    fn slide(self, offset: i32, diagonal: i32) -> i32 {
        let (at, most) = (self.anchor(offset, diagonal), (self.last_offset(diagonal) - offset) as usize);
        offset + common_prefix(self.target, at.target as usize, self.query, at.query as usize, most) as i32
    }
}

/// Two stretches to align, however their bases are stored. Offsets are on the target.
pub trait Stretches: Copy {
    /// Where one of them ends on a diagonal.
    fn last_offset(self, diagonal: i32) -> i32;

    /// Follows matches along a diagonal, up to its last offset.
    fn slide(self, offset: i32, diagonal: i32) -> i32;

    /// The offsets that an insertion, a substitution and a deletion reach on `diagonal`, given the
    /// last front's offsets below, on and above it.
    #[inline(always)]
    fn moves(self, around: &[i32], diagonal: i32) -> [i32; 3] {
        let last = self.last_offset(diagonal);
        let inside = |offset: i32| if offset <= last { offset } else { UNREACHED };
        [inside(around[0]), inside(around[1] + 1), inside(around[2] + 1)]
    }

    #[inline(always)]
    fn advance(self, around: &[i32], diagonal: i32) -> i32 {
        let [inserted, substituted, deleted] = self.moves(around, diagonal);
        let offset = inserted.max(substituted).max(deleted);
        if offset < 0 { UNREACHED } else { self.slide(offset, diagonal) }
    }
}

/// Where front `edits` keeps `diagonal`. Each front has two unreached cells on either side.
fn cell(edits: i32, diagonal: i32) -> usize {
    (edits * (edits + 4) + diagonal + edits + 2) as usize
}

impl Wavefront {
    /// Appends the differences of a best alignment from `start` to `end`, unless there are more
    /// than `max_edits`.
    pub fn align(
        &mut self,
        target: Packed,
        query: Packed,
        [start, end]: [Anchor; 2],
        max_edits: i32,
        diffs: &mut Vec<Diff>,
    ) -> bool {
        let pair = Pair::new(target, query, start, end);
        let goal = pair.query_len - pair.target_len;
        let first = pair.slide(0, 0);
        if goal == 0 && first == pair.target_len {
            return true;
        }
        if goal.abs() > max_edits {
            return false;
        }
        self.start_at(first);
        for edits in 1..=max_edits {
            let begins = self.fronts.len();
            self.fronts.resize(begins + 2 * edits as usize + 5, UNREACHED);
            let (earlier, front) = self.fronts.split_at_mut(begins);
            let last = &earlier[cell(edits - 1, -edits - 1)..];
            for ((reached, around), diagonal) in front[2..].iter_mut().zip(last.windows(3)).zip(-edits..) {
                *reached = pair.advance(around, diagonal);
            }
            if goal.abs() <= edits && self.fronts[cell(edits, goal)] == pair.target_len {
                self.trace_back(pair, edits, goal, diffs);
                return true;
            }
        }
        false
    }

    fn trace_back(&self, pair: Pair, edits: i32, mut diagonal: i32, diffs: &mut Vec<Diff>) {
        let first = diffs.len();
        for before in (0..edits).rev() {
            let [inserted, substituted, deleted] = pair.moves(&self.fronts[cell(before, diagonal - 1)..], diagonal);
            let base = |at: Anchor| pair.query.base(at.query as usize);
            diffs.push(if substituted >= inserted.max(deleted) {
                let at = pair.anchor(substituted - 1, diagonal);
                Diff { at, change: Change::Substitution(base(at)) }
            } else if deleted >= inserted {
                diagonal += 1;
                Diff { at: pair.anchor(deleted - 1, diagonal), change: Change::Deletion }
            } else {
                diagonal -= 1;
                let at = pair.anchor(inserted, diagonal);
                Diff { at, change: Change::Insertion(base(at)) }
            });
        }
        diffs[first..].reverse();
    }

    /// The end of the best-scoring alignment that starts at `start`.
    pub fn extend(&mut self, target: Packed, query: Packed, start: Anchor, drop_off: DropOff) -> Anchor {
        let pair = Pair::new(target, query, start, Anchor { target: target.len() as u32, query: query.len() as u32 });
        let first = pair.slide(0, 0);
        let (mut best, mut best_score) = (pair.anchor(first, 0), 2 * first);
        if first == pair.last_offset(0) {
            return best;
        }
        self.start_at(first);
        let (mut cost, mut finished) = (0, false);
        loop {
            cost += drop_off.penalty;
            let goes_on = self.add_edit(
                pair,
                #[inline(always)]
                |offset, diagonal| {
                    let score = 2 * offset + diagonal - cost;
                    let is_alive = score >= best_score - drop_off.limit;
                    finished |= is_alive && offset == pair.last_offset(diagonal);
                    if score > best_score {
                        (best, best_score) = (pair.anchor(offset, diagonal), score);
                    }
                    is_alive
                },
            );
            if finished || !goes_on {
                return best;
            }
        }
    }

    /// Begins with a front that has reached this offset on diagonal 0, with no edit.
    pub fn start_at(&mut self, offset: i32) {
        self.fronts.clear();
        self.fronts.extend([UNREACHED, UNREACHED, offset, UNREACHED, UNREACHED]);
        self.lowest = 0;
    }

    /// Moves an extension on by one edit. `is_alive` is shown the furthest offset on each diagonal, lowest diagonal
    /// first, and says whether to go on from there. Tells whether any is alive.
    #[inline(always)]
    pub fn add_edit(&mut self, pair: impl Stretches, mut is_alive: impl FnMut(i32, i32) -> bool) -> bool {
        let (lowest, mut first_alive, mut last_alive) = (self.lowest - 1, i32::MAX, 0);
        self.next.clear();
        self.next.extend([UNREACHED; 2]);
        for (around, diagonal) in self.fronts.windows(3).zip(lowest..) {
            let offset = pair.advance(around, diagonal);
            let alive = offset >= 0 && is_alive(offset, diagonal);
            if alive {
                (first_alive, last_alive) = (first_alive.min(diagonal), diagonal);
            }
            self.next.push(if alive { offset } else { UNREACHED });
        }
        if first_alive == i32::MAX {
            return false;
        }
        self.next.extend([UNREACHED; 2]);
        self.fronts.clear();
        self.fronts.extend_from_slice(&self.next[(first_alive - lowest) as usize..(last_alive - lowest) as usize + 5]);
        self.lowest = first_alive;
        true
    }
}
