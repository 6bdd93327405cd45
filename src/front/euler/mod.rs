//! The front end for short reads, after Pevzner, Tang and Waterman 2001.
//!
//! 1. [`build_graph_and_correct`] counts k-mers, builds and cleans their de Bruijn graph, and aligns
//!    each read to it, which corrects the read and gives its path. It goes by k-mers' counts alone.
//! 2. [`simplify_graph`] goes by those paths. It cuts chimeric links, parts strains, gives a mixed
//!    population its consensus and closes small gaps.
//!
//! Both ask `heavy_paths.rs` what is rare, so a thin genome is never judged by a deep one.

mod adapters;
mod chains;
mod clean;
mod corrected;
mod cycles;
mod de_bruijn;
mod export;
mod fastq;
pub mod foreign;
mod fragments;
mod heavy_paths;
mod index;
mod inserts;
mod limits;
mod memory;
mod minimizer;
mod pasted;
mod placement;
mod rescue;
mod simplify;
mod solid;
mod solid_graph;
mod spectral;
mod spectrum;
mod stats;
mod tally;
mod wavefront;

pub use corrected::{Corrected, build_graph_and_correct};
pub use inserts::insert_lengths;
pub use memory::Allowance;
pub use minimizer::{Stretch, split as split_by_minimizer};
pub use pasted::split_pasted_mates;
pub use spectrum::count as count_kmers;
pub use stats::{CorrectionStats, DeBruijnStats};

use self::inserts::Inserts;
use self::simplify::Threaded;
use crate::genome::Genome;
use crate::input::reads::ReadStore;

/// The graph for the back end. `reads` are those that were corrected.
pub fn simplify_graph(corrected: Corrected, reads: &ReadStore) -> (Genome, DeBruijnStats) {
    let Corrected { graph: solid, lengths, batches, .. } = corrected;
    let k = solid.indexed.graph.k;
    let mut stats = DeBruijnStats::new(k, solid.removed, &batches);
    let (graph, paths) = export::export(&solid.indexed.into_graph(), batches);
    let mut threaded =
        Threaded { graph, paths, inserts: Inserts { reads, lengths: &lengths }, k, journal: Default::default() };
    simplify::simplify(&mut threaded, &mut stats);
    let Threaded { graph, mut paths, journal, .. } = threaded;
    export::drop_circling(&mut paths);
    stats.count_edges(&graph);
    tracing::info!("{stats}");
    (Genome::new(graph, paths).with_journal(journal), stats)
}
