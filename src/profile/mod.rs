//! What the reads say about themselves: length, error rate, depth and technology.
//!
//! Qualities may be wrong or constant, so only overlaps between the reads are consulted.

mod survey;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::reads::ReadStore;
use crate::settings::{Engine, Settings, Technology};
use crate::statistics::n50;
use survey::{Survey, survey};

/// Error rates at which the methods change. Below the first, a raw read is a good draft (HiFi). Above
/// the second, reads share few seeds and align slowly (older Nanopore). Above the third, they also
/// have bursts of hundreds of errors (CLR and the first Nanopore reads).
pub const ACCURATE: f64 = 0.006;
pub const NOISY: f64 = 0.03;
pub const VERY_NOISY: f64 = 0.09;

/// The longest reads of an Illumina and of a Sanger run, with room for a few odd ones.
const ILLUMINA_LENGTH: u32 = 310;
const SANGER_LENGTH: u32 = 1200;
/// Reads from which the N50 is taken.
const SAMPLED_LENGTHS: usize = 100_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Profile {
    pub technology: Technology,
    pub engine: Engine,
    pub mean_length: u32,
    /// Half of the bases lie in reads this long or longer.
    pub n50_length: u32,
    /// Errors a base, measured between overlapping reads.
    pub error_rate: f64,
    /// Reads over a typical base, measured from the same overlaps.
    pub depth: f64,
}

impl Profile {
    pub fn has_short_reads(&self) -> bool {
        matches!(self.technology, Technology::Sanger | Technology::Illumina)
    }

    /// The k-mers of deep, accurate short reads are their consensus already.
    pub fn needs_consensus(&self) -> bool {
        (self.engine, self.technology) != (Engine::Euler, Technology::Illumina)
    }

    /// The shortest contig worth writing: one that says more than a read does, or a gene's worth.
    pub fn min_contig(&self) -> u32 {
        (self.mean_length * 3 / 2).min(200)
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let engine = if self.engine == Engine::String { "string graph" } else { "de Bruijn graph" };
        write!(
            f,
            "{} reads: N50 {} bases, {:.2}% errors, about {:.0}x deep; using the {engine}",
            self.technology,
            self.n50_length,
            100.0 * self.error_rate,
            self.depth
        )
    }
}

pub fn measure(reads: &ReadStore, settings: &Settings) -> Result<Profile> {
    let sample = reads.ids().step_by(reads.len() / SAMPLED_LENGTHS + 1);
    let n50_length = n50(sample.map(|read| reads.read_len(read) as usize)) as u32;
    let survey = survey(reads);
    let seen = recognise(reads, n50_length, survey.as_ref());
    let technology = settings.preset.unwrap_or(seen);
    let (usual, most) = error_rates(technology);
    let error_rate = survey.as_ref().map_or(usual, |survey| survey.error_rate);
    let is_long = n50_length > 4 * SANGER_LENGTH && matches!(technology, Technology::Sanger | Technology::Illumina);
    if technology != seen && (error_rate > most || is_long) {
        return Err(Error::Mismatch(format!(
            "these do not look like {technology} reads, as the preset says: they have {:.1}% errors and an N50 of {n50_length} bases, like {seen} reads. Leave out --preset",
            100.0 * error_rate
        )));
    }
    let depth = survey.map_or(1.0, |survey| survey.depth);
    let asks_for_overlaps =
        settings.overlapper.is_some() || settings.min_overlap.is_some() || settings.error_rate.is_some();
    let engine = settings.engine.unwrap_or(if technology == Technology::Illumina && !asks_for_overlaps {
        Engine::Euler
    } else {
        Engine::String
    });
    let mean_length = (reads.bases() / reads.len().max(1) as u64) as u32;
    Ok(Profile { technology, engine, mean_length, n50_length, error_rate, depth })
}

/// A technology's usual error rate, and one that it does not reach.
fn error_rates(technology: Technology) -> (f64, f64) {
    match technology {
        Technology::Illumina => (0.003, 0.05),
        Technology::Sanger => (0.015, 0.06),
        Technology::Hifi => (0.002, 0.03),
        Technology::Ont => (0.06, 1.0),
        Technology::Clr => (0.13, 1.0),
    }
}

fn recognise(reads: &ReadStore, n50_length: u32, survey: Option<&Survey>) -> Technology {
    let name = reads.ids().next().map_or(&[][..], |read| reads.name(read));
    let is_uuid = name.len() == 36 && name.iter().filter(|&&letter| letter == b'-').count() == 4;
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
        () if n50_length <= SANGER_LENGTH && error_rate < 0.04 && !is_movie => Technology::Sanger,
        () if error_rate < 0.005 || (is_movie && error_rate < 0.03) => Technology::Hifi,
        // CLR errors are nearly all gaps. Alignments show 29% to 38% as substitutions, and 46% or more in
        // Nanopore reads.
        () if is_movie || (error_rate > 0.06 && substitutions < 0.42) => Technology::Clr,
        () => Technology::Ont,
    }
}
