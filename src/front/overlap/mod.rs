//! Overlaps between reads.
//!
//! Comparing every read with every other, as Myers 2005 does, costs bases × depth. Here only *backbone*
//! reads are indexed, so the cost is a few times the bases, at any depth. Each round admits the longest
//! reads that nothing explains yet, a few deep at each place, and maps all reads to them. Their pileups are
//! used to scrub them and to tell copies apart. A read that then lies inside a backbone read is set aside
//! with its place, and the rest wait for the next round.
//!
//! ```text
//! round 1   ==============    ================      admitted
//!              -------           --------           contained
//! round 2              ==========                   waited, and is admitted now
//! ```
//!
//! Short reads are cheap, and at ordinary depth one round admits them all.

mod admit;
mod finder;
mod measure;
mod overlaps;
mod qgram;
mod roles;
mod rounds;
mod search;
mod share;
mod strains;
#[cfg(test)]
mod tests;
mod verify;

pub use overlaps::{OverlapStats, Overlaps};
pub use roles::Role;
pub use rounds::find;
pub use share::{Shard, find_share};
pub use strains::ReadStrains;

pub use crate::front::matches::Match;
