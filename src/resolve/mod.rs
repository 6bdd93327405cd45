//! From a graph with copy numbers to contigs, and to what is left undecided.
//!
//! One rule holds throughout: a join is made only if every reconstruction of comparable cost has it.

mod alternates;
mod circles;
mod contigs;
mod deviation;
mod finishing;
mod knots;
mod layout;
mod mates;
mod refute;
pub mod scaffold;
mod skeleton;
pub mod superpath;
#[cfg(test)]
mod tests;
mod tours;
mod unused;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use layout::*;

use crate::copy_number::{self, Copies};
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::profile::Profile;
use crate::reads::Library;

/// Each round solves the flow once. Real graphs settle in about five.
const MOST_ROUNDS: usize = 12;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ResolveStats {
    pub superpaths: superpath::SuperpathStats,
    /// Edges that no reconstruction walks: false overlaps and artefacts.
    pub unused_edges: u64,
    /// Loops and tandem repeats with only one likely way through.
    pub unrolled_repeats: u64,
    /// Joins that were cut again because mates deny them.
    pub refuted_joins: u64,
}

impl fmt::Display for ResolveStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Repeats crossed by reads and mates: {}; ", self.superpaths.bridges)?;
        write!(f, "settled by depth: {}; false links dropped: {}", self.unrolled_repeats, self.unused_edges)
    }
}

/// Rewrites the graph, and the paths with it, so that every join that the evidence decides lies
/// inside an edge. A repeat that is resolved is copied into each of its places.
pub fn untangle(
    graph: &mut AssemblyGraph,
    paths: &mut ReadPaths,
    libraries: &[Library],
    profile: &Profile,
) -> ResolveStats {
    tidy(graph, paths);
    copy_number::set_likeliest(graph, &paths.midpoints(graph), profile);
    let unused_edges = unused::end_at_gaps(graph, paths, libraries) as u64;
    let superpaths = superpath::apply(graph, paths, libraries, profile);
    let mut stats = ResolveStats { superpaths, unused_edges, ..ResolveStats::default() };
    let mut reads_have_seen_it = true;
    let mut copies = Copies::weigh(graph, &paths.midpoints(graph), profile);
    for round in 0..MOST_ROUNDS {
        if round > 0 {
            copies = copies.weigh_again(graph, profile);
        }
        let unused = unused::drop_unwalked(graph, paths, &copies, profile);
        let unrolled = if unused == 0 {
            knots::untie(graph, paths, &copies, libraries, &stats.superpaths.libraries, profile)
        } else {
            0
        };
        stats.unused_edges += unused as u64;
        stats.unrolled_repeats += unrolled as u64;
        // A bubble may show only once a false overlap into it has gone.
        let collapsed = copy_number::mark_alternates(graph, profile);
        if (unused + unrolled) as u64 + collapsed.alleles + collapsed.errors > 0 {
            tidy(graph, paths);
            reads_have_seen_it = false;
        } else if std::mem::replace(&mut reads_have_seen_it, true) {
            break;
        } else {
            let later = superpath::apply(graph, paths, libraries, profile);
            if later.detachments == 0 {
                break;
            }
            stats.superpaths.absorb(later);
        }
    }
    stats
}

/// Removes the sides of bubbles that are only errors, and merges what is left.
fn tidy(graph: &mut AssemblyGraph, paths: &mut ReadPaths) {
    graph.remove_edges(paths, |_, edge| edge.alternate && edge.copies == 0);
    graph.merge_chains(paths);
}

/// Cuts the joins that mates deny. It comes after the consensus, which gives the reads their best places.
pub fn refute(graph: &mut AssemblyGraph, paths: &mut ReadPaths, libraries: &[Library], stats: &mut ResolveStats) {
    stats.refuted_joins = refute::cut_false_joins(graph, paths, libraries, &stats.superpaths.libraries);
    if stats.refuted_joins > 0 {
        tracing::info!("Joins cut because mates deny them: {}", stats.refuted_joins);
    }
}
