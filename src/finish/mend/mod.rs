//! Edits the graph where the audit has found that the reads contradict a contig.

mod cuts;
mod majority;

pub use cuts::cut;
pub use majority::follow_majority;
