//! What one round of detachments knows.

use super::ballot::Context;
use super::fragments::Fragments;
use crate::evidence::coverage::Coverage;
use crate::genome::graph::{Adjacency, AssemblyGraph, Step};

/// A single variant between repeat copies makes an edge of k bases, and a few together twice that. A
/// walk had better pass through such an edge, with the mates that it brings along, than end there.
const SHORTEST_FLANK: usize = 100;

pub struct Evidence<'a> {
    pub graph: &'a AssemblyGraph,
    pub fragments: &'a Fragments,
    pub coverage: &'a Coverage,
    /// For each edge: it is unique, and its reads have not shown otherwise.
    pub flanks: Vec<bool>,
    /// For each edge: its reads have shown that it is a repeat, whatever its depth says.
    is_refuted: Vec<bool>,
    /// No repeat has been copied yet, so no path has been cut.
    pub paths_are_whole: bool,
    adjacency: Adjacency,
}

impl<'a> Evidence<'a> {
    pub fn new(graph: &'a AssemblyGraph, fragments: &'a Fragments, coverage: &'a Coverage) -> Self {
        let is_flank = |edge: usize| coverage.is_unique(graph, edge) && graph.edges[edge].bases.len() >= SHORTEST_FLANK;
        let flanks = (0..graph.edges.len()).map(is_flank).collect();
        let paths_are_whole = graph.edges.iter().all(|edge| edge.copied.is_empty());
        Self {
            graph,
            fragments,
            coverage,
            flanks,
            is_refuted: vec![false; graph.edges.len()],
            paths_are_whole,
            adjacency: graph.adjacency(),
        }
    }

    pub fn refute(&mut self, edge: usize) {
        (self.flanks[edge], self.is_refuted[edge]) = (false, true);
    }

    /// The steps that can follow this one.
    pub fn after(&self, step: Step) -> &[Step] {
        self.adjacency.leaving(self.graph.head(step))
    }

    /// What depth says of an edge on a walk that has come from `flank`.
    pub fn context(&self, edge: usize, flank: Step) -> Context {
        let count = self.coverage.covering(edge, flank).filter(|_| !self.is_refuted[edge]);
        Context {
            unique: count.map_or(0.0, |count| count.odds_of_no_more(1.0)),
            copies: count.map_or(2.0, |count| count.copies().max(2.0)),
        }
    }

    /// More likely than not, the walk from `flank` is the only one through this edge.
    pub fn is_own(&self, edge: usize, flank: Step) -> bool {
        self.context(edge, flank).unique > 0.0
    }
}
