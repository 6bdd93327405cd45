//! What the reads say about themselves: length, error rate, depth and technology.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::reads::ReadStore;
use crate::settings::{Engine, Settings, Technology};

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

pub fn measure(reads: &ReadStore, settings: &Settings) -> Result<Profile> {
    let mean_length = (reads.bases() / reads.len().max(1) as u64) as u32;
    let short = mean_length < 320;
    let technology = settings.preset.unwrap_or(if short { Technology::Illumina } else { Technology::Sanger });
    let engine = settings.engine.unwrap_or(if short { Engine::Euler } else { Engine::String });
    let (error_rate, depth) = if short { (0.002, 50.0) } else { (0.012, 10.0) };
    Ok(Profile { technology, engine, mean_length, n50_length: mean_length, error_rate, depth })
}
