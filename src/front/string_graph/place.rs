//! Where the reads that are not vertices lie (Myers 2005, section 5).
//!
//! Each endpoint of such a read is mapped to the edges it could lie on, and they share its count.
//! Linear in the overlaps, since a search that branches too far is given up.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::arcs::{Node, ReadGraph};
use super::collapse::Chain;
use super::map::{Host, Map};
use super::stats::StringGraphStats;
use super::support::{OWN_GENOME, divergence};
use crate::front::matches::Match;
use crate::front::overlap::Overlaps;
use crate::genome::graph::{AssemblyGraph, ReadPath, ReadPaths};
use crate::input::tuning::Tuning;
use crate::kernels::parallel::{self, Balanced};

/// However short an edge between dead ends is, reads can arrive on this share of it.
const LEAST_SPAN: f64 = 0.25;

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
    let (map, mut hosts) =
        rayon::join(|| Map::new(graph, chains, middles, assembly), || hosts(graph, overlaps, tuning));
    hosts.extend(graph.nodes().filter(|node| !node.is_reverse()).map(|node| Host {
        read: node.read(),
        node,
        shifts: [0, 0],
        overlap: u32::MAX,
    }));
    hosts.par_sort_unstable_by_key(|host| (host.read, host.node, host.shifts));
    let of_reads: Vec<&[Host]> = hosts.par_chunk_by(|a, b| a.read == b.read).collect();
    let placings = of_reads.into_par_iter().balanced().map(|hosts| {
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
    let placings: Vec<_> = placings.collect();
    for &(read, ref endpoints, place) in &placings {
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
    parallel::free(placings);
    let mean_len = stats.placed_bases as f64 / stats.placed_reads.max(1) as f64;
    for ((edge, chain), arrivals) in assembly.edges.iter_mut().zip(chains).zip(arrivals) {
        // Reads thin out over the last read length before a dead end, by half on average.
        let open_ends = chain.open.iter().filter(|&&open| open).count() as f64;
        edge.span = (edge.bases.len() as f64 - open_ends * mean_len / 2.0).max(LEAST_SPAN * edge.bases.len() as f64);
        edge.arrivals = arrivals;
        edge.depth =
            arrivals * mean_len / if chain.open == [true; 2] { edge.bases.len() as f64 } else { edge.span }.max(1.0);
    }
    paths
}

/// A read whose own allele has been cleaned away still adds to the depth of the allele that stays, if its alleles
/// show the two to be close.
fn hosts(graph: &ReadGraph, overlaps: &Overlaps, tuning: &Tuning) -> Vec<Host> {
    let from_vertex = |found: &Match| {
        (graph.has(found.target) != graph.has(found.query))
            .then(|| if graph.has(found.target) { *found } else { found.mirrored() })
    };
    let host = |found: Match| {
        let overlap = found.overlap(graph.clear, tuning)?;
        let shifts = if found.reverse { [-overlap.shifts[1], -overlap.shifts[0]] } else { overlap.shifts };
        Some(Host { read: found.query, node: Node::new(found.target, found.reverse), shifts, overlap: overlap.len })
    };
    let mut hosts = parallel::collect(overlaps.matches.par_iter().balanced().filter_map(from_vertex).filter_map(host));
    let has_host = Vec::from_iter(graph.clear.iter().map(|_| AtomicBool::new(false)));
    hosts.par_iter().balanced().for_each(|host| has_host[host.read.index()].store(true, Relaxed));
    let is_stand_in = |found: &Match| {
        !has_host[found.query.index()].load(Relaxed) && divergence(found, overlaps, tuning) < OWN_GENOME
    };
    hosts.par_extend(
        overlaps.separated.par_iter().balanced().filter_map(from_vertex).filter(is_stand_in).filter_map(host),
    );
    hosts
}
