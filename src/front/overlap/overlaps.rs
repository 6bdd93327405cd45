//! What the overlap stage hands on.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::roles::Role;
use crate::front::alleles::Alleles;
use crate::front::matches::Match;
use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::kernels::chunked;

#[derive(Serialize, Deserialize)]
pub struct Overlaps {
    /// For each read, the part that scrubbing has left.
    pub clear: Vec<Clear>,
    pub roles: Vec<Role>,
    /// Each overlap once. At least one of its reads is in the backbone.
    #[serde(with = "chunked")]
    pub matches: Vec<Match>,
    /// Overlaps between reads of different repeat copies or haplotypes.
    #[serde(with = "chunked")]
    pub separated: Vec<Match>,
    /// The sites that tell those apart, with the reads on each side.
    pub alleles: Alleles,
    /// Backbone reads that have one stretch in opposite directions.
    pub inversions: Vec<[ReadId; 2]>,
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
    /// Reads whose pileups were aligned in search of sites.
    pub allele_tables: u64,
    pub rescued_reads: u64,
    /// Errors a base in a sample of the overlaps, the size of that sample, and the median depth of the pileups.
    pub measured_error_rate: f64,
    pub measured_reads: u64,
    pub measured_depth: f64,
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
