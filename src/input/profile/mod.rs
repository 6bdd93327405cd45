//! What the reads say about themselves: length, error rate, depth and technology.
//!
//! Errors and depth are measured between reads (`survey.rs`). With names, adapters and lengths (`signs.rs`)
//! they give the technology. Every later choice of method follows from the profile, so a preset acts here.

mod files;
mod kits;
mod pileups;
mod qualities;
mod rates;
mod selection;
mod signs;
mod survey;
mod technology;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use files::group_files;
pub use kits::{BARCODE_FLANKS, KNOWN_ADAPTERS};
pub use pileups::HEAP;
pub use qualities::{error_chance, stated_errors};
pub use rates::{ACCURATE, NOISY, VERY_NOISY};
pub use technology::{LONGEST_FRAGMENT, MERGED_LENGTH};

use crate::error::{Error, Result};
use crate::input::reads::ReadStore;
use crate::input::settings::{Engine, Settings, Technology};
use rates::ErrorRates;
use selection::Selection;
use signs::Signs;
use survey::{Survey, survey};
use technology::{SANGER_DEPTH, SURELY_LONG, recognise};

/// The shortest contig that is written by default. NCBI takes none shorter.
pub const MIN_CONTIG: u32 = 200;
/// PCR seldom gives longer molecules. Reads that are longer have overlaps enough for the string graph.
pub const LONGEST_AMPLICON: u32 = 12_000;
/// Even two amplicons must share this many bases for that to be more than chance.
pub const LEAST_TILE_OVERLAP: usize = 12;
/// Two measures disagree when one is this many times the other. A diploid's depth can be told either way,
/// which makes a factor of two.
const DISAGREEMENT: f64 = 2.5;
/// The share of errors that is taken for substitutions where no reads overlap.
const USUAL_SUBSTITUTIONS: f64 = 0.5;
/// The overlaps of fewer reads say less than the survey did.
const FEWEST_CHECKED_READS: u64 = 50;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Profile {
    pub technology: Technology,
    pub engine: Engine,
    pub mean_length: u32,
    /// Half of the bases lie in reads this long or longer.
    pub n50_length: u32,
    /// Errors a base, measured between overlapping reads. A preset may move it into its technology's range.
    pub error_rate: f64,
    /// The share of those errors that are substitutions.
    pub substitution_share: f64,
    /// Reads over a typical base, measured from the same overlaps.
    pub depth: f64,
    /// Many reads start or stop at the same base as their neighbours, as reads of amplicons do.
    pub has_fixed_ends: bool,
}

impl Profile {
    pub fn has_short_reads(&self) -> bool {
        matches!(self.technology, Technology::Sanger | Technology::Illumina)
    }

    /// The k-mers of deep, accurate short reads are their consensus already.
    pub fn needs_consensus(&self) -> bool {
        (self.engine, self.technology) != (Engine::Euler, Technology::Illumina)
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{} reads: N50 {} bases, {:.2}% errors, about {:.0}x deep",
            self.technology,
            self.n50_length,
            100.0 * self.error_rate,
            self.depth
        )
    }
}

pub fn measure(reads: &ReadStore, settings: &Settings) -> Result<Profile> {
    let selection = Selection::all(reads);
    let signs = Signs::of(&selection);
    let survey = survey(&selection, signs.n50_length);
    let measured = survey.map(|survey| survey.error_rate);
    let seen = recognise(&signs, measured, survey.map(|survey| survey.substitutions));
    let technology = settings.preset.unwrap_or(seen);
    if technology != seen {
        check_preset(technology, seen, signs.n50_length, survey)?;
    }
    let error_rate = measured.map_or(ErrorRates::of(technology).usual, |rate| obeying(settings.preset, seen, rate));
    if let Some(measured) = measured.filter(|&measured| measured != error_rate) {
        tracing::warn!(
            "the reads look like {seen} reads with {:.2}% errors, and are taken for {technology} reads with {:.2}% as --preset asks",
            100.0 * measured,
            100.0 * error_rate
        );
    }
    if settings.preset.is_none() && seen == Technology::Sanger && survey.is_some_and(|it| it.depth > SANGER_DEPTH) {
        tracing::warn!(
            "the reads have the lengths of Sanger reads and are taken for those, but they are as deep as only short Nanopore or PacBio reads usually are, and their names do not tell. Give --preset ont, hifi or sanger"
        );
    }
    Ok(Profile {
        technology,
        engine: choose_engine(technology, settings),
        mean_length: (reads.bases() / reads.len().max(1) as u64) as u32,
        n50_length: signs.n50_length,
        error_rate,
        substitution_share: survey.map_or(USUAL_SUBSTITUTIONS, |survey| survey.substitutions),
        depth: survey.map_or(1.0, |survey| survey.depth),
        has_fixed_ends: survey.is_some_and(|survey| survey.fixed_share >= least_fixed_share(signs.n50_length)),
    })
}

/// Of the reads of an amplicon. A linear genome has two fixed ends too, but few reads get to them.
fn least_fixed_share(n50_length: u32) -> f64 {
    /// Even if each amplicon is broken in several places, or most of the reads are the host's.
    const AT_ANY_LENGTH: f64 = 0.2;
    AT_ANY_LENGTH.max(f64::from(n50_length) / f64::from(LONGEST_AMPLICON))
}

/// What the overlap stage measured, on the reads that it placed.
#[derive(Clone, Copy, Debug)]
pub struct OverlapFigures {
    pub error_rate: f64,
    pub depth: f64,
    /// The number of reads behind the figures.
    pub reads: u64,
}

/// The profile that the overlaps call for, if they disagree with `profile`. Its engine stays, and so does a
/// preset's hold on the technology and the error rate.
pub fn corrected(profile: &Profile, found: OverlapFigures, reads: &ReadStore, settings: &Settings) -> Option<Profile> {
    let disagree = |one: f64, other: f64| one.max(other) > DISAGREEMENT * one.min(other);
    // Among accurate reads, even a large factor changes no method.
    let errors_disagree = |rate: f64| disagree(rate, profile.error_rate) && rate.max(profile.error_rate) >= ACCURATE;
    if found.reads < FEWEST_CHECKED_READS {
        return None;
    }
    let seen = recognise(&Signs::of(&Selection::all(reads)), Some(found.error_rate), None);
    let error_rate = obeying(settings.preset, seen, found.error_rate);
    let depth = if disagree(found.depth, profile.depth) { found.depth } else { profile.depth };
    if errors_disagree(error_rate) {
        // The reads have been through the string graph's search, so they are not Illumina's unless they were.
        let technology =
            settings.preset.unwrap_or(if seen == Technology::Illumina { profile.technology } else { seen });
        return Some(Profile { technology, error_rate, depth, ..*profile });
    }
    (depth != profile.depth).then_some(Profile { depth, ..*profile })
}

/// Refuses a preset only on evidence that repeats cannot fake: the reads' length, or the errors of the best.
fn check_preset(preset: Technology, seen: Technology, n50_length: u32, survey: Option<Survey>) -> Result<()> {
    let too_long = n50_length > SURELY_LONG && matches!(preset, Technology::Sanger | Technology::Illumina);
    let too_noisy = survey.is_some_and(|survey| survey.least_error_rate > ErrorRates::of(preset).impossible);
    if !too_long && !too_noisy {
        return Ok(());
    }
    let errors = survey.map_or(String::new(), |survey| format!("{:.1}% errors and ", 100.0 * survey.error_rate));
    Err(Error::Mismatch(format!(
        "these do not look like {preset} reads, as the preset says: they have {errors}an N50 of {n50_length} bases, like {seen} reads. Leave out --preset"
    )))
}

/// The error rate to work with. Methods switch on it, so a preset that overrules the reads moves it to where
/// its technology's methods are chosen. Reads with HiFi names can measure as noisy too.
fn obeying(preset: Option<Technology>, seen: Technology, measured: f64) -> f64 {
    let overruling = preset.filter(|&preset| preset != seen || preset == Technology::Hifi);
    overruling.map_or(measured, |preset| ErrorRates::of(preset).nearest(measured))
}

fn choose_engine(technology: Technology, settings: &Settings) -> Engine {
    let usual = if technology == Technology::Illumina && !settings.asks_for_overlaps() {
        Engine::Euler
    } else {
        Engine::String
    };
    settings.engine.unwrap_or(usual)
}

#[cfg(test)]
mod tests;
