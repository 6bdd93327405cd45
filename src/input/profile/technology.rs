//! Which technology made the reads.

use super::rates::{ErrorRates, HIFI_ERRORS};
use super::signs::{Maker, Signs};
use crate::input::reads::SANGER_LENGTH;
use crate::input::settings::Technology::{self, Clr, Hifi, Illumina, Ont, Sanger};

/// The longest Illumina reads, and the longest that two merged mates make.
const ILLUMINA_LENGTH: u32 = 310;
pub const MERGED_LENGTH: u32 = 610;
/// Longer fragments form no clusters on a flow cell, so no paired-end library has them.
pub const LONGEST_FRAGMENT: i64 = 1500;
/// A Sanger run's N50 is no more than this.
const SANGER_N50: u32 = 1200;
/// A capillary gives reads of about one length. Fragments that are read whole reach this many times their N50.
const SANGER_SPREAD: u32 = 3;
/// Nobody pays for more Sanger reads than this over one place.
pub const SANGER_DEPTH: f64 = 40.0;
/// No preset for short reads is meant for reads this long.
pub const SURELY_LONG: u32 = 4 * SANGER_N50;
/// Reads of their length with more errors are short Nanopore reads, not Sanger ones.
const SANGER_ERRORS: f64 = 0.04;
/// Merged mates have fewer errors than this, and Sanger reads more.
const MERGED_ERRORS: f64 = 0.004;
/// CLR reads have more errors than this, and nearly all are gaps: alignments show 29% to 38% as
/// substitutions, and 46% or more in Nanopore reads.
const CLR_ERRORS: f64 = 0.06;
const CLR_SUBSTITUTIONS: f64 = 0.42;

/// Names and adapters decide if they can, and otherwise lengths and errors. `error_rate` and `substitutions`
/// are as in `Survey`, where they have been measured.
pub fn recognise(signs: &Signs, error_rate: Option<f64>, substitutions: Option<f64>) -> Technology {
    let errs_under = |limit: f64| error_rate.is_some_and(|rate| rate < limit);
    let errs_over = |limit: f64| error_rate.is_some_and(|rate| rate >= limit);
    let is_sanger_length =
        signs.n50_length <= SANGER_N50 && signs.longest <= SANGER_LENGTH.min(SANGER_SPREAD * signs.n50_length);
    match signs.maker {
        Some(Maker::Nanopore) => Ont,
        Some(Maker::PacBio) if errs_over(ErrorRates::of(Hifi).impossible) => Clr,
        Some(Maker::PacBio) => Hifi,
        Some(Maker::Illumina) if signs.longest <= MERGED_LENGTH => Illumina,
        _ if signs.n50_length <= ILLUMINA_LENGTH && signs.longest <= MERGED_LENGTH => Illumina,
        _ if signs.longest <= MERGED_LENGTH && signs.has_qualities && errs_under(MERGED_ERRORS) => Illumina,
        _ if is_sanger_length && !errs_over(SANGER_ERRORS) => Sanger,
        _ if errs_under(HIFI_ERRORS) => Hifi,
        _ if errs_over(CLR_ERRORS) && substitutions.is_some_and(|share| share < CLR_SUBSTITUTIONS) => Clr,
        _ => Ont,
    }
}
