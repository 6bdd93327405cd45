//! What an edge's depth says about its copies, against the depth of the single-copy edge nearby.
//!
//! The edges that tell repeat copies apart are shorter than a read and have few arrivals, so this
//! counts all the reads that cover them. The square root of a count is close to normal, with a
//! variance that does not depend on the number of copies.

use super::ballot::Context;
use crate::dna::LONGEST_K;
use crate::graph::{AssemblyGraph, Edge};
use crate::profile::Profile;
use crate::settings::Engine;
use crate::statistics::weighted_median;

/// How much real depth varies from place to place, beyond chance, as a share of itself.
const UNEVENNESS: f64 = 0.15;
/// An edge with this many arrivals knows its own depth to a tenth.
const AMPLE_ARRIVALS: f64 = 100.0;
/// A short anchor within this many times the typical depth is taken to have that.
const ORDINARY: std::ops::Range<f64> = 0.5..2.0;

pub struct Depths {
    /// The depth of the typical single-copy base.
    pub typical: f64,
    pub read_length: f64,
    /// How far from an edge a read can arrive and still add to its depth.
    overhang: f64,
}

impl Depths {
    pub fn new(graph: &AssemblyGraph, anchors: &[bool], profile: &Profile) -> Self {
        let anchors = graph.edges.iter().zip(anchors).filter(|&(_, &anchor)| anchor);
        let typical = weighted_median(anchors.map(|(edge, _)| (edge.depth, edge.bases.len() as f64)));
        let read_length = f64::from(profile.mean_length.max(1));
        let overhang = if profile.engine == Engine::Euler { (read_length - LONGEST_K as f64).max(0.0) } else { 0.0 };
        Self { typical: typical.unwrap_or(0.0), read_length, overhang }
    }

    /// The depth of one copy of the molecule that a single-copy edge belongs to.
    pub fn near(&self, graph: &AssemblyGraph, anchor: usize) -> f64 {
        let edge = &graph.edges[anchor];
        let ordinary = ORDINARY.contains(&(edge.depth / self.typical));
        if ordinary && edge.arrivals < AMPLE_ARRIVALS { self.typical } else { edge.depth }
    }

    pub fn context(&self, edge: &Edge, single_copy: f64) -> Context {
        Context { unique: self.odds_of_no_more(edge, single_copy, 1.0), copies: (edge.depth / single_copy).max(2.0) }
    }

    /// The reads of one copy that reach the edges on both sides of so many bases.
    pub fn reads_across(&self, bases: f64, single_copy: f64) -> f64 {
        single_copy * (self.overhang - bases).max(0.0) / self.read_length
    }

    /// Log odds that the edge has this many copies and not one more.
    pub fn odds_of_no_more(&self, edge: &Edge, single_copy: f64, copies: f64) -> f64 {
        if edge.span == 0.0 || single_copy == 0.0 {
            return 0.0;
        }
        let reads_per_copy = single_copy * (edge.span + self.overhang) / self.read_length;
        let variance = (1.0 / reads_per_copy + UNEVENNESS * UNEVENNESS * copies) / 4.0;
        let seen = (edge.depth / single_copy).max(copies).sqrt();
        let misfit = |copies: f64| (seen - copies.sqrt()) * (seen - copies.sqrt()) / (2.0 * variance);
        misfit(copies + 1.0) - misfit(copies)
    }
}
