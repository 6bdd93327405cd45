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

use std::fmt;

use serde::{Deserialize, Serialize};

pub use layout::*;

use crate::copy_number::{self, Copies};
use crate::graph::{AssemblyGraph, Edge, ReadPaths};
use crate::profile::Profile;
use crate::reads::Library;

/// Standard deviations of depth within which a circle may be a piece of the molecule beside it.
const SAME_DEPTH: f64 = 2.5;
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
    Copies::weigh(graph, paths, profile);
    let mut stats =
        ResolveStats { superpaths: superpath::apply(graph, paths, libraries, profile), ..Default::default() };
    let mut reads_have_seen_it = true;
    for _ in 0..MOST_ROUNDS {
        let copies = Copies::weigh(graph, paths, profile);
        let unused = drop_unused(graph, paths, &copies, profile);
        let unrolled = if unused == 0 { knots::untie(graph, paths, &copies, libraries, &stats.superpaths.libraries, profile) } else { 0 };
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

/// Takes out the edges that no comparable reconstruction walks, and returns how many. One that is
/// too long for a stray read to explain is another molecule at low depth, and is only cut loose.
fn drop_unused(graph: &mut AssemblyGraph, paths: &mut ReadPaths, copies: &Copies, profile: &Profile) -> usize {
    let is_unused = |edge: usize| graph.edges[edge].copies == 0 && !graph.edges[edge].alternate && copies.is_firm(edge);
    let mut unused: Vec<bool> = (0..graph.edges.len()).map(is_unused).collect();
    keep_ties_to_circles(graph, copies, &mut unused);
    let is_loose = |(edge, &unused): (&Edge, &bool)| {
        unused && edge.required && !edge.is_remnant() && edge.bases.len() > 2 * profile.n50_length as usize
    };
    let loose: Vec<bool> = graph.edges.iter().zip(&unused).map(is_loose).collect();
    for edge in (0..loose.len()).filter(|&edge| loose[edge]) {
        (graph.edges[edge].from, graph.edges[edge].to) = (graph.add_vertex(), graph.add_vertex());
    }
    if loose.contains(&true) {
        paths.rewrite(|path, steps| {
            steps.extend_from_slice(path.steps);
            (steps.len() == 1 || steps.iter().all(|step| !loose[step.edge()])).then_some(path.start)
        });
    }
    graph.remove_edges(paths, |edge, _| unused[edge] && !loose[edge]);
    unused.iter().filter(|&&unused| unused).count()
}

/// The flow pays nothing for one more circle, so where a true overlap is missing it would rather
/// close a piece of a molecule on itself. A circle is set free only if its depth is its own.
fn keep_ties_to_circles(graph: &AssemblyGraph, copies: &Copies, unused: &mut [bool]) {
    // For each junction: the span and one edge of the part that it would lie in, and whether that is in doubt.
    let mut part_at = vec![None; graph.junctions as usize];
    for part in graph.components(|edge| !unused[edge] && !graph.edges[edge].alternate) {
        let edges = || part.iter().map(|&edge| &graph.edges[edge]);
        let ends = || edges().flat_map(|edge| [edge.from, edge.to]);
        let span: f64 = edges().map(|edge| edge.span * f64::from(edge.copies)).sum();
        let arrivals = copies.rates.judge(part[0], edges().map(|edge| edge.arrivals).sum(), span);
        let is_in_doubt = span > 0.0
            && ends().all(|end| !copies.may_end_at(end))
            && arrivals.is_some_and(|arrivals| arrivals.deviation(1.0).abs() < SAME_DEPTH);
        ends().for_each(|end| part_at[end.junction()] = Some((span as u64, part[0], is_in_doubt)));
    }
    for (edge, unused) in graph.edges.iter().zip(unused) {
        if let (Some(one), Some(other)) = (part_at[edge.from.junction()], part_at[edge.to.junction()]) {
            let (.., is_in_doubt) = one.min(other);
            *unused &= one == other || !is_in_doubt || !copies.rates.agree(one.1, other.1);
        }
    }
}
