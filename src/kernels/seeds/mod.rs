//! The sampled q-gram filter: syncmers, an index of them, and chains of their hits.
//!
//! ```
//! use boa::internals::dna::PackedBuf;
//! use boa::internals::seeds::{Index, Sampling, sketch_long};
//!
//! let codes: Vec<u8> = (0..2000_u32).map(|at| (at.pow(2).wrapping_mul(0x9e37_79b9) >> 30) as u8).collect();
//! let (genome, read) = (PackedBuf::from_codes(&codes), PackedBuf::from_codes(&codes[500..800]));
//! let sampling = Sampling { k: 20, spacing: 8, compress: false };
//! let (index, mut starts) = (Index::of_bases(&[genome.packed()], sampling, 1), Vec::new());
//! index.look_up(&sketch_long(read.packed(), sampling), |seed, entries| {
//!     starts.extend(entries.iter().map(|entry| -entry.hit(seed, 300).1.diagonal()));
//! });
//! assert!(starts.contains(&500));
//! ```

mod chain;
mod chaining;
mod counts;
mod extension;
mod homopolymers;
mod index;
mod lookout;
mod mapper;
mod sieve;
mod sketch;

pub use chain::Chain;
pub use chaining::Chaining;
pub use counts::SeedCounts;
pub use extension::Extension;
pub use index::{Entry, Index, frequent_keys};
pub use lookout::Lookout;
pub use mapper::Mapper;
pub use sketch::{Sampling, Seed, Sketcher, key, sketch_long};
