//! The rules that propose changes to the genome.

pub mod bridge;
pub mod circles;
pub mod duplicates;
pub mod refute;
pub mod resolve;
pub mod spanning;
