//! From a resolved genome to sequences that the reads have checked.

pub mod amplicons;
pub mod assembly;
pub mod audit;
pub mod consensus;
pub mod contigs;
pub mod diagnose;
pub mod mend;
pub mod phase;
pub mod population;
pub mod scaffold;
