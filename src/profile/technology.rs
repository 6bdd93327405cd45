//! Which technology made the reads.

use super::survey::Survey;
use crate::reads::ReadStore;
use crate::settings::Technology;

/// The longest reads of an Illumina and of a Sanger run, with room for a few odd ones.
const ILLUMINA_LENGTH: u32 = 310;
const SANGER_LENGTH: u32 = 1200;
/// No preset for short reads is meant for reads this long.
pub const SURELY_LONG: u32 = 4 * SANGER_LENGTH;
/// Reads of their length with more errors are short Nanopore reads, not Sanger or HiFi ones.
const SANGER_ERRORS: f64 = 0.04;
const HIFI_ERRORS: f64 = 0.005;
/// CLR reads have more errors than this, and nearly all are gaps: alignments show 29% to 38% as
/// substitutions, and 46% or more in Nanopore reads.
const CLR_ERRORS: f64 = 0.06;
const CLR_SUBSTITUTIONS: f64 = 0.42;
/// The lengths of the parts of a UUID, by which Nanopore reads are named.
const UUID: [usize; 5] = [8, 4, 4, 4, 12];

/// A technology's usual error rate, and one that it does not reach.
pub fn error_rates(technology: Technology) -> (f64, f64) {
    match technology {
        Technology::Illumina => (0.003, 0.05),
        Technology::Sanger => (0.015, 0.06),
        Technology::Hifi => (0.002, 0.03),
        Technology::Ont => (0.06, 1.0),
        Technology::Clr => (0.13, 1.0),
    }
}

pub fn recognise(reads: &ReadStore, n50_length: u32, survey: Option<&Survey>) -> Technology {
    let name = reads.ids().next().map_or(&[][..], |read| reads.name(read));
    let is_uuid = name.split(|&letter| letter == b'-').map(<[u8]>::len).eq(UUID);
    let is_movie = name.starts_with(b"m") && name.iter().filter(|&&letter| letter == b'/').count() >= 2;
    let Some(&Survey { error_rate, substitutions, .. }) = survey.filter(|_| n50_length > ILLUMINA_LENGTH || is_uuid)
    else {
        return match () {
            () if n50_length <= ILLUMINA_LENGTH => Technology::Illumina,
            () if n50_length <= SANGER_LENGTH => Technology::Sanger,
            () => Technology::Ont,
        };
    };
    match () {
        () if is_uuid => Technology::Ont,
        () if n50_length <= SANGER_LENGTH && error_rate < SANGER_ERRORS && !is_movie => Technology::Sanger,
        () if error_rate < HIFI_ERRORS || (is_movie && error_rate < error_rates(Technology::Hifi).1) => {
            Technology::Hifi
        }
        () if is_movie || (error_rate > CLR_ERRORS && substitutions < CLR_SUBSTITUTIONS) => Technology::Clr,
        () => Technology::Ont,
    }
}
