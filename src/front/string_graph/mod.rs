//! The string graph of Myers 2005: from overlaps to composite edges.
//!
//! Each read that lies in no other is a vertex, and each overlap between two of them an arc. Arcs that
//! others imply are removed, and so is what errors have left. Every chain without a branch then becomes
//! one edge, and the other reads are placed on the edges. All of it is about linear in the overlaps.
//!
//! ```text
//! a  ACGTTGCA              overlaps   a → b, b → c, a → c
//! b    GTTGCATC            reduced    a → b → c
//! c      TGCATCGG          one edge   ACGTTGCATCGG
//! ```

mod arcs;
mod bubbles;
mod clean;
mod collapse;
mod dormant;
mod false_overlaps;
mod haplotypes;
mod map;
mod place;
mod reduce;
#[cfg(test)]
mod sketch;
mod spell;
mod stats;
mod strays;
mod superbubbles;
mod support;
#[cfg(test)]
mod tests;
mod tips;

pub use self::stats::StringGraphStats;
pub use self::support::OWN_GENOME;

use self::arcs::ReadGraph;
use crate::error::Result;
use crate::front::overlap::{Overlaps, Role};
use crate::genome::Genome;
use crate::genome::graph::AssemblyGraph;
use crate::input::read_set::SeededReads;

/// `keep` is shown the graph between steps, by a name and a function that makes it.
pub fn build(
    &SeededReads { reads, tuning, .. }: &SeededReads,
    overlaps: &Overlaps,
    keep: impl Fn(&str, &dyn Fn() -> AssemblyGraph) -> Result<()>,
) -> Result<(Genome, StringGraphStats)> {
    let as_it_stands = |graph: &ReadGraph| spell::spell(reads, graph, &collapse::chains(graph), tuning).0;
    let mut graph = ReadGraph::new(overlaps, tuning);
    let mut stats = StringGraphStats {
        overlaps: 2 * overlaps.matches.len() as u64,
        contained_reads: overlaps.roles.iter().filter(|&&role| role == Role::Contained).count() as u64,
        relevant_overlaps: graph.live_arcs(),
        ..StringGraphStats::default()
    };
    keep("overlap-graph", &|| as_it_stands(&graph))?;
    reduce::reduce(&mut graph, tuning);
    stats.irreducible_edges = graph.live_arcs();
    keep("reduced", &|| as_it_stands(&graph))?;
    let mut reduced = Vec::from_iter(graph.forks().into_iter().flat_map(|node| graph.leaving(node)));
    reduced.sort_by_key(|arc| arc.pair);
    reduced.dedup_by_key(|arc| arc.pair);
    clean::clean(&mut graph, tuning, &mut stats);
    stats.rejoined_haplotypes = haplotypes::rejoin(&mut graph);
    strays::drop(&mut graph, overlaps);
    let chains = collapse::chains(&graph);
    let (mut assembly, middles) = spell::spell(reads, &graph, &chains, tuning);
    let paths = place::place(&graph, &chains, &middles, overlaps, tuning, &mut assembly, &mut stats);
    (stats.junction_vertices, stats.composite_edges) = (assembly.junctions.into(), assembly.edges.len() as u64);
    tracing::info!("{stats}");
    let dormant = dormant::marks(&graph, &reduced, &chains, &middles, &assembly);
    let mut genome = Genome::new(assembly, paths);
    genome.apply(dormant);
    Ok((genome, stats))
}
