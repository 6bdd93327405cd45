//! From files to reads that are measured, trimmed and seeded.

pub mod molecule;
pub mod ownership;
pub mod profile;
pub mod read_set;
pub mod reads;
pub mod settings;
pub mod trim;
pub mod tuning;
