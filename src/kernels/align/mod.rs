//! Alignment kernels on packed sequences, all at unit edit cost.
//!
//! Positions lie between bases and count from 0. A *diagonal* is a query position less a target
//! position. An alignment is kept as its differences alone, which are few.

mod alignment;
mod anchored;
mod banded;
mod matrix;
mod overlap;
mod rough;
mod sweep;
mod wavefront;
mod windows;

pub use alignment::{Alignment, Anchor, Change, Diff};
pub use anchored::Aligner;
pub use banded::{Differences, NarrowBand, SlimBand, WideBand};
pub use overlap::{BAND, LANES, overlap_costs};
pub use rough::extend_roughly;
pub use sweep::Lane;
pub use wavefront::{DropOff, Stretches, Wavefront};

/// What an edit takes from the score of an accurate short read, in which each aligned base earns 1. Unrelated
/// sequence gains about two bases an edit.
pub const EDIT_COST: i32 = 5;

#[cfg(test)]
mod tests;
