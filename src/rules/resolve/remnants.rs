//! What stays of a repeat that molecules of different depths share.

use crate::evidence::coverage::LONGEST_SHARED;
use crate::genome::graph::Edge;

/// A thin molecule can hide in this share of a repeat's depth, which is the noise of a difference of two depths.
const HIDDEN_SHARE: f64 = 0.05;

/// The share of a repeat's reads that stays with the thinner molecules in it, when walks have taken so
/// much of its depth.
pub fn share_left_by_depth(repeat: &Edge, taken: f64) -> f64 {
    match 1.0 - taken / repeat.depth.max(f64::MIN_POSITIVE) {
        ..HIDDEN_SHARE if repeat.bases.len() > LONGEST_SHARED => 0.0,
        left => left.clamp(HIDDEN_SHARE, 1.0 - HIDDEN_SHARE),
    }
}
