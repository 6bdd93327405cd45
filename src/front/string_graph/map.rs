//! From places in the graph of reads to places on the composite edges.

use super::arcs::{Arc, Node, ReadGraph};
use super::collapse::Chain;
use crate::genome::graph::{AssemblyGraph, Step};
use crate::input::reads::ReadId;
use crate::input::tuning::Tuning;

/// An endpoint with more places than this adds too little to any of them (the paper's figure).
const MOST_PLACES: usize = 100;
const MOST_VISITS: usize = 10 * MOST_PLACES;
/// Hosts have a say in a read's place if their overlap falls short of the best by one part in this many at most.
const RIVAL_PARTS: u32 = 10;
/// They agree if their places lie within this many times what one distance may be off, as each adds up several.
const PLACE_TOLERANCES: u32 = 4;

/// A vertex that a read overlaps, on the strand of the read.
#[derive(Clone, Copy)]
pub struct Host {
    pub read: ReadId,
    pub node: Node,
    /// From the host's start to the read's, and from its end to the read's.
    pub shifts: [i32; 2],
    pub overlap: u32,
}

/// A stretch of an edge, between the middles of two reads or from one to a dead end.
#[derive(Clone, Copy)]
struct Stretch {
    step: Step,
    start: i32,
    end: i32,
}

/// From the graph of reads to the graph of composite edges.
pub struct Map<'a> {
    graph: &'a ReadGraph<'a>,
    /// For each live arc, by its tail and pair; for each dead end, by its node and no pair.
    stretches: rustc_hash::FxHashMap<(Node, Option<u32>), Stretch>,
    lens: Vec<i32>,
}

impl<'a> Map<'a> {
    pub fn new(graph: &'a ReadGraph<'a>, chains: &[Chain], middles: &[Vec<u32>], assembly: &AssemblyGraph) -> Self {
        let mut stretches = rustc_hash::FxHashMap::default();
        stretches.reserve(chains.iter().map(|chain| 2 * chain.arcs.len() + 2).sum());
        for (edge, (chain, middles)) in chains.iter().zip(middles).enumerate() {
            let len = assembly.edges[edge].bases.len() as i32;
            let forward = |start: u32, end: i32| Stretch { step: Step::new(edge, false), start: start as i32, end };
            let backward = |start: u32, end: u32| Stretch {
                step: Step::new(edge, true),
                start: len - end as i32,
                end: len - start as i32,
            };
            for (arc, ends) in chain.arcs.iter().zip(middles.windows(2)) {
                stretches.insert((arc.from, Some(arc.pair)), forward(ends[0], ends[1] as i32));
                stretches.insert((!arc.to, Some(arc.pair)), backward(ends[0], ends[1]));
            }
            stretches.extend(chain.open[0].then(|| ((!chain.first, None), backward(0, middles[0]))));
            stretches.extend(chain.open[1].then(|| ((chain.last(), None), forward(middles[middles.len() - 1], len))));
        }
        Self { graph, stretches, lens: assembly.edges.iter().map(|edge| edge.bases.len() as i32).collect() }
    }

    fn stretch(&self, node: Node, arc: Option<&Arc>) -> Stretch {
        self.stretches[&(node, arc.map(|arc| arc.pair))]
    }

    /// The edges on which a read's end may lie that is `distance` before the end of `node`: Map(v, d)
    /// of the paper.
    pub fn edges_behind(&self, node: Node, distance: u32) -> Vec<usize> {
        let (mut open, mut edges, mut visits) = (vec![(node, distance)], Vec::new(), 0);
        while let Some((node, distance)) = open.pop() {
            visits += 1;
            if visits > MOST_VISITS || edges.len() > MOST_PLACES {
                return Vec::new();
            }
            if self.graph.is_dead_end(!node) {
                edges.push(self.stretch(!node, None).step.edge());
            }
            for arc in self.graph.entering(node) {
                match distance.checked_sub(arc.shifts[1]) {
                    Some(left) => open.push((arc.from, left)),
                    None => edges.push(self.stretch(arc.from, Some(&arc)).step.edge()),
                }
            }
        }
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// The step under a read's middle and the offset in it, if its best hosts agree on one.
    pub fn place_of(&self, hosts: &[Host], tuning: &Tuning) -> Option<(Step, i32)> {
        let best = hosts.iter().map(|host| host.overlap).max()?;
        let mut places = hosts
            .iter()
            .filter(|host| host.overlap >= best - best / RIVAL_PARTS)
            .filter_map(|host| self.walk(host.node, (host.shifts[0] + host.shifts[1]) / 2));
        let first = places.next()?;
        let read_len = self.graph.read_len(hosts[0].node);
        places
            .all(|(step, at)| step == first.0 && at.abs_diff(first.1) <= PLACE_TOLERANCES * tuning.tolerance(read_len))
            .then_some(first)
    }

    /// The point `distance` after the middle of `node`, unless a fork lies on the way.
    fn walk(&self, mut node: Node, mut distance: i32) -> Option<(Step, i32)> {
        if distance < 0 || (distance == 0 && self.graph.is_fork(node) && !self.graph.is_fork(!node)) {
            let (step, at) = self.walk(!node, -distance)?;
            return Some((!step, self.lens[step.edge()] - at));
        }
        while !self.graph.is_fork(node) {
            let arc = self.graph.only_leaving(node);
            let stretch = self.stretch(node, arc.as_ref());
            match arc {
                Some(arc) if distance > arc.len() as i32 => (node, distance) = (arc.to, distance - arc.len() as i32),
                _ => return Some((stretch.step, (stretch.start + distance).min(stretch.end))),
            }
        }
        None
    }
}
