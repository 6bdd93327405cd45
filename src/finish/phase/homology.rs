//! Which stretches of the graph stand for both haplotypes, and which lie beside their counterpart.
//!
//! Two stretches are counterparts if they have many k-mers that the graph has nowhere else. Two copies of a transposon
//! have few, since the other haplotype has those copies too.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::split_kmers::{self, Part};
use crate::genome::graph::{Adjacency, AssemblyGraph, Edge, Vertex};

/// An edge with this many times the depth of one haplotype has the reads of both.
const BOTH_HAPLOTYPES: f64 = 1.5;
/// Of two edges that share the reads of one haplotype, one has less than this share of them.
const TWIN_DEPTH: f64 = 0.6;
/// Edges are compared in windows of this length, by one k-mer in so many.
const WINDOW: usize = 4096;
const SAMPLED_ONE_IN: u64 = 16;
/// Counterparts that differ by a tenth still share 20 of those.
const FEWEST_SHARED: u32 = 6;
/// Edges that may spell one place: one for a haplotype, and a mesh of four for the other.
pub const MOST_SPELLINGS: usize = 5;

/// An edge, and a base of it.
pub type Place = (usize, usize);
/// An edge, and the rank of a window on it.
type Window = (u32, u32);

pub struct Homology {
    is_shared: Vec<bool>,
    siblings: Siblings,
    /// The k-mers that only these two windows have.
    in_common: FxHashMap<[Window; 2], u32>,
    with_counterpart: FxHashSet<Window>,
}

impl Homology {
    pub fn new(graph: &AssemblyGraph, haplotype_depth: f64) -> Self {
        // The primary side of a short bubble may have been given all reads.
        let adjacency = graph.adjacency();
        let is_side = |edge: &Edge| adjacency.leaving(edge.from).len() > 1 && adjacency.entering(edge.to).len() > 1;
        let is_shared = |edge: &Edge| edge.depth > BOTH_HAPLOTYPES * haplotype_depth && !is_side(edge);
        let sequences: Vec<&[u8]> = graph.edges.iter().map(|edge| &edge.bases[..]).collect();
        let kmers =
            split_kmers::sorted(&sequences, Part { rank: 0, parts: SAMPLED_ONE_IN }, |edge, at| window((edge, at)));
        let (mut in_common, siblings) = (FxHashMap::default(), Siblings::new(graph, &adjacency, haplotype_depth));
        for same in split_kmers::by_flanks(&kmers) {
            let mut windows: Vec<Window> = same.iter().take(MOST_SPELLINGS + 1).map(|&(_, window)| window).collect();
            if (3..=MOST_SPELLINGS).contains(&windows.len()) {
                windows = siblings.without_twins(&windows, |(edge, _)| edge as usize);
            }
            if let [one, other] = windows[..]
                && may_be_counterparts(graph, [one.0, other.0].map(|edge| edge as usize))
            {
                *in_common.entry([one, other]).or_default() += 1;
                *in_common.entry([other, one]).or_default() += 1;
            }
        }
        let counterparts = in_common.iter().filter(|(_, kmers)| **kmers >= FEWEST_SHARED);
        let with_counterpart = counterparts.map(|([one, _], _)| *one).collect();
        Self { is_shared: graph.edges.iter().map(is_shared).collect(), siblings, in_common, with_counterpart }
    }

    /// The one place that these stand for, if there is one.
    pub fn only_place(&self, places: &[Place]) -> Option<Place> {
        match self.siblings.without_twins(places, |(edge, _)| edge)[..] {
            [place] => Some(place),
            _ => None,
        }
    }

    /// Each of the two places is one haplotype's allele of the other.
    pub fn are_counterparts(&self, one: Place, other: Place) -> bool {
        let (edge, rank) = window(other);
        let near =
            (rank.saturating_sub(1)..=rank + 1).filter_map(|rank| self.in_common.get(&[window(one), (edge, rank)]));
        near.sum::<u32>() >= FEWEST_SHARED && !self.is_shared[one.0] && !self.is_shared[other.0]
    }

    /// The edge stands for both haplotypes.
    pub fn is_shared(&self, edge: usize) -> bool {
        self.is_shared[edge]
    }

    /// Both haplotypes have this place, on one edge or on two.
    pub fn is_in_both(&self, place: Place) -> bool {
        self.is_shared[place.0] || self.with_counterpart.contains(&window(place))
    }
}

/// For each edge, its family: the edges that leave or enter a vertex together. Where overlaps were missed, several
/// of them are *twins*, which spell one stretch of one haplotype and share its reads.
struct Siblings {
    families: Vec<usize>,
    /// For each edge, whether it has too few reads for a haplotype of its own.
    is_thin: Vec<bool>,
}

impl Siblings {
    fn new(graph: &AssemblyGraph, adjacency: &Adjacency, haplotype_depth: f64) -> Self {
        let mut families = UnionFind::new(graph.edges.len());
        for ways in (0..2 * graph.junctions).flat_map(|vertex| adjacency.leaving(Vertex(vertex)).windows(2)) {
            families.union(ways[0].edge(), ways[1].edge());
        }
        let is_thin = graph.edges.iter().map(|edge| edge.depth < TWIN_DEPTH * haplotype_depth).collect();
        Self { families: families.into_labeling(), is_thin }
    }

    /// Of the places of one k-mer, those that have no twin on an earlier edge.
    fn without_twins<T: Copy>(&self, places: &[T], edge_of: impl Fn(T) -> usize) -> Vec<T> {
        let is_before = |one: usize, other: usize| {
            one < other && self.families[one] == self.families[other] && (self.is_thin[one] || self.is_thin[other])
        };
        let has_twin = |place: T| places.iter().any(|&other| is_before(edge_of(other), edge_of(place)));
        places.iter().copied().filter(|&place| !has_twin(place)).collect()
    }
}

/// One edge is one haplotype, so what it has twice is a repeat. So is a loop that is like an edge which is none.
fn may_be_counterparts(graph: &AssemblyGraph, [one, other]: [usize; 2]) -> bool {
    let is_loop = |edge: usize| graph.edges[edge].from == graph.edges[edge].to;
    one != other && is_loop(one) == is_loop(other)
}

fn window((edge, at): Place) -> Window {
    (edge as u32, (at / WINDOW) as u32)
}
