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
mod inserts;
mod kmer;
mod memory;
mod minimizer;
mod placement;
mod rescue;
mod solid;
mod spectral;
mod spectrum;
mod stats;
mod tally;
mod wavefront;

use std::fmt;

pub use adapters::insert_lengths;
pub use memory::Allowance;
pub use minimizer::{Stretch, split as split_by_minimizer};
pub use spectrum::count as count_kmers;
pub use stats::{CorrectionStats, DeBruijnStats};

use self::clean::Removed;
use self::de_bruijn::DeBruijnGraph;
use self::index::IndexedGraph;
use self::inserts::Inserts;
use self::placement::Batch;
use crate::error::Result;
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::profile::Profile;
use crate::reads::{ReadId, ReadStore};
use crate::settings::Settings;

/// Each round closes gaps by up to a read's length from both sides, and few are left after three.
const MOST_RESCUES: usize = 4;
/// A solid k-mer in the spectrum, the graph and its index, at the fullest moment.
const BYTES_PER_SOLID_KMER: u64 = 52;
/// A k-mer that is rescued, as an edge of its own.
const BYTES_PER_NOVEL_KMER: u64 = 200;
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
    memory.check(BYTES_PER_SOLID_KMER * solid.kmers.len() as u64)?;
    let mut graph = IndexedGraph::new(clean::clean(DeBruijnGraph::from_spectrum(solid, k), profile, &mut removed));
    let mut batches = placement::place(&graph, &inserts);
    let mut loose: Vec<ReadId> = batches.iter().flat_map(|batch| &batch.loose).copied().collect();
    for _ in 0..MOST_RESCUES {
        let beside_graph = memory.less(BYTES_PER_SOLID_KMER / 2 * graph.graph.kmers() as u64);
        let missing;
        (missing, loose) = rescue::missing_kmers(&graph, &inserts, &loose, beside_graph)?;
        if missing.kmers.is_empty() {
            break;
        }
        beside_graph.check(
            BYTES_PER_SOLID_KMER / 2 * graph.graph.kmers() as u64 + BYTES_PER_NOVEL_KMER * missing.kmers.len() as u64,
        )?;
        let grown = clean::clean(graph.grown(&missing), profile, &mut Removed::default());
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

pub fn build_graph(corrected: Corrected) -> (AssemblyGraph, ReadPaths, DeBruijnStats) {
    let source = corrected.graph.into_graph();
    let stats = DeBruijnStats::new(&source, corrected.removed, &corrected.batches);
    tracing::info!("{stats}");
    let (graph, paths) = export::export(&source, corrected.batches);
    (graph, paths, stats)
}
