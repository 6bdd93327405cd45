//! The sampled q-gram filter: syncmers, an index of them, and chains of their hits.

mod chain;
mod chaining;
mod extension;
mod homopolymers;
mod index;
mod lookout;
mod mapper;
mod sieve;
mod sketch;

pub use chain::Chain;
pub use chaining::Chaining;
pub use extension::Extension;
pub use index::{Entry, Index, frequent_keys};
pub use lookout::Lookout;
pub use mapper::Mapper;
pub use sketch::{Sampling, Seed, Sketcher, key, sketch_long};
