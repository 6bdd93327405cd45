//! Proposes changes where the audit has found that the reads contradict a contig, or go on from its end, and
//! where the user says so.
//!
//! The reads that span the place come first, then its depth, and a cut is the last resort.

mod anchors;
mod by_hand;
mod cuts;
mod splice;
mod turns;

pub use by_hand::follow_user;
pub use cuts::cut;
pub use splice::{Witnesses, splice};
pub use turns::count_turns;
