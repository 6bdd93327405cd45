//! What the mates of a walk's reads say of its next step, and of its length.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Awaited, Ballot, Evidence, Walk};
use crate::graph::Step;
use crate::resolve::mates::FEWEST_PAIRS;

/// Steps searched for a mate beyond each way on. A larger tangle is left to the reads.
const MOST_SEARCHED: usize = 300;
/// The pairs that span a repeat are the longer ones, by up to this many standard deviations.
const LONG_INSERT_BIAS: f64 = 1.0;

/// A mate that the walk has not met.
pub struct Beyond {
    step: Step,
    /// How far beyond the walk's end that step may start.
    distance: Range<i64>,
    contexts: Range<usize>,
}

impl Walk<'_> {
    /// Whether pairs lead from the unique steps among the first `sure` to the last step, and agree
    /// on average with the walk's length.
    pub fn is_spanned(&self, sure: usize) -> bool {
        let Evidence { graph, fragments, .. } = self.evidence;
        let (mut witnesses, mut misfit) = (0, 0.0);
        for rank in (0..sure).filter(|&rank| self.context(rank, true).is_some()) {
            for mate in fragments.starting_on(self.steps[rank]).iter().filter_map(|fragment| fragment.mate.as_ref()) {
                let path = fragments.mate(mate);
                let Some(before) = path.iter().position(|&step| step == self.last()) else { continue };
                let distance =
                    self.starts[self.steps.len() - 1] - graph.walk_len(&path[..before]) as i64 - self.starts[rank];
                witnesses += 1;
                misfit += mate.deviations(distance);
            }
        }
        witnesses >= FEWEST_PAIRS
            && misfit.abs() / witnesses as f64 <= LONG_INSERT_BIAS + 2.0 / (witnesses as f64).sqrt()
    }

    /// Counts the mates that leave the walk's end. Returns those that may lie wholly beyond it.
    pub fn cast_crossing_mates(&self, ways: &[Step], ballot: &mut Ballot) -> Vec<Beyond> {
        let (fragments, mut beyond) = (self.evidence.fragments, Vec::new());
        for Awaited { mate, read } in &self.awaited {
            let first = read.start;
            let path = fragments.mate(mate);
            if self.visits.get(&path[0].edge()).is_none_or(|&(_, at)| at < first.max(1)) {
                let ahead = |distance: &i64| self.starts[first] + distance - self.len;
                let distance = ahead(mate.distance.start())..ahead(mate.distance.end()) + 1;
                beyond.push(Beyond { step: path[0], distance, contexts: read.clone() });
                continue;
            }
            for behind in 1..path.len().min(self.steps.len() - first + 1) {
                let rank = self.steps.len() - behind;
                if self.steps[rank] == path[0]
                    && self.steps[rank..] == path[..behind]
                    && mate.distance.contains(&(self.starts[rank] - self.starts[first]))
                    && let Some(way) = ways.iter().position(|&way| way == path[behind])
                {
                    // From `rank` on, the mate has voted as a read.
                    ballot.cast(way, first..read.end.min(rank), 1);
                }
            }
        }
        beyond
    }

    /// EULER-DB: a mate votes if exactly one of the ways leads to it at the right distance.
    pub fn cast_mates_beyond(&self, ways: &[Step], mates: &[Beyond], ballot: &mut Ballot) {
        let Some(reach) = mates.iter().map(|mate| mate.distance.end).max() else { return };
        let Some(distances) = ways.iter().map(|&way| self.distances(way, reach)).collect::<Option<Vec<_>>>() else {
            return;
        };
        for mate in mates {
            let near_enough = |(way, distances): (usize, &FxHashMap<Step, i64>)| {
                Some((way, *distances.get(&mate.step).filter(|&&distance| distance < mate.distance.end)?))
            };
            let mut leading_there = distances.iter().enumerate().filter_map(near_enough);
            if let (Some((way, distance)), None) = (leading_there.next(), leading_there.next())
                && mate.distance.contains(&distance)
            {
                ballot.cast(way, mate.contexts.clone(), 1);
            }
        }
    }

    /// The least distance from the start of `way` to the start of each step within reach.
    fn distances(&self, way: Step, reach: i64) -> Option<FxHashMap<Step, i64>> {
        let (mut distances, mut queue) = (FxHashMap::default(), BinaryHeap::from([Reverse((0, way))]));
        while let Some(Reverse((distance, step))) = queue.pop() {
            if distances.len() == MOST_SEARCHED {
                return None;
            } else if distance < reach && !distances.contains_key(&step) {
                distances.insert(step, distance);
                let onward = distance + self.evidence.graph.step_len(step) as i64;
                queue.extend(self.evidence.after(step).iter().map(|&next| Reverse((onward, next))));
            }
        }
        Some(distances)
    }
}
