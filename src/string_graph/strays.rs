//! Components of a few reads that nothing bears out: junk, contamination, and faulty copies of what
//! is assembled elsewhere. A small molecule is told from them by the reads that lie on it alone.

use petgraph::unionfind::UnionFind;

use super::arcs::ReadGraph;
use super::clean::FEW_READS;
use crate::overlap::Match;
use crate::profile::VERY_NOISY;
use crate::reads::{ReadId, ReadStore};
use crate::tuning::Tuning;

/// Above this depth, a few junk reads can agree by chance, or as passes over one faulty molecule.
const DEEP: f64 = 15.0;
/// Reads that a small molecule needs in deep data, and in thin data.
const SUPPORT_IF_DEEP: i64 = 4;
const SUPPORT_IF_THIN: i64 = 2;

pub fn drop(graph: &mut ReadGraph, reads: &ReadStore, matches: &[Match], tuning: &Tuning) {
    let mut components = UnionFind::<u32>::new(reads.len());
    for arc in graph.nodes().flat_map(|node| graph.leaving(node)) {
        components.union(arc.from.read().0, arc.to.read().0);
    }
    let components = components.into_labeling();
    let component = |read: ReadId| components[read.index()] as usize;
    let vertices: Vec<ReadId> = reads.ids().filter(|&read| graph.has(read)).collect();
    let mut sizes = vec![0; reads.len()];
    vertices.iter().for_each(|&read| sizes[component(read)] += 1);
    let is_small: Vec<bool> = reads.ids().map(|read| graph.has(read) && sizes[component(read)] <= FEW_READS).collect();
    if !is_small.contains(&true) {
        return;
    }
    // Each read counts once: for the longest vertex that it overlaps, if none of them is in a large
    // component, and against all small ones otherwise.
    let (mut hosts, mut belongs_elsewhere) = (vec![None; reads.len()], vec![false; reads.len()]);
    for (read, other) in matches.iter().flat_map(|found| [(found.target, found.query), (found.query, found.target)]) {
        if is_small[other.index()] {
            hosts[read.index()] = hosts[read.index()].max(Some((graph.clear[other.index()].len(), other)));
        } else if graph.has(other) {
            belongs_elsewhere[read.index()] = true;
        }
    }
    let mut support = vec![0_i64; reads.len()];
    for read in reads.ids() {
        if let Some(host) = if is_small[read.index()] { Some(read) } else { hosts[read.index()].map(|(_, host)| host) }
        {
            support[component(host)] += if belongs_elsewhere[read.index()] { -1 } else { 1 };
        }
    }
    let needed = if tuning.depth > DEEP { SUPPORT_IF_DEEP } else { SUPPORT_IF_THIN };
    for read in vertices.into_iter().filter(|read| is_small[read.index()]) {
        if support[component(read)] < needed || (tuning.error_rate > VERY_NOISY && is_lopsided(graph, reads, read)) {
            graph.remove(read);
        }
    }
}

/// The noisiest reads have long stretches of mostly one base, which all seem to overlap.
fn is_lopsided(graph: &ReadGraph, reads: &ReadStore, read: ReadId) -> bool {
    let (mut counts, sequence, clear) = ([0; 4], reads.seq(read), graph.clear[read.index()]);
    clear.range().for_each(|at| counts[sequence.base(at) as usize] += 1);
    counts.into_iter().any(|count| 2 * count > clear.len())
}
