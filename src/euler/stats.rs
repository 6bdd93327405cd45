//! The figures of error correction and of the de Bruijn graph.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::clean::Removed;
use super::de_bruijn::DeBruijnGraph;
use super::inserts::Inserts;
use super::placement::Batch;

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
    /// Reads set aside because less than half of them fits the graph.
    pub poor_reads: u64,
    /// Reads set aside because their parts fit different places.
    pub chimeric_reads: u64,
}

impl CorrectionStats {
    pub(super) fn new(inserts: &Inserts, graph: &DeBruijnGraph, solid_threshold: u32, batches: &[Batch]) -> Self {
        let total = |figure: fn(&Batch) -> u64| batches.iter().map(figure).sum();
        let cut = inserts.reads.ids().filter(|&read| inserts.lengths[read.index()] < inserts.reads.read_len(read));
        Self {
            k: graph.k as u32,
            solid_threshold,
            solid_kmers: graph.kmers() as u64,
            corrections: total(|batch| batch.substitutions + batch.indels),
            substitutions: total(|batch| batch.substitutions),
            indels: total(|batch| batch.indels),
            corrected_reads: total(|batch| batch.corrected),
            adapter_reads: cut.count() as u64,
            poor_reads: total(|batch| batch.poor),
            chimeric_reads: total(|batch| batch.chimeric),
        }
    }
}

impl fmt::Display for CorrectionStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { corrections, corrected_reads, adapter_reads, poor_reads, chimeric_reads, .. } = self;
        write!(
            f,
            "Corrected {corrections} errors in {corrected_reads} reads, cut adapters from {adapter_reads}, \
             and set aside {poor_reads} poor and {chimeric_reads} chimeric reads"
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
    /// Reads that lie in the graph, at one place or several.
    pub placed_reads: u64,
    pub placed_bases: u64,
}

impl DeBruijnStats {
    pub(super) fn new(graph: &DeBruijnGraph, removed: Removed, batches: &[Batch]) -> Self {
        let lengths = || batches.iter().flat_map(Batch::walks).map(|(placed, _)| u64::from(placed.len));
        Self {
            k: graph.k as u32,
            edges: graph.edges.len() as u64,
            dead_ends: graph.steps().filter(|&step| graph.is_dead_end(step)).count() as u64,
            removed_tips: removed.tips,
            removed_links: removed.links,
            placed_reads: lengths().count() as u64,
            placed_bases: lengths().sum(),
        }
    }
}

impl fmt::Display for DeBruijnStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { k, edges, dead_ends, removed_tips, removed_links, .. } = self;
        write!(
            f,
            "The de Bruijn graph of {k}-mers has {edges} edges and {dead_ends} dead ends, \
             without {removed_tips} tips and {removed_links} bubbles and false links"
        )
    }
}
