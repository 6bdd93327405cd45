//! The rules that propose changes to the genome.

pub mod bridge;
pub mod refute;
pub mod resolve;
