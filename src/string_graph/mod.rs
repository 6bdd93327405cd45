//! The string graph of Myers 2005.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct StringGraphStats {
    pub overlaps: u64,
    pub contained_reads: u64,
    pub relevant_overlaps: u64,
    pub irreducible_edges: u64,
    pub junction_vertices: u64,
    pub composite_edges: u64,
    pub containment_map_sizes: BTreeMap<u32, u64>,
}
