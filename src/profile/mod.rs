//! What the reads say about themselves: length, error rate, depth and technology.
//!
//! Qualities may be wrong or constant, so only overlaps between the reads are consulted.

mod survey;
mod technology;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::reads::ReadStore;
use crate::settings::{Engine, Settings, Technology};
use crate::statistics::n50;
use survey::survey;
use technology::{SURELY_LONG, error_rates, recognise};

/// Error rates at which the methods change. Below the first, a raw read is a good draft (HiFi). Above
/// the second, reads share few seeds and align slowly (older Nanopore). Above the third, they also
/// have bursts of hundreds of errors (CLR and the first Nanopore reads).
pub const ACCURATE: f64 = 0.006;
pub const NOISY: f64 = 0.03;
pub const VERY_NOISY: f64 = 0.09;

/// A contig of this many bases, or of one and a half reads, says more than a read does.
const WORTH_WRITING: u32 = 200;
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

    /// The shortest contig worth writing.
    pub fn min_contig(&self) -> u32 {
        (self.mean_length * 3 / 2).min(WORTH_WRITING)
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{} reads: N50 {} bases, {:.2}% errors, about {:.0}x deep; using the {}",
            self.technology,
            self.n50_length,
            100.0 * self.error_rate,
            self.depth,
            self.engine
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
    let is_long = n50_length > SURELY_LONG && matches!(technology, Technology::Sanger | Technology::Illumina);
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
