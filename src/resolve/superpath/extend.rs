//! Follows one copy of the genome from a single-copy edge, through repeats, for as long as reads
//! and mates show the way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Evidence;
use super::ballot::{Ballot, Context, Outcome, SURELY_UNIQUE};
use super::fragments::{Fragment, one_way};
use crate::graph::Step;

/// No read shows more turns round a tandem repeat than this. It stops a walk in a cycle with no exit.
const MOST_TURNS: u32 = 500;
/// Steps searched for a mate beyond each way on. A larger tangle is left to the reads.
const MOST_SEARCHED: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    /// The last step is a single-copy edge.
    Arrived,
    /// Nothing decides the next step.
    Open,
    /// Mates of the first step go two ways.
    Contested,
    /// Reads of the first step go two ways, so it is a repeat after all.
    Refuted,
}

pub struct Extension {
    /// From the single-copy step on.
    pub steps: Vec<Step>,
    pub end: End,
}

pub fn extend(evidence: &Evidence, start: Step) -> Extension {
    let single_copy = evidence.depths.near(evidence.graph, start.edge());
    let (steps, starts, contexts, visits, following) = Default::default();
    let mut walk = Walk { evidence, single_copy, steps, starts, len: 0, contexts, visits, following };
    walk.push(start);
    let end = loop {
        match walk.next_step() {
            Ok(step) => walk.push(step),
            Err(end) => break end,
        }
        if evidence.anchors[walk.last().edge()] {
            break End::Arrived;
        }
    };
    Extension { steps: walk.steps, end }
}

struct Walk<'a> {
    evidence: &'a Evidence<'a>,
    single_copy: f64,
    steps: Vec<Step>,
    /// For each step, the bases before it.
    starts: Vec<i64>,
    len: i64,
    contexts: Vec<Context>,
    /// For each edge, how often the walk has taken it, and at which rank it last did.
    visits: FxHashMap<usize, (u32, usize)>,
    /// The fragments whose read agrees with the walk and that reach beyond it, each with the rank
    /// of its first step, in order of rank.
    following: Vec<(&'a Fragment, usize)>,
}

impl Walk<'_> {
    fn last(&self) -> Step {
        self.steps[self.steps.len() - 1]
    }

    fn push(&mut self, step: Step) {
        let Evidence { graph, fragments, depths, anchors, .. } = self.evidence;
        let rank = self.steps.len();
        self.steps.push(step);
        self.starts.push(self.len);
        self.len += graph.step_len(step) as i64;
        let visits = self.visits.entry(step.edge()).or_default();
        *visits = (visits.0 + 1, rank);
        let context = depths.context(&graph.edges[step.edge()], self.single_copy);
        self.contexts.push(if anchors[step.edge()] { Context { unique: SURELY_UNIQUE, copies: 2.0 } } else { context });
        self.following.extend(fragments.starting_on(step).iter().map(|fragment| (fragment, rank)));
        self.following.retain(|&(fragment, first)| {
            let (read, mate) = (fragments.read(fragment), fragment.mate.as_ref());
            let mate_ahead = mate.is_some_and(|mate| {
                self.starts[first] + mate.distance.end() + graph.walk_len(fragments.mate(mate)) as i64 >= self.len
            });
            read.get(rank - first).is_none_or(|&own| own == step) && (first + read.len() > rank + 1 || mate_ahead)
        });
    }

    fn next_step(&self) -> Result<Step, End> {
        let graph = self.evidence.graph;
        let leaving = self.evidence.after(self.last()).iter().copied();
        let ways: Vec<Step> = leaving.filter(|&step| one_way(graph, step) == step).collect();
        if ways.is_empty()
            || self.visits[&self.last().edge()].0 > MOST_TURNS
            || ways.iter().any(|way| graph.edges[way.edge()].alternate)
        {
            return Err(End::Open);
        }
        if let [way] = ways[..] {
            // The only way on needs no witness, unless it is an overlap that may be false.
            let edge = &graph.edges[way.edge()];
            if edge.required || one_way(graph, !way) == way {
                return Ok(way);
            }
        }
        let first = self.following.first().ok_or(End::Open)?.1;
        let mut ballot = Ballot::new(ways.len(), first..self.steps.len());
        self.cast_reads(&ways, &mut ballot);
        if ballot.splits_start() {
            return Err(End::Refuted);
        }
        if let Outcome::Resolved(way) = ballot.count(|rank| self.context(rank, false)) {
            return Ok(ways[way]);
        }
        // A mate cannot tell one turn round a tandem repeat from the next.
        let recent = |way: &Step| {
            self.visits.get(&way.edge()).is_some_and(|&(_, at)| at >= first.max(1) && self.steps[at] == *way)
        };
        if ways.iter().any(recent) {
            return Err(End::Open);
        }
        let beyond = self.cast_crossing_mates(&ways, &mut ballot);
        if let Outcome::Resolved(way) = ballot.count(|rank| self.context(rank, false)) {
            return Ok(ways[way]);
        }
        self.cast_mates_beyond(&ways, &beyond, &mut ballot);
        match ballot.count(|rank| self.context(rank, true)) {
            Outcome::Resolved(way) => Ok(ways[way]),
            Outcome::Open => Err(if ballot.splits_start() { End::Contested } else { End::Open }),
        }
    }

    /// A shared context is sound only if all of its copies are as likely to be heard. They are not
    /// if the votes are `uneven`, or once a detachment has cut the paths in some of the copies.
    fn context(&self, rank: usize, uneven: bool) -> Option<Context> {
        let (edge, context) = (self.steps[rank].edge(), self.contexts[rank]);
        let untouched = rank == 0 || self.evidence.graph.edges[edge].copied.is_empty();
        let sound = context.unique >= SURELY_UNIQUE || !uneven && self.evidence.first_round;
        (sound && untouched && self.visits[&edge].0 == 1).then_some(context)
    }

    fn cast_reads(&self, ways: &[Step], ballot: &mut Ballot) {
        for &(fragment, first) in &self.following {
            let next = self.evidence.fragments.read(fragment).get(self.steps.len() - first);
            if let Some(way) = ways.iter().position(|way| Some(way) == next) {
                ballot.cast(way, first..self.steps.len());
            }
        }
    }

    /// Counts the mates that leave the walk's end. Returns those that may lie wholly beyond it.
    fn cast_crossing_mates(&self, ways: &[Step], ballot: &mut Ballot) -> Vec<Beyond> {
        let (fragments, mut beyond) = (self.evidence.fragments, Vec::new());
        for &(fragment, first) in &self.following {
            let read_end = first + fragments.read(fragment).len();
            let Some(mate) = fragment.mate.as_ref().filter(|_| read_end <= self.steps.len()) else { continue };
            let path = fragments.mate(mate);
            if self.visits.get(&path[0].edge()).is_none_or(|&(_, at)| at < first.max(1)) {
                let ahead = |distance: &i64| self.starts[first] + distance - self.len;
                let distance = ahead(mate.distance.start())..ahead(mate.distance.end()) + 1;
                beyond.push(Beyond { step: path[0], distance, contexts: first..read_end });
                continue;
            }
            for behind in 1..path.len().min(self.steps.len() - first + 1) {
                let rank = self.steps.len() - behind;
                if self.steps[rank..] == path[..behind]
                    && mate.distance.contains(&(self.starts[rank] - self.starts[first]))
                    && let Some(way) = ways.iter().position(|&way| way == path[behind])
                {
                    // From `rank` on, the mate has voted as a read.
                    ballot.cast(way, first..read_end.min(rank));
                }
            }
        }
        beyond
    }

    /// EULER-DB: a mate votes if exactly one of the ways leads to it at the right distance.
    fn cast_mates_beyond(&self, ways: &[Step], mates: &[Beyond], ballot: &mut Ballot) {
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
                ballot.cast(way, mate.contexts.clone());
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

/// A mate that the walk has not met.
struct Beyond {
    step: Step,
    /// How far beyond the walk's end that step may start.
    distance: Range<i64>,
    contexts: Range<usize>,
}
