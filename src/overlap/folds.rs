//! Tells a read that has turned back on itself from one that crosses an inverted repeat.

use super::Match;
use crate::reads::ReadId;
use crate::trim::Clear;
use crate::tuning::OVERWHELMING;

/// The arms of a foldback come at least this close to each other.
const FOLD_GAP: i32 = 1500;

/// The point between two stretches of a read that mirror each other.
pub struct Fold {
    pub at: i32,
    /// One of the stretches runs to the end of the read.
    is_open: bool,
}

/// A match of another read.
pub struct Other {
    pub read: ReadId,
    pub span: [i32; 2],
    /// Both reads go on after it, in different ways.
    pub parts: bool,
}

impl Fold {
    /// From a match of a read with itself.
    pub fn of(found: &Match, clear: &[Clear], slack: i32) -> Option<Self> {
        let first_end = found.target_end.min(found.query_end) as i32;
        let second_start = found.target_start.max(found.query_start) as i32;
        let flanks = found.flanks(clear);
        let is_open = flanks.target.iter().chain(&flanks.query).any(|&flank| flank <= slack);
        let fold = Self { at: (first_end + second_start) / 2, is_open };
        (found.reverse && second_start - first_end < FOLD_GAP).then_some(fold)
    }

    /// A real inverted repeat is crossed by about as many reads as lie beside it. A foldback between the
    /// arms of one seems to be crossed too, since chains step from arm to arm, but shorter reads leave it.
    pub fn is_artefact(&self, others: &[Other], margin: i32) -> bool {
        let spanning = |from: i32, to: i32| {
            others.iter().filter(move |other| other.span[0] <= self.at + from && other.span[1] > self.at + to)
        };
        let beside = spanning(-2 * margin, -margin).count().max(spanning(margin, 2 * margin).count());
        let crossing: Vec<ReadId> = spanning(-margin, margin).map(|other| other.read).collect();
        let leaves = |other: &&Other| {
            other.parts && (other.span[1] - self.at).abs() <= margin && !crossing.contains(&other.read)
        };
        OVERWHELMING * crossing.len() <= beside
            || (self.is_open && others.iter().filter(leaves).count() >= OVERWHELMING)
    }
}
