//! The string graph of Myers 2005: from overlaps to composite edges.

mod arcs;
mod bubbles;
mod clean;
mod collapse;
mod map;
mod place;
mod reduce;
mod spell;
mod strays;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::overlap::{Overlaps, Role};
use crate::read_set::SeededReads;
use arcs::ReadGraph;

/// Overlaps and irreducible edges are counted in both directions and before cleaning, as in Table 1
/// of the paper. Junctions and composite edges are those that cleaning leaves.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct StringGraphStats {
    pub overlaps: u64,
    pub contained_reads: u64,
    pub relevant_overlaps: u64,
    pub irreducible_edges: u64,
    pub junction_vertices: u64,
    pub composite_edges: u64,
    /// How many endpoints of contained reads map to 1, 2, ... edges.
    pub containment_map_sizes: BTreeMap<u32, u64>,
    pub weak_overlaps: u64,
    pub tips: u64,
    pub bubbles: u64,
    /// Reads that lie in the graph, at one place or several.
    pub placed_reads: u64,
    pub placed_bases: u64,
}

impl fmt::Display for StringGraphStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{} overlaps, {} contained reads, {} irreducible edges; ",
            self.overlaps, self.contained_reads, self.irreducible_edges
        )?;
        write!(f, "removed {} weak overlaps, {} tips and {} bubbles; ", self.weak_overlaps, self.tips, self.bubbles)?;
        write!(f, "{} composite edges", self.composite_edges)
    }
}

/// `keep` is shown the graph between steps, by a name and a function that makes it.
pub fn build(
    &SeededReads { reads, tuning, .. }: &SeededReads,
    overlaps: &Overlaps,
    keep: impl Fn(&str, &dyn Fn() -> AssemblyGraph) -> Result<()>,
) -> Result<(AssemblyGraph, ReadPaths, StringGraphStats)> {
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
    clean::clean(&mut graph, tuning, &mut stats);
    strays::drop(&mut graph, reads, &overlaps.matches, tuning);
    let chains = collapse::chains(&graph);
    let (mut assembly, middles) = spell::spell(reads, &graph, &chains, tuning);
    let paths = place::place(&graph, &chains, &middles, overlaps, tuning, &mut assembly, &mut stats);
    (stats.junction_vertices, stats.composite_edges) = (assembly.junctions.into(), assembly.edges.len() as u64);
    tracing::info!("{stats}");
    Ok((assembly, paths, stats))
}
