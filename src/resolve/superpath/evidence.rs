//! What one round of detachments knows.

use super::ballot::Context;
use super::fragments::Fragments;
use crate::coverage::Coverage;
use crate::graph::{Adjacency, AssemblyGraph, Step};

/// A single variant between repeat copies makes an edge of k bases, and a few together twice that. A
/// walk had better pass through such an edge, with the mates that it brings along, than end there.
const SHORTEST_FOOTHOLD: usize = 100;

pub struct Evidence<'a> {
    pub graph: &'a AssemblyGraph,
    pub fragments: &'a Fragments,
    pub coverage: &'a Coverage,
    /// For each edge: it is unique, and its reads have not shown otherwise.
    pub footholds: Vec<bool>,
    /// For each edge: its reads have shown that it is a repeat, whatever its depth says.
    is_refuted: Vec<bool>,
    /// No repeat has been copied yet, so no path has been cut.
    pub paths_are_whole: bool,
    adjacency: Adjacency,
}

impl<'a> Evidence<'a> {
    pub fn new(graph: &'a AssemblyGraph, fragments: &'a Fragments, coverage: &'a Coverage) -> Self {
        let is_foothold =
            |edge: usize| coverage.is_unique(graph, edge) && graph.edges[edge].bases.len() >= SHORTEST_FOOTHOLD;
        let footholds = (0..graph.edges.len()).map(is_foothold).collect();
        let paths_are_whole = graph.edges.iter().all(|edge| edge.copied.is_empty());
        Self {
            graph,
            fragments,
            coverage,
            footholds,
            is_refuted: vec![false; graph.edges.len()],
            paths_are_whole,
            adjacency: graph.adjacency(),
        }
    }

    pub fn refute(&mut self, edge: usize) {
        (self.footholds[edge], self.is_refuted[edge]) = (false, true);
    }

    /// The steps that can follow this one.
    pub fn after(&self, step: Step) -> &[Step] {
        self.adjacency.leaving(self.graph.head(step))
    }

    /// What depth says of an edge on a walk that has come from `foothold`.
    pub fn context(&self, edge: usize, foothold: Step) -> Context {
        let count = self.coverage.covering(edge, foothold).filter(|_| !self.is_refuted[edge]);
        Context {
            unique: count.map_or(0.0, |count| count.odds_of_no_more(1.0)),
            copies: count.map_or(2.0, |count| count.copies().max(2.0)),
        }
    }

    /// More likely than not, the walk from `foothold` is the only one through this edge.
    pub fn is_own(&self, edge: usize, foothold: Step) -> bool {
        self.context(edge, foothold).unique > 0.0
    }
}
