//! Aligns a read on through the graph, edge by edge.
//!
//! Each edge is crossed by a furthest-reaching alignment (Myers 1986) that gives up when its score has dropped too
//! far. Every way on is tried, in the order of the read. Two ways that come to one step at one place in the read
//! are the sides of a bubble, and only the better goes on. So the cost is about the read's length times the number
//! of ways that fit it at a time.
//!
//! With a fork from `A` to `B` and `C`, a read that goes on like `B` gives the steps `[B]`. If it ends while `B`
//! and `C` are still alike, it gives none.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::genome::graph::{Adjacency, AssemblyGraph, Step};

/// Each base of the edge or the read that is passed earns 1. An alignment gains while under a third of its
/// bases differ, which bursts of errors do and unrelated sequence does not.
const EDIT_COST: i32 = 6;
/// How far below its best score an alignment may fall.
const DROP: i32 = 90;
/// Two ways that enter a step within this many bases of the read have met.
const SAME_PLACE: usize = 12;
/// Edges that one read may try, which bounds the time in a tangle.
const MOST_TRIES: usize = 4000;
/// Edits by which a way must beat another, beyond what the errors of a draft explain.
const CLEAR_LEAD: f64 = 2.0;

pub struct Walker<'a> {
    pub graph: &'a AssemblyGraph,
    pub adjacency: &'a Adjacency,
    /// The edges' own errors a base, by which a wrong way may seem the better one.
    pub draft_errors: f64,
}

/// How far a read goes on.
#[derive(Debug, PartialEq)]
pub struct Onward {
    /// After the step that it started on.
    pub steps: Vec<Step>,
    /// Where it stops on the last step, which may be the one that it started on.
    pub on_step: usize,
    pub read_bases: usize,
}

/// One step that was tried.
struct Try {
    step: Step,
    before: Option<usize>,
    /// Where it was entered.
    entry: Point,
    /// Its best point, and the best score of the whole way up to there.
    best: Point,
    peak: i32,
}

#[derive(Clone, Copy, Debug, Default)]
struct Point {
    on_step: usize,
    on_read: usize,
    score: i32,
}

impl Walker<'_> {
    /// Aligns `read` from this base of `step` on.
    pub fn walk(&self, step: Step, on_step: usize, read: &[u8]) -> Onward {
        let entry = Point { on_step, ..Point::default() };
        let mut tries = vec![Try { step, before: None, entry, best: entry, peak: 0 }];
        let mut waiting = BinaryHeap::from([(Reverse(0), 0, 0)]);
        let mut entered: FxHashMap<Step, Vec<Point>> = FxHashMap::default();
        while let Some((_, _, at)) = waiting.pop().filter(|_| tries.len() < MOST_TRIES) {
            let Try { step, entry, peak, .. } = tries[at];
            let earlier = entered.entry(step).or_default();
            let has_met = |other: &Point| other.on_read.abs_diff(entry.on_read) <= SAME_PLACE;
            if earlier.iter().any(|other| has_met(other) && other.lead() >= entry.lead()) {
                tries[at].best.score = i32::MIN;
                continue;
            }
            earlier.push(entry);
            let (best, exit) = self.cross(step, entry, peak, read);
            (tries[at].best, tries[at].peak) = (best, peak.max(best.score));
            let Some(exit) = exit.filter(|exit| exit.on_read < read.len()) else { continue };
            for &next in self.adjacency.leaving(self.graph.head(step)) {
                let entry = Point { on_step: 0, ..exit };
                waiting.push((Reverse(entry.on_read), entry.score, tries.len()));
                tries.push(Try { step: next, before: Some(at), entry, best: entry, peak: tries[at].peak });
            }
        }
        self.undisputed(&tries)
    }

    /// The best way, as far as no other way fits about as well.
    fn undisputed(&self, tries: &[Try]) -> Onward {
        let way_to = |at: usize| {
            let mut way: Vec<usize> = std::iter::successors(Some(at), |&at| tries[at].before).collect();
            way.reverse();
            way
        };
        let winner = (0..tries.len()).max_by_key(|&at| (tries[at].best.score, Reverse(at))).unwrap_or(0);
        let (mut way, best) = (way_to(winner), tries[winner].best);
        let mut end = best;
        for rival in (0..tries.len()).filter(|&at| tries[at].best.on_read + SAME_PLACE >= best.on_read) {
            let other = way_to(rival);
            let shared = way.iter().zip(&other).take_while(|(own, other)| own == other).count();
            let Some(fork) = way.get(shared).filter(|_| shared < other.len()).map(|&at| tries[at].entry) else {
                continue;
            };
            let lead = CLEAR_LEAD + self.draft_errors * (best.on_read - fork.on_read) as f64;
            if f64::from(tries[rival].best.score) > f64::from(best.score) - lead * f64::from(EDIT_COST) {
                way.truncate(shared);
                end = Point { on_step: self.graph.step_len(tries[way[shared - 1]].step), ..fork };
            }
        }
        let steps = way[1..].iter().map(|&at| tries[at].step).collect();
        Onward { steps, on_step: end.on_step, read_bases: end.on_read }
    }

    /// The best point on the step, and the best one at its end if the alignment gets there.
    fn cross(&self, step: Step, entry: Point, mut peak: i32, read: &[u8]) -> (Point, Option<Point>) {
        let (edge, read) = (&self.graph.edges[step.edge()].bases, &read[entry.on_read..]);
        let left = edge.len() - entry.on_step;
        let base = |at: usize| match entry.on_step + at {
            at if step.is_reverse() => 3 - (edge[edge.len() - 1 - at] & 3),
            at => edge[at] & 3,
        };
        let (mut best, mut exit) = (entry, None::<Point>);
        // The furthest point on each diagonal that is alive, in order of diagonal.
        let (mut front, mut next) = (vec![(0, 0)], Vec::new());
        for edits in 0.. {
            for (mut on_step, mut on_read) in front.drain(..) {
                while on_step < left && on_read < read.len() && base(on_step) == read[on_read] {
                    (on_step, on_read) = (on_step + 1, on_read + 1);
                }
                let score = entry.score + (on_step + on_read) as i32 - edits * EDIT_COST;
                let point = Point { on_step: entry.on_step + on_step, on_read: entry.on_read + on_read, score };
                if score < peak - DROP {
                    continue;
                }
                (best, peak) = (if score > best.score { point } else { best }, peak.max(score));
                if on_step == left {
                    exit = exit.filter(|known| known.score >= score).or(Some(point));
                } else if on_read < read.len() {
                    for moved in [(on_step + 1, on_read), (on_step + 1, on_read + 1), (on_step, on_read + 1)] {
                        keep_furthest(&mut next, moved);
                    }
                }
            }
            if next.is_empty() {
                break;
            }
            std::mem::swap(&mut front, &mut next);
        }
        (best, exit)
    }
}

impl Point {
    /// Its score, less what a perfect alignment of so much of the read earns.
    fn lead(self) -> i32 {
        self.score - 2 * self.on_read as i32
    }
}

/// Points come nearly in order of diagonal, so one on the same diagonal is among the last two.
fn keep_furthest(front: &mut Vec<(usize, usize)>, point: (usize, usize)) {
    let diagonal = |(on_step, on_read): (usize, usize)| on_read as isize - on_step as isize;
    match front.iter_mut().rev().take(2).find(|known| diagonal(**known) == diagonal(point)) {
        Some(known) => *known = point.max(*known),
        None => front.push(point),
    }
}
