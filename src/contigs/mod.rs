//! The contigs of the resolved graph, and what they leave undecided.

pub use crate::resolve::{Contig, ContigEnd, Layout, Stop, Tours, UnresolvedRepeat, lay_out};
