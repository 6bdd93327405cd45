//! The search's parameters: the profile's defaults, then the user's settings, then one check.

use super::qgram::Filter;
use crate::align::DropOff;
use crate::error::{Error, Result};
use crate::profile::{ACCURATE, NOISY, Profile, VERY_NOISY};
use crate::reads::ReadStore;
use crate::seeds::{Chaining, Index, Sampling};
use crate::settings::{Overlapper, Settings};

/// Up to this many bases, the lossless filter takes well under a second.
const LOSSLESS_UP_TO: u64 = 2_000_000;
/// A few dozen Sanger reads are of a target too small for many repeats, and need every overlap they have.
const FEW_BASES: u64 = 50_000;
/// Beyond this many bases the index outgrows the cache, and each seed costs three times as much.
const LARGE_INPUT: u64 = 500_000_000;
/// The program and its threads' scratch space.
const FIXED_MEMORY: u64 = 16 << 20;
/// A few dozen matches, which are held twice while they are sorted out.
const MEMORY_PER_READ: u64 = 1200;

#[derive(Clone, Debug)]
pub struct Tuning {
    pub sampling: Sampling,
    pub chaining: Chaining,
    /// Seeds that the reads of one round have more often than this are in high-copy repeats.
    pub max_occurrences: usize,
    /// The depth to which one round admits reads.
    pub round_depth: f64,
    pub depth: f64,
    pub error_rate: f64,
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
    /// The lossless filter, and whether it is for all reads or only for those next to a gap.
    pub filter: Option<Filter>,
    pub lossless: bool,
    /// Bytes that seeds and indexes may take.
    pub spare_memory: u64,
    /// The part of that in which all reads' seeds may be kept, up to the end of the consensus.
    pub memory_for_seeds: u64,
}

impl Tuning {
    pub fn new(reads: &ReadStore, profile: &Profile, settings: &Settings) -> Result<Self> {
        let (short, length) = (profile.has_short_reads(), profile.n50_length);
        let error_rate = profile.error_rate;
        let min_overlap = settings.min_overlap.unwrap_or(if short {
            (length / 2).clamp(8, 40)
        } else {
            (length / 20).clamp(100, 500)
        });
        let least_error_rate = match () {
            () if !short => 0.005,
            () if reads.bases() < FEW_BASES => 0.045,
            () => 0.025,
        };
        // Half as much again as the mean takes in the poorer end of a read. Real Sanger reads are
        // next to perfect in the middle, so their mean says little of their ends.
        let max_divergence = 2.0 * settings.error_rate.unwrap_or((1.5 * error_rate).max(least_error_rate));
        let filter = Filter::new(
            min_overlap,
            if settings.error_rate.is_some() { max_divergence } else { max_divergence.min(0.05) },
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
        let sampling = sampling(profile, reads.bases(), min_overlap);
        let (spare_memory, least_memory) = spare_memory(reads, profile, settings, sampling)?;
        let (noisy, very_noisy) = (error_rate > NOISY, error_rate > VERY_NOISY);
        let seed_len = sampling.k as u32 * if sampling.compress { 4 } else { 3 } / 3;
        let (max_jump, drift) = match () {
            () if short => (8, 8),
            () if error_rate < ACCURATE => (60, 4),
            () if very_noisy => (600, 64),
            () => (150, (400.0 * error_rate) as u32 + 8),
        };
        let end_slack = match () {
            () if short => 12,
            () if very_noisy => (length / 12).clamp(80, 1000),
            () if noisy => (length / 20).clamp(80, 400),
            () => (length / 50).clamp(50, 120),
        };
        Ok(Self {
            sampling,
            chaining: Chaining {
                seed_len,
                max_gap: if short {
                    700
                } else if noisy {
                    6000
                } else {
                    8000
                },
                max_jump,
                drift,
                min_seeds: if short {
                    2
                } else if noisy {
                    4
                } else {
                    3
                },
                min_span: if short { min_overlap / 2 } else { min_overlap * 2 / 3 },
            },
            max_occurrences: if short { 100 } else { 50 },
            round_depth: if short && profile.depth < 100.0 { 40.0 } else { 4.0 },
            depth: profile.depth,
            error_rate,
            seed_survival: libm::pow(1.0 - error_rate, sampling.k as f64),
            drop_off: DropOff::for_error_rate(error_rate),
            end_slack,
            min_overlap,
            max_divergence,
            strict: settings.error_rate.is_some(),
            short_reads: short,
            filter: filter.filter(|_| lossless || (short && settings.overlapper.is_none())),
            lossless,
            spare_memory,
            memory_for_seeds: (spare_memory / 2).min(spare_memory - least_memory),
        })
    }

    /// The user says that the reads have no errors, so there is nothing to scrub and no tip is false.
    pub fn is_exact(&self) -> bool {
        self.max_divergence == 0.0
    }

    /// The most edits in an overlap of this length. Unless the user has set ε, a short overlap is
    /// allowed its share of bad luck: one standard deviation.
    pub fn max_edits(&self, len: u32) -> u32 {
        let allowed = self.max_divergence * f64::from(len) + 1e-9;
        (if self.strict { allowed } else { allowed + allowed.sqrt() }) as u32
    }

    /// How far two measures of one distance may differ: ε × length + α of Myers 1995.
    pub fn tolerance(&self, distance: u32) -> u32 {
        self.chaining.max_jump + (f64::from(distance) * self.error_rate.max(0.002)) as u32
    }
}

/// The longest k-mers that reads of this error rate still share often, no denser than chains need.
fn sampling(profile: &Profile, bases: u64, min_overlap: u32) -> Sampling {
    if profile.has_short_reads() {
        return Sampling { k: (min_overlap as usize / 4 * 2).clamp(10, 18), spacing: 8, compress: false };
    }
    let (k, spacing) = match profile.error_rate {
        ..ACCURATE if bases > LARGE_INPUT => (26, 150),
        ..ACCURATE => (26, 80),
        ..NOISY => (20, 32),
        ..VERY_NOISY => (16, 12),
        _ => (12, 6),
    };
    // There are about 3^k compressed k-mers, and most must be absent from the genome.
    let genome = bases as f64 / profile.depth.max(1.0);
    let specific = (libm::log(8.0 * genome) / libm::log(3.0) / 2.0).ceil() as usize * 2;
    Sampling { k: k.max(specific.min(20)), spacing: spacing.min(profile.n50_length / 100).max(5), compress: true }
}

/// What the budget leaves for seeds and indexes. The consensus needs that room later, and cannot do
/// with less, so a run that would fail there is refused now.
fn spare_memory(reads: &ReadStore, profile: &Profile, settings: &Settings, sampling: Sampling) -> Result<(u64, u64)> {
    const LEAST: u64 = 4 << 20;
    let Some(budget) = settings.max_memory else { return Ok((u64::MAX, 0)) };
    let held = reads.memory() + FIXED_MEMORY + MEMORY_PER_READ * reads.len() as u64;
    let (genome, spacing) = ((reads.bases() as f64 / profile.depth.max(1.0)) as u64, u64::from(sampling.spacing));
    let (drafts, index, anchors) =
        (3 * genome, genome / spacing * Index::BYTES_PER_SEED, 8 * reads.bases() / spacing.max(64) * 3 / 4);
    let least = LEAST.max(drafts + index + anchors);
    budget
        .checked_sub(held)
        .filter(|&spare| spare >= least)
        .map(|spare| (spare, least))
        .ok_or(Error::Memory { needed: held + least, budget })
}
