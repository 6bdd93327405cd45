//! The genome as a graph, with the reads on it and a journal of what was decided.

pub mod graph;
pub mod mates;
