//! Tells a read that has turned back on itself from one that crosses an inverted repeat.

use super::pileup::{Member, Pileup, Stop};
use crate::front::matches::{Flanks, Match};
use crate::input::reads::ReadId;
use crate::input::tuning::{OVERWHELMING, Tuning};

/// The arms of a foldback come at least this close to each other.
const FOLD_GAP: i32 = 1500;

/// The points at which the read folds back and the genome does not.
pub fn find(pileup: &Pileup, tuning: &Tuning) -> Vec<i32> {
    let slack = tuning.end_slack as i32;
    let folds = pileup.mirrors.iter().filter_map(|(found, flanks)| Fold::of(found, flanks, slack));
    let is_artefact = |fold: &Fold| fold.is_seldom_crossed(&pileup.members) || fold.is_left_by_many(&pileup.members);
    folds
        .filter(|fold| (pileup.span[0]..pileup.span[1]).contains(&fold.at) && is_artefact(fold))
        .map(|fold| fold.at)
        .collect()
}

/// The point between two stretches of a read that mirror each other.
struct Fold {
    at: i32,
    /// How well that point is known.
    margin: i32,
    /// One of the stretches runs to the end of the read.
    is_open: bool,
}

impl Fold {
    fn of(found: &Match, flanks: &Flanks, slack: i32) -> Option<Self> {
        let first_end = found.target_end.min(found.query_end) as i32;
        let second_start = found.target_start.max(found.query_start) as i32;
        let is_open = flanks.target.iter().chain(&flanks.query).any(|&flank| flank <= slack);
        let fold = Self { at: (first_end + second_start) / 2, margin: 2 * slack, is_open };
        (second_start - first_end < FOLD_GAP).then_some(fold)
    }

    /// The reads that match from so many margins after the fold to so many.
    fn spanning<'a>(&self, members: &'a [Member], from: i32, to: i32) -> impl Iterator<Item = ReadId> + 'a {
        let (from, to) = (self.at + from * self.margin, self.at + to * self.margin);
        members.iter().filter(move |member| member.span[0] <= from && member.span[1] > to).map(|member| member.read)
    }

    /// A real inverted repeat is crossed by about as many reads as lie beside it.
    fn is_seldom_crossed(&self, members: &[Member]) -> bool {
        let beside = self.spanning(members, -2, -1).count().max(self.spanning(members, 1, 2).count());
        OVERWHELMING * self.spanning(members, -1, 1).count() <= beside
    }

    /// A foldback between the arms of an inverted repeat seems to be crossed, since chains step from arm
    /// to arm. But shorter reads leave it there.
    fn is_left_by_many(&self, members: &[Member]) -> bool {
        let crossing: Vec<ReadId> = self.spanning(members, -1, 1).collect();
        let leaves = |member: &&Member| {
            member.stops[1] != Stop::Natural
                && (member.span[1] - self.at).abs() <= self.margin
                && !crossing.contains(&member.read)
        };
        self.is_open && members.iter().filter(leaves).count() >= OVERWHELMING
    }
}
