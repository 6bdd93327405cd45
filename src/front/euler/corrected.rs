//! The reads after correction, with the graph that corrected them.

use std::fmt;

use super::inserts::Inserts;
use super::memory::Allowance;
use super::placement::Batch;
use super::solid_graph::{self, SolidGraph};
use super::stats::CorrectionStats;
use crate::error::Result;
use crate::input::profile::Profile;
use crate::input::reads::ReadStore;
use crate::input::settings::Settings;

/// A read's length and walk, here and in the paths that are handed over.
const BYTES_PER_READ: u64 = 48;

/// The reads keep the ids that they came with.
pub struct Corrected {
    pub stats: CorrectionStats,
    pub(super) graph: SolidGraph,
    /// Of each read without its adapter or poly-G tail.
    pub(super) lengths: Vec<u32>,
    pub(super) batches: Vec<Batch>,
}

impl fmt::Display for Corrected {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.stats.fmt(f)
    }
}

/// Builds the de Bruijn graph of the solid k-mers, and corrects each read to a walk in it.
pub fn build_graph_and_correct(reads: &ReadStore, profile: &Profile, settings: &Settings) -> Result<Corrected> {
    let memory = Allowance::new(settings.max_memory, reads.memory() + BYTES_PER_READ * reads.len() as u64);
    memory.check(0)?;
    let (lengths, cuts) = super::inserts::cut_reads(reads);
    let (graph, batches) = solid_graph::build(&Inserts { reads, lengths: &lengths }, profile, memory)?;
    let stats = CorrectionStats::new(cuts, &graph.indexed.graph, graph.threshold, &batches);
    Ok(Corrected { stats, graph, lengths, batches })
}
