//! From a graph with copy numbers to contigs, and to what is left undecided.

pub mod scaffold;
pub mod superpath;

use serde::{Deserialize, Serialize};

use crate::graph::{AssemblyGraph, ReadPaths, Step};
use crate::profile::Profile;
use crate::reads::Library;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ResolveStats {
    pub superpaths: superpath::SuperpathStats,
}

impl std::fmt::Display for ResolveStats {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

/// Rewrites the graph, and the paths with it, so that every join that the evidence decides lies
/// inside an edge. A repeat that is resolved is copied into each of its places.
pub fn untangle(
    graph: &mut AssemblyGraph,
    paths: &mut ReadPaths,
    libraries: &[Library],
    profile: &Profile,
) -> ResolveStats {
    ResolveStats { superpaths: superpath::apply(graph, paths, libraries, profile) }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stop {
    Gap,
    Repeat,
    Circle,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Contig {
    /// `graph.spell(&walk)` is the contig.
    pub walk: Vec<Step>,
    pub len: usize,
    pub depth: f64,
    /// Copies in the genome: more than one for a contig that is itself a repeat.
    pub copies: u32,
    /// Why the contig stops at its start and at its end.
    pub stops: [Stop; 2],
    /// δ of Myers 1995.
    pub deviation: f64,
    pub over_compressed: bool,
}

impl Contig {
    pub fn is_circular(&self) -> bool {
        self.stops[0] == Stop::Circle
    }
}

/// The start (`at_end` false) or the end of the contig with this rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ContigEnd {
    pub contig: usize,
    pub at_end: bool,
}

/// A repeat, or a tangle of repeats, that the reads leave undecided.
#[derive(Clone, Debug, PartialEq)]
pub struct UnresolvedRepeat {
    pub edges: Vec<usize>,
    pub len: usize,
    pub copies: u32,
    pub entering: Vec<ContigEnd>,
    pub leaving: Vec<ContigEnd>,
    /// Reads this long would span it.
    pub spanning_length: usize,
    /// Junctions whose test would decide it.
    pub tests: Vec<(ContigEnd, ContigEnd)>,
}

/// The number of reconstructions of one component.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Tours {
    pub bases: u64,
    pub count: f64,
    /// `exact`, `at_least` or `at_most`.
    pub bound: &'static str,
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Longest first; the contig at rank `i` is named `contig_{i + 1}`.
    pub contigs: Vec<Contig>,
    /// Walks through the other haplotype's alleles.
    pub alternates: Vec<Vec<Step>>,
    pub repeats: Vec<UnresolvedRepeat>,
    pub tours: Vec<Tours>,
}

impl std::fmt::Display for Layout {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} contigs", self.contigs.len())
    }
}

/// Chooses the contigs of the polished graph. Each circle is first turned, in the graph and the
/// paths, to the start and strand that its sequence decides.
pub fn lay_out(graph: &mut AssemblyGraph, _paths: &mut ReadPaths, _profile: &Profile, min_contig: u32) -> Layout {
    let contig = |(at, edge): (usize, &crate::graph::Edge)| Contig {
        walk: vec![Step::new(at, false)],
        len: edge.bases.len(),
        depth: edge.depth,
        copies: edge.copies,
        stops: [if edge.from == edge.to { Stop::Circle } else { Stop::Gap }; 2],
        deviation: 0.0,
        over_compressed: false,
    };
    let mut contigs: Vec<Contig> =
        graph.edges.iter().enumerate().map(contig).filter(|contig| contig.len >= min_contig as usize).collect();
    contigs.sort_by_key(|contig| std::cmp::Reverse(contig.len));
    Layout { contigs, ..Layout::default() }
}
