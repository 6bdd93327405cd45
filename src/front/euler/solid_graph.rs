//! Builds the graph of the solid k-mers, from the deepest molecules down to the thinnest.
//!
//! Building and correcting are one loop. The k-mers of the cleaned graph are the solid ones;
//! aligning a read to them corrects it and gives its path; and the reads that do not fit show what
//! the graph lacks (see `rescue`). All reads are counted once and aligned at most twice.

use super::de_bruijn::DeBruijnGraph;
use super::index::IndexedGraph;
use super::inserts::Inserts;
use super::memory::Allowance;
use super::placement::{self, Batch};
use super::rescue::Rescue;
use super::stats::Removed;
use super::{clean, limits, solid, spectrum};
use crate::error::Result;
use crate::input::profile::Profile;
use crate::kernels::heap;

/// A round brings in molecules about ten times thinner, or lengthens each dead end by up to a read.
const MOST_RESCUES: usize = 4;
/// A solid k-mer in the spectrum, the graph and its index, at the fullest moment.
const BYTES_PER_SOLID_KMER: u64 = 52;
/// A k-mer that is rescued, as an edge of its own.
const BYTES_PER_NOVEL_KMER: u64 = 200;

pub struct SolidGraph {
    pub indexed: IndexedGraph,
    /// The least count in the first round.
    pub threshold: u32,
    pub removed: Removed,
}

/// The graph, and the reads' walks in it.
pub fn build(inserts: &Inserts, profile: &Profile, memory: Allowance) -> Result<(SolidGraph, Vec<Batch>)> {
    let (k, read_length) = (solid::choose_k(profile), profile.n50_length as usize);
    let repeated = spectrum::count(inserts, k, 2, memory)?;
    let threshold = solid::threshold(&repeated);
    let solid = repeated.at_least(threshold);
    limits::check_kmers(solid.kmers.len() as u64)?;
    memory.check(BYTES_PER_SOLID_KMER * solid.kmers.len() as u64)?;
    let mut removed = Removed::default();
    let mut indexed = index(clean::clean(DeBruijnGraph::from_spectrum(solid, k), read_length, &mut removed));

    let mut batches = placement::place(&indexed, inserts);
    let mut rescue = Rescue::new(batches.iter().flat_map(|batch| &batch.loose).copied().collect());
    for _ in 0..MOST_RESCUES {
        let kmers = indexed.graph.kmers() as u64;
        let beside_graph = memory.less(BYTES_PER_SOLID_KMER / 2 * kmers);
        let missing = rescue.missing_kmers(&indexed, inserts, beside_graph)?;
        if missing.kmers.is_empty() {
            break;
        }
        limits::check_kmers(kmers + missing.kmers.len() as u64)?;
        beside_graph.check(BYTES_PER_SOLID_KMER / 2 * kmers + BYTES_PER_NOVEL_KMER * missing.kmers.len() as u64)?;
        // The table is the largest thing here, so it goes before the graph is held three times.
        let junctions = indexed.junctions_with(&missing);
        let graph = indexed.into_graph();
        let grown = clean::clean(graph.with(&missing, &junctions), read_length, &mut Removed::default());
        if grown.kmers() as u64 <= kmers {
            drop(grown);
            indexed = index(graph);
            break;
        }
        batches.clear();
        drop(graph);
        indexed = index(grown);
    }
    if batches.is_empty() {
        batches = placement::place(&indexed, inserts);
    }
    Ok((SolidGraph { indexed, threshold, removed }, batches))
}

/// Cleaning frees a great many small edges, whose pages the table could not use.
fn index(graph: DeBruijnGraph) -> IndexedGraph {
    heap::release_freed();
    IndexedGraph::new(graph)
}
