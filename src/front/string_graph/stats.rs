//! What the string graph stage reports.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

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
    /// Dead ends that were joined to the other haplotype.
    pub rejoined_haplotypes: u64,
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
