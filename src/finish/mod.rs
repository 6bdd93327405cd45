//! From a resolved genome to sequences that the reads have checked.

pub mod amplicons;
pub mod assembly;
pub mod audit;
pub mod colinear;
pub mod consensus;
pub mod contigs;
pub mod controls;
pub mod diagnose;
pub mod distances;
pub mod expected;
pub mod mend;
pub mod phase;
pub mod population;
pub mod scaffold;
