//! The search's parameters: the profile's defaults, then the user's settings, then one check.

mod budget;
mod filter;
mod regime;

pub use filter::Filter;

pub use self::budget::Budget;
use self::filter::ROUNDING;
use self::regime::{R10, Regime, SHORTEST_K};
use crate::error::{Error, Result};
use crate::input::profile::{ACCURATE, Profile};
use crate::input::reads::ReadStore;
use crate::input::settings::{Overlapper, Settings};
use crate::kernels::align::DropOff;
use crate::kernels::seeds::{Chaining, Sampling};

/// Reads that must show a thing, and their odds against those that do not, before a read is cut or dropped
/// on that alone.
pub const OVERWHELMING: usize = 5;
/// Haplotypes are equally deep, to within this factor.
pub const EVEN_DEPTH: f64 = 1.4;
/// Up to this many bases, the lossless filter takes well under a second.
const LOSSLESS_UP_TO: u64 = 2_000_000;
/// Unless the user sets ε, the filter is lossless up to the 2ε of Myers 2005. Beyond that it passes too much.
const MOST_FILTERED_DIVERGENCE: f64 = 0.05;
/// ε over the mean error rate. It takes in the poorer end of a read.
const POOR_END: f64 = 1.5;
/// A few overlaps can give any share of substitutions, and one that is too low would make strains of errors.
const LEAST_SUBSTITUTIONS: f64 = 0.43;
/// Above this share, a read has too few gaps to predict its substitutions.
const MOST_SUBSTITUTIONS: f64 = 0.65;
/// Distances differ by this share even between the best reads, where a homopolymer slips.
const LEAST_SLIP: f64 = 0.002;
/// Matches stop scattered over this many bases, or this many times the slack at their ends.
const LEAST_SCATTER: u32 = 40;
const SCATTER_SLACKS: u32 = 3;
/// Few primers are longer, without their tails.
pub const LONGEST_PRIMER: u32 = 28;
/// The random bases that a primer may put before an amplicon, with their spacer.
const LONGEST_UMI: u32 = 30;

#[derive(Clone, Debug)]
pub struct Tuning {
    pub sampling: Sampling,
    pub chaining: Chaining,
    /// Seeds that the reads of one round have more often than this are in high-copy repeats.
    pub max_occurrences: usize,
    /// The depth to which one round admits reads.
    pub round_depth: f64,
    /// The sample's typical depth. It sizes the work, and bounds how many reads may share an artefact.
    pub depth: f64,
    pub error_rate: f64,
    /// Among those errors, if the reads are like Nanopore's and have enough gaps to be judged by them.
    pub substitutions_per_gap: Option<f64>,
    /// The share of a read's seeds that have no error.
    pub seed_survival: f64,
    pub drop_off: DropOff,
    /// Unaligned bases that an overlap may leave at each end.
    pub end_slack: u32,
    /// τ of Myers 2005.
    pub min_overlap: u32,
    /// 2ε of Myers 2005.
    pub max_divergence: f64,
    /// The user has set ε, so no overlap may differ by more.
    pub strict: bool,
    /// Reads are short, and every overlap is aligned.
    pub short_reads: bool,
    /// Bases at each end of a read that may be a primer, and not the sample.
    pub primer_len: u32,
    /// The lossless filter, and whether it is for all reads or only for those next to a gap.
    pub filter: Option<Filter>,
    pub lossless: bool,
    pub memory: Budget,
}

impl Tuning {
    pub fn new(reads: &ReadStore, profile: &Profile, settings: &Settings) -> Result<Self> {
        let (short, length, error_rate) = (profile.has_short_reads(), profile.n50_length, profile.error_rate);
        let regime @ Regime { max_gap, max_jump, drift, min_seeds, max_occurrences, round_depth, .. } =
            Regime::of(profile, reads.bases());
        let min_overlap = settings.min_overlap.unwrap_or(regime.min_overlap.of(length));
        let max_divergence = 2.0 * settings.error_rate.unwrap_or((POOR_END * error_rate).max(regime.least_error_rate));
        let filter = Filter::new(
            min_overlap,
            if settings.error_rate.is_some() { max_divergence } else { max_divergence.min(MOST_FILTERED_DIVERGENCE) },
        );
        let asks_for_all =
            settings.min_overlap.is_some() || settings.error_rate.is_some() || reads.bases() <= LOSSLESS_UP_TO;
        let lossless =
            settings.overlapper.map_or(short && asks_for_all && filter.is_some(), |chosen| chosen == Overlapper::Qgram);
        if lossless && filter.is_none() {
            return Err(Error::Usage(format!(
                "no lossless q-gram filter finds overlaps of {min_overlap} bases that differ by {:.1}%: raise --min-overlap, lower --error-rate or use --overlapper minimizer",
                100.0 * max_divergence
            )));
        }
        let substitutions = profile.substitution_share.max(LEAST_SUBSTITUTIONS);
        let sampling = regime.sampling(profile, reads.bases(), min_overlap);
        // Random DNA has four bases for three homopolymers.
        let seed_len = if sampling.compress { sampling.k * 4 / 3 } else { sampling.k } as u32;
        // Seeds stop short of an overlap's ends.
        let min_span = if short { min_overlap / 2 } else { least_aligned(min_overlap) };
        Ok(Self {
            sampling,
            chaining: Chaining { seed_len, max_gap, max_jump, drift, min_seeds, min_span },
            max_occurrences,
            round_depth,
            depth: profile.depth,
            error_rate,
            substitutions_per_gap: (!short && error_rate >= ACCURATE && substitutions <= MOST_SUBSTITUTIONS)
                .then(|| substitutions / (1.0 - substitutions)),
            seed_survival: libm::pow(1.0 - error_rate, sampling.k as f64),
            drop_off: DropOff::for_error_rate(error_rate),
            end_slack: regime.end_slack.of(length),
            min_overlap,
            max_divergence,
            strict: settings.error_rate.is_some(),
            short_reads: short,
            primer_len: if profile.has_fixed_ends { LONGEST_PRIMER } else { 0 },
            filter: filter.filter(|_| lossless || (short && settings.overlapper.is_none())),
            lossless,
            memory: Budget::new(reads, profile, settings.max_memory, sampling)?,
        })
    }

    /// For reads of whole molecules. Those are few and short, so short seeds are specific enough, and even a poor
    /// read then has several. Relatives are told apart by their differences alone, so no more are allowed than
    /// errors give.
    pub fn for_amplicons(self) -> Self {
        let k = ((1.0 / self.error_rate) as usize).clamp(SHORTEST_K, R10.k) / 2 * 2;
        Self {
            sampling: Sampling { k, compress: false, ..self.sampling },
            chaining: Chaining { seed_len: k as u32, ..self.chaining },
            seed_survival: libm::pow(1.0 - self.error_rate, k as f64),
            end_slack: self.end_slack.max(LONGEST_UMI),
            max_divergence: 2.0 * (POOR_END * self.error_rate).max(R10.least_error_rate),
            ..self
        }
    }

    /// That of accurate long reads, in round numbers.
    #[cfg(test)]
    pub fn for_tests() -> Self {
        Self {
            sampling: Sampling { k: 20, spacing: 20, compress: false },
            chaining: Chaining { seed_len: 20, max_gap: 8000, max_jump: 20, drift: 4, min_seeds: 3, min_span: 200 },
            max_occurrences: 50,
            round_depth: 4.0,
            depth: 30.0,
            error_rate: 0.002,
            substitutions_per_gap: None,
            seed_survival: 0.96,
            drop_off: DropOff::for_error_rate(0.002),
            end_slack: 50,
            min_overlap: 300,
            max_divergence: 0.01,
            strict: false,
            short_reads: false,
            primer_len: 0,
            filter: None,
            lossless: false,
            memory: Budget { spare: 1 << 30, for_seeds: 1 << 29 },
        }
    }

    /// The user says that the reads have no errors, so there is nothing to scrub and no tip is false.
    pub fn is_exact(&self) -> bool {
        self.max_divergence == 0.0
    }

    /// The reads are long, and have few errors.
    pub fn is_like_hifi(&self) -> bool {
        !self.short_reads && self.error_rate < ACCURATE
    }

    /// The reads are long, and share some of their errors.
    pub fn is_like_nanopore(&self) -> bool {
        !self.short_reads && !self.is_like_hifi()
    }

    /// The most edits in an overlap of this length. Unless the user has set ε, a short overlap is
    /// allowed its share of bad luck: one standard deviation.
    pub fn max_edits(&self, len: u32) -> u32 {
        let allowed = self.max_divergence * f64::from(len) + ROUNDING;
        (if self.strict { allowed } else { allowed + allowed.sqrt() }) as u32
    }

    /// Matches stop scattered over this many bases before a fault or the boundary of a repeat.
    pub fn scatter(&self) -> u32 {
        LEAST_SCATTER.max(SCATTER_SLACKS * self.end_slack)
    }

    /// How far two measures of one distance may differ: ε × length + α of Myers 1995.
    pub fn tolerance(&self, distance: u32) -> u32 {
        self.chaining.max_jump + (f64::from(distance) * self.error_rate.max(LEAST_SLIP)) as u32
    }
}

/// An overlap must align over two thirds of its length.
pub fn least_aligned(len: u32) -> u32 {
    len * 2 / 3
}
