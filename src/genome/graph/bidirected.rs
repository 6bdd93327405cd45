//! The graph itself, and what its walks spell.

use serde::{Deserialize, Serialize};

use super::edge::Edge;
use super::ids::{Step, Vertex};
use crate::kernels::dna;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AssemblyGraph {
    /// Every vertex is below twice this number.
    pub junctions: u32,
    pub edges: Vec<Edge>,
}

impl AssemblyGraph {
    pub fn add_vertex(&mut self) -> Vertex {
        self.junctions += 1;
        Vertex((self.junctions - 1).checked_mul(2).expect("a graph has fewer than 2^31 junctions"))
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> + use<> {
        (0..Step::new(self.edges.len(), false).0).map(Step)
    }

    /// The edge that a step walks.
    pub fn edge(&self, step: Step) -> &Edge {
        &self.edges[step.edge()]
    }

    pub fn tail(&self, step: Step) -> Vertex {
        let edge = &self.edges[step.edge()];
        if step.is_reverse() { !edge.to } else { edge.from }
    }

    pub fn head(&self, step: Step) -> Vertex {
        !self.tail(!step)
    }

    pub fn step_len(&self, step: Step) -> usize {
        self.edges[step.edge()].bases.len()
    }

    pub fn walk_len(&self, walk: &[Step]) -> usize {
        walk.iter().map(|&step| self.step_len(step)).sum()
    }

    pub fn spell(&self, walk: &[Step]) -> Vec<u8> {
        let mut bases = Vec::with_capacity(self.walk_len(walk));
        for step in walk {
            let forward = &self.edges[step.edge()].bases;
            if step.is_reverse() {
                bases.extend(forward.iter().rev().map(|&base| dna::complement(base)));
            } else {
                bases.extend_from_slice(forward);
            }
        }
        bases
    }

    /// The same one by one, for a caller that may need only the first few.
    pub fn bases_of(&self, walk: &[Step]) -> impl Iterator<Item = u8> {
        walk.iter().flat_map(|step| {
            let (bases, is_reverse) = (&self.edges[step.edge()].bases, step.is_reverse());
            (0..bases.len())
                .map(move |at| if is_reverse { dna::complement(bases[bases.len() - 1 - at]) } else { bases[at] })
        })
    }
}
