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
use crate::kernels::align::{DropOff, Stretches, Wavefront};

/// Each base of the edge or the read that is passed earns 1. An alignment gains while under a third of its
/// bases differ, which bursts of errors do and unrelated sequence does not.
const DROP_OFF: DropOff = DropOff { penalty: 6, limit: 90 };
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
        let mut wavefront = Wavefront::default();
        while let Some((_, _, at)) = waiting.pop().filter(|_| tries.len() < MOST_TRIES) {
            let Try { step, entry, peak, .. } = tries[at];
            let earlier = entered.entry(step).or_default();
            let has_met = |other: &Point| other.on_read.abs_diff(entry.on_read) <= SAME_PLACE;
            if earlier.iter().any(|other| has_met(other) && other.lead() >= entry.lead()) {
                tries[at].best.score = i32::MIN;
                continue;
            }
            earlier.push(entry);
            let (best, exit) = self.cross(step, entry, peak, read, &mut wavefront);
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
            if f64::from(tries[rival].best.score) > f64::from(best.score) - lead * f64::from(DROP_OFF.penalty) {
                way.truncate(shared);
                end = Point { on_step: self.graph.step_len(tries[way[shared - 1]].step), ..fork };
            }
        }
        let steps = way[1..].iter().map(|&at| tries[at].step).collect();
        Onward { steps, on_step: end.on_step, read_bases: end.on_read }
    }

    /// The best point on the step, and the best one at its end if the alignment gets there.
    fn cross(
        &self,
        step: Step,
        entry: Point,
        mut peak: i32,
        read: &[u8],
        wavefront: &mut Wavefront,
    ) -> (Point, Option<Point>) {
        let (edge, read) = (&self.graph.edges[step.edge()].bases[..], &read[entry.on_read..]);
        let ahead = if step.is_reverse() { &edge[..edge.len() - entry.on_step] } else { &edge[entry.on_step..] };
        let (pair, mut best, mut exit) = (Ahead { ahead, reverse: step.is_reverse(), read }, entry, None::<Point>);
        let mut goes_on = |offset: i32, diagonal: i32, edits: i32| {
            let (on_step, on_read) = (offset as usize, (offset + diagonal) as usize);
            let score = entry.score + 2 * offset + diagonal - edits * DROP_OFF.penalty;
            let point = Point { on_step: entry.on_step + on_step, on_read: entry.on_read + on_read, score };
            if score < peak - DROP_OFF.limit {
                return false;
            }
            (best, peak) = (if score > best.score { point } else { best }, peak.max(score));
            if on_step == ahead.len() {
                exit = exit.filter(|known| known.score >= score).or(Some(point));
            }
            offset < pair.last_offset(diagonal)
        };
        let (first, mut edits) = (pair.slide(0, 0), 1);
        if goes_on(first, 0, 0) {
            wavefront.start_at(first);
            while wavefront.add_edit(pair, |offset, diagonal| goes_on(offset, diagonal, edits)) {
                edits += 1;
            }
        }
        (best, exit)
    }
}

/// What is left of an edge and of the read.
#[derive(Clone, Copy)]
struct Ahead<'a> {
    ahead: &'a [u8],
    /// The edge is read backwards, on its other strand.
    reverse: bool,
    read: &'a [u8],
}

impl Stretches for Ahead<'_> {
    fn last_offset(self, diagonal: i32) -> i32 {
        (self.ahead.len() as i32).min(self.read.len() as i32 - diagonal)
    }

    fn slide(self, offset: i32, diagonal: i32) -> i32 {
        let Self { ahead, reverse, read } = self;
        let base = |at: usize| if reverse { 3 - (ahead[ahead.len() - 1 - at] & 3) } else { ahead[at] & 3 };
        let last = self.last_offset(diagonal);
        (offset..last).find(|&at| base(at as usize) != read[(at + diagonal) as usize]).unwrap_or(last)
    }
}

impl Point {
    /// Its score, less what a perfect alignment of so much of the read earns.
    fn lead(self) -> i32 {
        self.score - 2 * self.on_read as i32
    }
}
