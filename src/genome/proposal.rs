//! The changes that a rule can ask for. Edges and steps are those of the genome as the rule saw it.

use std::ops::Range;

use super::graph::{Adjacency, AssemblyGraph, Edge, ReadPaths, Role, Step};
use super::journal::{Journal, Support};
use super::rule::Rule;

pub enum Edit {
    /// From one unique step through any repeats to the next. It becomes part of one edge, with its own copy of those.
    Join(Vec<Step>),
    /// The same, for a walk that stops inside a repeat.
    Extend(Vec<Step>),
    /// The share of an edge's reads that the joins and extensions leave to it. With none it goes, which is also what
    /// becomes of an edge that they walk and that has no such edit.
    Leave {
        edge: usize,
        share: f64,
    },
    /// Takes two steps off their junctions, less so many bases of each, and leads from one to the other by new edges.
    Link {
        from: Step,
        to: Step,
        trimmed: [usize; 2],
        ways: Vec<Edge>,
    },
    /// Takes a step off its junction, and ends it with a new edge.
    Cap(Step, Edge),
    /// Makes a dead end of a step's head.
    End(Step),
    /// Cuts an edge before this base.
    Cut {
        edge: usize,
        at: usize,
    },
    /// Makes a circular edge the linear molecule that has the stretch `repeat` at both ends.
    Open {
        edge: usize,
        repeat: Range<usize>,
    },
    Drop(usize),
    /// Marks the edges and bases at which the front end has dropped an overlap of this length.
    Dormant {
        places: Vec<(usize, usize)>,
        len: usize,
    },
    /// Molecules that touch nothing else. The paths are of the first read set.
    Add(Box<(AssemblyGraph, ReadPaths, Journal)>),
    /// At most one for an edge. Reads that touch the stretch lose their paths.
    Replace {
        edge: usize,
        range: Range<usize>,
        bases: Vec<u8>,
    },
    /// The same sequence with fewer errors. `old_len` is the length that it had.
    Respell {
        edge: usize,
        old_len: usize,
        bases: Vec<u8>,
    },
    /// Of the edges of one side of a bubble.
    Reclassify(Vec<usize>, Role),
    /// The step and base at which each circle is to start.
    Turn(Vec<(Step, usize)>),
    /// Makes one edge of each run of edges that has no fork.
    MergeChains,
}

impl Edit {
    /// The steps that a link takes off their junctions.
    pub fn parted_steps(&self) -> Vec<Step> {
        if let Self::Link { from, to, .. } = *self { vec![from, !to] } else { Vec::new() }
    }
}

pub struct Proposal {
    pub edit: Edit,
    /// `None` for what decides nothing, and so has no place in the journal.
    pub grounds: Option<(Rule, Support)>,
}

impl Proposal {
    pub fn new(edit: Edit, rule: Rule, support: Support) -> Self {
        Self { edit, grounds: Some((rule, support)) }
    }

    pub fn upkeep(edit: Edit) -> Self {
        Self { edit, grounds: None }
    }

    /// For each edge, the share of its reads that some joins leave to it.
    pub fn leaving(shares: impl IntoIterator<Item = (usize, f64)>) -> impl Iterator<Item = Self> {
        shares.into_iter().map(|(edge, share)| Self::upkeep(Edit::Leave { edge, share }))
    }

    /// A join by depth. Its thinnest step speaks for it, and the deepest way that it passes by against it.
    pub fn join_by_depth(graph: &AssemblyGraph, adjacency: &Adjacency, walk: Vec<Step>, rule: Rule) -> Self {
        let depth = |step: &Step| graph.edge(*step).depth;
        let ways = walk[..walk.len() - 1].iter().flat_map(|&step| adjacency.leaving(graph.head(step)));
        let passed_by = ways.filter(|way| walk.iter().all(|step| step.edge() != way.edge()));
        let thinnest = walk.iter().filter(|&&step| graph.edge(step).required).map(depth).reduce(f64::min);
        let support = Support::of_depths(thinnest.unwrap_or(0.0), passed_by.map(depth).fold(0.0, f64::max));
        Self::new(Edit::Join(walk), rule, support)
    }

    /// An edit that takes this edge from the contigs. Its own reads speak against that, and those of the deepest way
    /// beside it for it.
    pub fn against_edge(graph: &AssemblyGraph, adjacency: &Adjacency, edge: usize, edit: Edit, rule: Rule) -> Self {
        let &Edge { from, to, depth, .. } = &graph.edges[edge];
        let beside = [from, !to].into_iter().flat_map(|end| adjacency.leaving(end)).filter(|way| way.edge() != edge);
        Self::new(edit, rule, Support::of_depths(beside.map(|&way| graph.edge(way).depth).fold(0.0, f64::max), depth))
    }

    pub fn drops(graph: &AssemblyGraph, edges: impl IntoIterator<Item = usize>, rule: Rule) -> Vec<Self> {
        let adjacency = std::cell::LazyCell::new(|| graph.adjacency());
        edges.into_iter().map(|edge| Self::against_edge(graph, &adjacency, edge, Edit::Drop(edge), rule)).collect()
    }

    /// The proposals, followed by a merging of chains if there are any.
    pub fn then_merge(mut proposals: Vec<Self>) -> Vec<Self> {
        proposals.extend((!proposals.is_empty()).then(|| Self::upkeep(Edit::MergeChains)));
        proposals
    }
}
