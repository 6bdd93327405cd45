//! Edits the graph where the audit has found that the reads contradict a contig, and where the user says so.

mod by_hand;
mod cuts;
mod majority;

pub use by_hand::follow_user;
pub use cuts::cut;
pub use majority::follow_majority;
