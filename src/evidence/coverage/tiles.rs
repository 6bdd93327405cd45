//! The reads that arrive on each short stretch of an edge.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::genome::graph::{AssemblyGraph, Edge, ReadPaths};

/// Bases in a tile: a third of a short-read fragment, over which depth hardly changes.
pub const TILE: usize = 100;

/// A tile on which every read that arrives has a path.
#[derive(Clone, Copy)]
pub struct Tile {
    /// Among all tiles of its edge.
    pub rank: u32,
    pub reads: u32,
}

/// The tiles of each edge that `wanted` picks, in order. Reads lack a path in a copied stretch, and may
/// within `margin` bases of the edge's ends, so the tiles there are left out.
pub fn count(
    graph: &AssemblyGraph,
    paths: &ReadPaths,
    margin: usize,
    wanted: impl Fn(&Edge) -> bool,
) -> Vec<Vec<Tile>> {
    let tiles_of = |edge: &Edge| if edge.required && wanted(edge) { edge.bases.len() / TILE } else { 0 };
    let counts: Vec<Vec<AtomicU32>> =
        graph.edges.iter().map(|edge| (0..tiles_of(edge)).map(|_| AtomicU32::new(0)).collect()).collect();
    if counts.iter().any(|tiles| !tiles.is_empty()) {
        let middles = paths.par_iter().filter_map(|path| path.middle_on_edge(graph));
        middles.filter_map(|(edge, at)| counts[edge].get(at / TILE)).for_each(|reads| _ = reads.fetch_add(1, Relaxed));
    }
    let margin = margin.div_ceil(TILE);
    let inner = |(edge, counts): (&Edge, Vec<AtomicU32>)| {
        let is_own = |&rank: &usize| !edge.is_copied((rank * TILE + TILE / 2) as u32..(rank * TILE + TILE / 2) as u32);
        let ranks = (margin..counts.len().saturating_sub(margin)).filter(is_own);
        let tiles: Vec<Tile> =
            ranks.map(|rank| Tile { rank: rank as u32, reads: counts[rank].load(Relaxed) }).collect();
        if reads(&tiles) > 0.0 { tiles } else { Vec::new() }
    };
    graph.edges.par_iter().zip(counts).map(inner).collect()
}

pub fn reads(tiles: &[Tile]) -> f64 {
    tiles.iter().map(|tile| u64::from(tile.reads)).sum::<u64>() as f64
}
