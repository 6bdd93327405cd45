//! The figures of error correction and of the de Bruijn graph.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::de_bruijn::DeBruijnGraph;
use super::inserts::Cuts;
use super::placement::Batch;
use crate::genome::graph::AssemblyGraph;

/// What cleaning has taken out.
#[derive(Clone, Copy, Default)]
pub struct Removed {
    pub tips: u64,
    /// Bubbles and false links.
    pub links: u64,
    /// The reads that made links of one fragment.
    pub chimeric_reads: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CorrectionStats {
    pub k: u32,
    /// The least count of a solid k-mer, before local depth has its say.
    pub solid_threshold: u32,
    pub solid_kmers: u64,
    /// Substitutions and indels together.
    pub corrections: u64,
    pub substitutions: u64,
    pub indels: u64,
    pub corrected_reads: u64,
    /// Reads that were cut where they ran into an adapter.
    pub adapter_reads: u64,
    /// Reads that were cut where they ran into dark cycles, which two-colour instruments read as G.
    pub poly_g_reads: u64,
    /// Reads set aside because less than half of them fits the graph.
    pub poor_reads: u64,
    /// Reads set aside because their parts fit different places.
    pub chimeric_reads: u64,
}

impl CorrectionStats {
    pub(super) fn new(cuts: Cuts, graph: &DeBruijnGraph, solid_threshold: u32, batches: &[Batch]) -> Self {
        let total = |figure: fn(&Batch) -> u64| batches.iter().map(figure).sum();
        Self {
            k: graph.k as u32,
            solid_threshold,
            solid_kmers: graph.kmers() as u64,
            corrections: total(|batch| batch.substitutions + batch.indels),
            substitutions: total(|batch| batch.substitutions),
            indels: total(|batch| batch.indels),
            corrected_reads: total(|batch| batch.corrected),
            adapter_reads: cuts.adapter_reads,
            poly_g_reads: cuts.poly_g_reads,
            poor_reads: total(|batch| batch.poor),
            chimeric_reads: total(|batch| batch.chimeric),
        }
    }
}

impl fmt::Display for CorrectionStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { corrections, corrected_reads, adapter_reads, poly_g_reads, poor_reads, chimeric_reads, .. } = self;
        write!(
            f,
            "Corrected {corrections} errors in {corrected_reads} reads, cut adapters from {adapter_reads} \
             and poly-G from {poly_g_reads}, and set aside {poor_reads} poor and {chimeric_reads} chimeric reads"
        )
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DeBruijnStats {
    pub k: u32,
    pub edges: u64,
    pub dead_ends: u64,
    pub removed_tips: u64,
    /// Bubbles and false links.
    pub removed_links: u64,
    /// Chimeric reads that had made links of their own, and so were not set aside by the correction.
    pub chimeric_reads: u64,
    /// Places where reads or depth parted two strains, or two copies of a short repeat.
    pub separated_crossings: u64,
    /// Pairs of dead ends that were joined by a short overlap.
    pub closed_gaps: u64,
    /// Reads that lie in the graph, at one place or several.
    pub placed_reads: u64,
    pub placed_bases: u64,
}

impl DeBruijnStats {
    pub(super) fn new(k: usize, removed: Removed, batches: &[Batch]) -> Self {
        let lengths = || batches.iter().flat_map(Batch::walks).map(|(placed, _)| u64::from(placed.len));
        let (placed_reads, placed_bases) = (lengths().count() as u64, lengths().sum());
        let mut stats = Self { k: k as u32, placed_reads, placed_bases, ..Self::default() };
        stats.add(removed);
        stats
    }

    pub(super) fn add(&mut self, removed: Removed) {
        self.removed_tips += removed.tips;
        self.removed_links += removed.links;
        self.chimeric_reads += removed.chimeric_reads;
    }

    pub(super) fn count_edges(&mut self, graph: &AssemblyGraph) {
        let adjacency = graph.adjacency();
        self.edges = graph.edges.len() as u64;
        self.dead_ends = graph.steps().filter(|&step| adjacency.leaving(graph.head(step)).is_empty()).count() as u64;
    }
}

impl fmt::Display for DeBruijnStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { k, edges, dead_ends, removed_tips, removed_links, chimeric_reads, .. } = self;
        write!(
            f,
            "The de Bruijn graph of {k}-mers has {edges} edges and {dead_ends} dead ends, without {removed_tips} tips \
             and {removed_links} bubbles and false links; more chimeric reads: {chimeric_reads}; \
             shared stretches taken apart: {}; gaps closed: {}",
            self.separated_crossings, self.closed_gaps
        )
    }
}
