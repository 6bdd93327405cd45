//! The front end of Pevzner, Tang and Waterman 2001: error correction, then the de Bruijn graph.
//!
//! The two are one loop. The k-mers of the cleaned graph are the solid ones; aligning a read to
//! them corrects it and gives its path; and the reads that do not fit show what the graph lacks.

mod adapters;
mod chains;
mod clean;
mod de_bruijn;
mod export;
mod fastq;
mod index;
mod kmer;
mod memory;
mod minimizer;
mod placement;
mod rescue;
mod solid;
mod spectral;
mod spectrum;
mod stats;
mod wavefront;

use std::fmt;

pub use adapters::insert_lengths;
pub use memory::Allowance;
pub use minimizer::{Stretch, split as split_by_minimizer};
pub use spectrum::count as count_kmers;
pub use stats::{CorrectionStats, DeBruijnStats};

use self::adapters::Inserts;
use self::clean::Removed;
use self::de_bruijn::DeBruijnGraph;
use self::index::IndexedGraph;
use self::placement::Batch;
use self::spectrum::Spectrum;
use crate::error::Result;
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::profile::Profile;
use crate::reads::{ReadId, ReadStore};
use crate::settings::Settings;

/// Each round closes gaps by up to a read's length from both sides, and few are left after three.
const MOST_RESCUES: usize = 4;
/// A solid k-mer in the spectrum, the graph and its index, at the fullest moment.
const BYTES_PER_SOLID_KMER: u64 = 48;
/// A read's length and walk, here and in the paths that are handed over.
const BYTES_PER_READ: u64 = 48;

/// The reads after correction, under the ids that they came with.
pub struct Corrected {
    pub stats: CorrectionStats,
    graph: IndexedGraph,
    removed: Removed,
    /// Of each read without its adapter.
    lengths: Vec<u32>,
    batches: Vec<Batch>,
}

impl fmt::Display for Corrected {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.stats.fmt(f)
    }
}

pub fn correct(reads: &ReadStore, profile: &Profile, settings: &Settings) -> Result<Corrected> {
    let memory = Allowance::new(settings.max_memory, reads.memory() + BYTES_PER_READ * reads.len() as u64);
    memory.check(0)?;
    let lengths = adapters::insert_lengths(reads);
    let inserts = Inserts { reads, lengths: &lengths };
    let k = solid::choose_k(profile);
    let repeated = spectrum::count(&inserts, k, 2, memory)?;
    let threshold = solid::threshold(&repeated);
    let solid = repeated.at_least(threshold);

    let mut removed = Removed::default();
    let mut graph = IndexedGraph::new(cleaned_graph(solid, k, profile, memory, &mut removed)?);
    let mut batches = placement::place(&graph, &inserts);
    let mut loose: Vec<ReadId> = batches.iter().flat_map(|batch| &batch.loose).copied().collect();
    for _ in 0..MOST_RESCUES {
        let beside_graph = memory.less(BYTES_PER_SOLID_KMER / 2 * graph.graph.kmers() as u64);
        let missing;
        (missing, loose) = rescue::missing_kmers(&graph, &inserts, &loose, beside_graph)?;
        if missing.kmers.is_empty() {
            break;
        }
        let mut solid = graph.graph.spectrum();
        solid.extend(missing.iter());
        let grown = cleaned_graph(solid, k, profile, beside_graph, &mut Removed::default())?;
        if grown.kmers() <= graph.graph.kmers() {
            break;
        }
        batches.clear();
        drop(graph);
        graph = IndexedGraph::new(grown);
    }
    if batches.is_empty() {
        batches = placement::place(&graph, &inserts);
    }
    let stats = CorrectionStats::new(&inserts, &graph.graph, threshold, &batches);
    Ok(Corrected { stats, graph, removed, lengths, batches })
}

fn cleaned_graph(
    solid: Spectrum,
    k: usize,
    profile: &Profile,
    memory: Allowance,
    removed: &mut Removed,
) -> Result<DeBruijnGraph> {
    memory.check(BYTES_PER_SOLID_KMER * solid.kmers.len() as u64)?;
    let graph = DeBruijnGraph::from_spectrum(&solid, k);
    drop(solid);
    Ok(clean::clean(graph, profile, removed))
}

pub fn build_graph(corrected: Corrected) -> (AssemblyGraph, ReadPaths, DeBruijnStats) {
    let source = corrected.graph.into_graph();
    let stats = DeBruijnStats::new(&source, corrected.removed, &corrected.batches);
    tracing::info!("{stats}");
    let (graph, paths) = export::export(&source, corrected.batches);
    (graph, paths, stats)
}
