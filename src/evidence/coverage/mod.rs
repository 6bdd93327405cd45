//! How many reads one copy of the genome has near each edge, how much that varies, and whether an
//! edge is unique. Every stage that reasons from depth asks this one model.
//!
//! Myers 2005, section 4, takes one arrival rate for a whole genome. Real depth follows base
//! composition, falls from the origin of replication to the terminus, and differs between plasmids
//! and between organisms. So the reads expected on one copy of an edge are a product:
//!
//! ```text
//! expected = level × exposure
//! ```
//!
//! The *exposure* is the edge's span, weighted by how well the library reads its GC content (`gc.rs`).
//! The *level* is the arrival rate of the molecule at that place, read off the nearest *baselines*:
//! long chains that are one copy of something (`baselines.rs`). `dispersion.rs` measures how far real
//! counts stray from that product. An isolate is a community in which all baselines agree.
//!
//! For example, a chromosome at 30× and a plasmid at 300× share a transposon. Each is its own baseline
//! and unique. A 60× edge between two pieces of the chromosome is a repeat of two copies. The
//! transposon lies between baselines that disagree, so it has no level, and its depth decides nothing.
//!
//! While a de Bruijn graph is being cleaned, errors and strains cut it into edges of a few dozen bases, and it has no
//! baselines yet. `front/euler/spines.rs` gives the level until it has.
//!
//! Time is linear in the reads and bases, and `E log E` in the edges.

mod baselines;
mod count;
mod dispersion;
mod gaps;
mod gc;
mod level;
mod model;
#[cfg(test)]
pub mod tests;
mod tiles;

pub use count::{Count, SAME_DEPTH, SIGNIFICANT};
pub use model::Coverage;

/// Unrelated molecules share nothing longer than a ribosomal operon, or a transposon.
pub const LONGEST_SHARED: usize = 10_000;
