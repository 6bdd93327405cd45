//! The bidirected graph that both front ends hand to the back end.
//!
//! A *vertex* is a point between two bases, seen on one strand: the middle of a junction read in
//! the string graph, or of a (k − 1)-mer in the de Bruijn graph. A composite *edge* spells the
//! bases from one vertex to the next, so edges never overlap, and a walk spells its edges end to
//! end. An edge that starts or stops at a dead end runs on to the last base that is known there.
//!
//! Each edge `from → to` can also be walked backwards, as `!to → !from`, where it spells its
//! reverse complement. At a vertex, any step that arrives may be followed by any step that leaves.
//! A circle is an edge from a vertex to itself. An edge may be empty, which is how a palindromic
//! vertex is written: `v → !v`.

mod edit;
pub mod likeness;
mod paths;
mod places;
#[cfg(test)]
pub mod sketch;
mod structure;

use std::ops::{Not, Range};

use serde::{Deserialize, Serialize};

pub use paths::*;
pub use structure::*;

use crate::dna;

/// A junction on one strand: twice the junction's number, plus one for the other strand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Vertex(pub u32);

/// An edge in one direction: twice the edge's number, plus one if it is walked backwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Step(pub u32);

impl Vertex {
    pub fn junction(self) -> usize {
        self.index() / 2
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Vertex {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Step {
    pub fn new(edge: usize, reverse: bool) -> Self {
        Self(edge as u32 * 2 + u32::from(reverse))
    }

    pub fn edge(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_reverse(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Step {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// The same walk on the other strand.
pub fn reversed(walk: &[Step]) -> Vec<Step> {
    walk.iter().rev().map(|&step| !step).collect()
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    pub from: Vertex,
    pub to: Vertex,
    /// Base codes: a draft until the consensus stage has run.
    pub bases: Vec<u8>,
    /// Reads that arrive on this edge, contained ones too: k of the A-statistic.
    pub arrivals: f64,
    /// Places at which a read could have arrived: Δ of the A-statistic. It is the edge's length,
    /// less what was added at dead ends.
    pub span: f64,
    /// Some read lies on this edge alone, so every reconstruction walks it: the ≥ 1 label. Other
    /// edges stand for an overlap that may be false.
    pub required: bool,
    /// Mean number of reads over a base.
    pub depth: f64,
    pub a_statistic: f64,
    /// How often the genome walks this edge.
    pub copies: u32,
    /// The other haplotype's side of a heterozygous bubble.
    pub alternate: bool,
    /// Stretches that were copied from a resolved repeat, in order. A read that lies wholly in one
    /// fits the other copies too, and so has no path.
    pub copied: Vec<Range<u32>>,
}

impl Edge {
    /// It lies beside the genome's own way through a variant, and no contig takes it.
    pub fn is_alternate(&self) -> bool {
        self.alternate
    }

    /// The bases that no other edge was given a copy of.
    pub fn own_bases(&self) -> usize {
        self.bases.len().saturating_sub(self.copied.iter().map(ExactSizeIterator::len).sum())
    }

    /// It is what is left of a repeat after copies of all of it were taken. It may be one copy too many.
    pub fn is_remnant(&self) -> bool {
        !self.copied.is_empty() && self.own_bases() == 0
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AssemblyGraph {
    /// Every vertex is below twice this number.
    pub junctions: u32,
    pub edges: Vec<Edge>,
}

impl AssemblyGraph {
    pub fn add_vertex(&mut self) -> Vertex {
        self.junctions += 1;
        Vertex(2 * (self.junctions - 1))
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> + use<> {
        (0..2 * self.edges.len() as u32).map(Step)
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
}
