//! The two front ends: from reads to a graph, by overlaps or by k-mers.

pub mod alleles;
pub mod euler;
pub mod matches;
pub mod overlap;
pub mod scrub;
pub mod string_graph;
