//! Puts any read set on any graph or list of sequences.
//!
//! The sequences are *targets*. Reads with errors are found by chains of seeds (`finder.rs`), and the chains are
//! then read in the way that the caller needs:
//!
//! | Call | Gives | For |
//! |---|---|---|
//! | [`place`] | Anchors on each target | The consensus |
//! | [`segments`] | The stretches that align with no jump | The audit |
//! | [`every_segment`] | The same on every target that a read fits | Counting the reads of each allele |
//! | [`walks`] | Walks through the graph | Crossing repeats |
//!
//! Accurate short reads mostly lie on one diagonal, so [`map_short`] gives their segments with no chaining.

mod finder;
mod paths;
mod placement;
mod prepared;
mod segment;
mod short;
mod split;
mod target;
#[cfg(test)]
mod tests;
mod unseeded;
mod walker;

pub use finder::{Hint, hints_of_layout};
pub use paths::{Walk, paths_of_segments, paths_of_walks, walks};
pub use placement::{Origins, Placement, place, places};
pub use prepared::Prepared;
pub use segment::Segment;
pub use short::{Copies, ShortMapping, map_short};
pub use split::{Splitter, every_segment, segments};
pub use target::Target;
