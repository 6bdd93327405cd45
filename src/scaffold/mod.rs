//! Contigs in the order that mates give them.

pub use crate::resolve::scaffold::*;
