//! Algorithms on bases and lists that know nothing of assembly.

pub mod align;
pub mod chunked;
pub mod dna;
pub mod heap;
pub mod kmer;
pub mod lists;
pub mod parallel;
pub mod seeds;
pub mod simd;
pub mod size;
pub mod statistics;
