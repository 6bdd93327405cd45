//! Where the reads that are not vertices lie (Myers 2005, section 5).
//!
//! Each endpoint of such a read is mapped to the edges it could lie on, and they share its count.
//! Linear in the overlaps, since a search that branches too far is given up.

use rayon::prelude::*;

use super::StringGraphStats;
use super::arcs::{Arc, Node, ReadGraph};
use super::collapse::Chain;
use crate::graph::{AssemblyGraph, ReadPath, ReadPaths, Step};
use crate::overlap::{Overlaps, Tuning};
use crate::reads::ReadId;

/// An endpoint with more places than this adds too little to any of them (the paper's figure).
const MOST_PLACES: usize = 100;

/// A vertex that a read overlaps, on the strand of the read.
#[derive(Clone, Copy)]
struct Host {
    read: ReadId,
    node: Node,
    /// From the host's start to the read's, and from its end to the read's.
    shifts: [i32; 2],
    overlap: u32,
}

/// Sets each edge's arrivals, span and depth, and returns the reads' places.
pub fn place(
    graph: &ReadGraph,
    chains: &[Chain],
    middles: &[Vec<u32>],
    overlaps: &Overlaps,
    tuning: &Tuning,
    assembly: &mut AssemblyGraph,
    stats: &mut StringGraphStats,
) -> ReadPaths {
    let map = Map::new(graph, chains, middles, assembly);
    let mut hosts = hosts(graph, overlaps, tuning);
    hosts.extend(graph.nodes().filter(|node| !node.is_reverse()).map(|node| Host {
        read: node.read(),
        node,
        shifts: [0, 0],
        overlap: u32::MAX,
    }));
    hosts.par_sort_by_key(|host| host.read);
    let placings = hosts.par_chunk_by(|a, b| a.read == b.read).map(|hosts| {
        let edges = [0, 1].map(|side| {
            // The endpoint is seen as the end of the read, on the strand where it is that.
            let behind =
                |host: &Host| if side == 1 { (-host.shifts[1], host.node) } else { (host.shifts[0], !host.node) };
            let nearest = hosts.iter().map(behind).filter(|(distance, _)| *distance >= 0).min();
            nearest.map_or(Vec::new(), |(distance, node)| map.edges_behind(node, distance as u32))
        });
        (hosts[0].read, edges, map.place_of(hosts, tuning))
    });
    let (mut paths, mut arrivals) = (ReadPaths::default(), vec![0.0; chains.len()]);
    for (read, endpoints, place) in placings.collect_vec_list().into_iter().flatten() {
        for edges in endpoints.iter().filter(|edges| !edges.is_empty()) {
            edges.iter().for_each(|&edge| arrivals[edge] += 0.5 / edges.len() as f64);
            if !graph.has(read) {
                *stats.containment_map_sizes.entry(edges.len() as u32).or_default() += 1;
            }
        }
        let clear = graph.clear[read.index()];
        if let Some((step, middle)) = place {
            paths.push(ReadPath {
                read,
                steps: &[step],
                start: middle - clear.start.midpoint(clear.end) as i32,
                len: clear.end,
            });
        }
        stats.placed_reads += 1;
        stats.placed_bases += u64::from(clear.len());
    }
    let mean_len = stats.placed_bases as f64 / stats.placed_reads.max(1) as f64;
    for ((edge, chain), arrivals) in assembly.edges.iter_mut().zip(chains).zip(arrivals) {
        // Reads thin out over the last read length before a dead end, by half on average.
        let open_ends = chain.open.iter().filter(|&&open| open).count() as f64;
        edge.span = (edge.bases.len() as f64 - open_ends * mean_len / 2.0).max(edge.bases.len() as f64 / 4.0);
        edge.arrivals = arrivals;
        edge.depth =
            arrivals * mean_len / if chain.open == [true; 2] { edge.bases.len() as f64 } else { edge.span }.max(1.0);
    }
    paths
}

fn hosts(graph: &ReadGraph, overlaps: &Overlaps, tuning: &Tuning) -> Vec<Host> {
    let across = overlaps.matches.par_iter().filter(|found| graph.has(found.target) != graph.has(found.query));
    let host = |found: &crate::overlap::Match| {
        let found = if graph.has(found.target) { *found } else { found.mirrored() };
        let overlap = found.overlap(graph.clear, tuning)?;
        let shifts = if found.reverse { [-overlap.shifts[1], -overlap.shifts[0]] } else { overlap.shifts };
        Some(Host { read: found.query, node: Node::new(found.target, found.reverse), shifts, overlap: overlap.len })
    };
    across.filter_map(host).collect()
}

/// A stretch of an edge, between the middles of two reads or from one to a dead end.
#[derive(Clone, Copy)]
struct Stretch {
    step: Step,
    start: i32,
    end: i32,
}

/// From the graph of reads to the graph of composite edges.
struct Map<'a> {
    graph: &'a ReadGraph<'a>,
    /// For each live arc, by its tail and pair; for each dead end, by its node and no pair.
    stretches: rustc_hash::FxHashMap<(Node, Option<u32>), Stretch>,
    lens: Vec<i32>,
}

impl<'a> Map<'a> {
    fn new(graph: &'a ReadGraph<'a>, chains: &[Chain], middles: &[Vec<u32>], assembly: &AssemblyGraph) -> Self {
        let mut stretches = rustc_hash::FxHashMap::default();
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
    fn edges_behind(&self, node: Node, distance: u32) -> Vec<usize> {
        let (mut open, mut edges, mut visits) = (vec![(node, distance)], Vec::new(), 0);
        while let Some((node, distance)) = open.pop() {
            visits += 1;
            if visits > 10 * MOST_PLACES || edges.len() > MOST_PLACES {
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
    fn place_of(&self, hosts: &[Host], tuning: &Tuning) -> Option<(Step, i32)> {
        let best = hosts.iter().map(|host| host.overlap).max()?;
        let mut places = hosts
            .iter()
            .filter(|host| host.overlap >= best - best / 10)
            .filter_map(|host| self.walk(host.node, (host.shifts[0] + host.shifts[1]) / 2));
        let first = places.next()?;
        let read_len = self.graph.read_len(hosts[0].node);
        places
            .all(|(step, at)| step == first.0 && at.abs_diff(first.1) <= 4 * tuning.tolerance(read_len))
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
