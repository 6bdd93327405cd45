//! What the reads say of a graph: where they lie, how deep they are, and how many copies that makes.

pub mod copy_number;
pub mod coverage;
pub mod exclusion;
pub mod judge;
pub mod mapping;
