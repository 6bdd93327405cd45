//! Overlaps between reads.
//!
//! Comparing every read with every other costs bases × depth. Here only *backbone* reads are
//! indexed. Each round admits the longest reads that nothing explains yet, a few deep at each
//! place, and maps all reads to them. Their piles are used to scrub them and to tell repeat copies
//! apart. A read that then lies inside a backbone read is set aside with its place, and the rest
//! wait for the next round. Short reads are cheap, and at ordinary depth one round admits them all.

mod admit;
mod backbone;
mod folds;
mod geometry;
mod pile_aligner;
mod piles;
mod qgram;
mod roles;
mod rounds;
mod scrub;
mod search;
mod separate;
mod share;
mod sites;
#[cfg(test)]
mod tests;
mod verify;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use geometry::{Class, Match};
pub use roles::Role;
pub use rounds::find;
pub use share::{Shard, find_share};

use backbone::Backbone;
use geometry::Flanks;

use crate::trim::Clear;

#[derive(Serialize, Deserialize)]
pub struct Overlaps {
    /// For each read, the part that scrubbing has left.
    pub clear: Vec<Clear>,
    pub roles: Vec<Role>,
    /// Each overlap once. At least one of its reads is in the backbone.
    pub matches: Vec<Match>,
    /// Overlaps between reads of different repeat copies or haplotypes.
    pub separated: Vec<Match>,
    pub stats: OverlapStats,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct OverlapStats {
    pub min_overlap: u32,
    pub error_rate: f64,
    pub backbone_reads: u64,
    pub reads_with_adapters: u64,
    pub trimmed_reads: u64,
    pub trimmed_bases: u64,
    /// q-grams too frequent for the lossless filter, whose guarantee lapses where they lie.
    pub masked_qgrams: u64,
    /// Overlaps dropped because their reads come from different copies of a repeat.
    pub separated_overlaps: u64,
    pub rescued_reads: u64,
}

impl fmt::Display for Overlaps {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.stats.fmt(f)
    }
}

impl fmt::Display for OverlapStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} backbone reads, of which {} were trimmed or split", self.backbone_reads, self.trimmed_reads)?;
        write!(
            f,
            "; adapters on {} reads; {} overlaps between repeat copies dropped",
            self.reads_with_adapters, self.separated_overlaps
        )?;
        if self.masked_qgrams > 0 {
            write!(
                f,
                "; {} very frequent q-grams were masked, so overlaps inside those repeats may be missed",
                self.masked_qgrams
            )?;
        }
        Ok(())
    }
}
