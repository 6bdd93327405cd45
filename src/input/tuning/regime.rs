//! The search's parameters for each kind of read. They were set on bacterial and human reads, by the
//! least work that lost no contig.

use crate::input::profile::{ACCURATE, NOISY, Profile, VERY_NOISY};
use crate::kernels::seeds::Sampling;

/// A number of bases that follows the reads' N50: one part in `parts`, within bounds.
#[derive(Clone, Copy)]
pub struct Share {
    parts: u32,
    least: u32,
    most: u32,
}

impl Share {
    pub fn of(self, length: u32) -> u32 {
        (length / self.parts).clamp(self.least, self.most)
    }
}

#[derive(Clone, Copy)]
pub struct Regime {
    /// The longest k-mers that such reads still share often, no denser than chains need.
    pub k: usize,
    spacing: u32,
    /// As in `Chaining`.
    pub max_gap: u32,
    pub max_jump: u32,
    pub drift: u32,
    pub min_seeds: u32,
    /// As in `Tuning`.
    pub min_overlap: Share,
    pub end_slack: Share,
    pub max_occurrences: usize,
    pub round_depth: f64,
    /// ε is never taken to be lower, whatever is measured.
    pub least_error_rate: f64,
}

/// Sanger and Illumina. ε is that of Myers 2005, and one round admits all reads.
const SHORT: Regime = Regime {
    k: 18,
    spacing: 8,
    max_gap: 700,
    max_jump: 8,
    drift: 8,
    min_seeds: 2,
    min_overlap: Share { parts: 2, least: 8, most: 40 },
    end_slack: Share { parts: 1, least: 12, most: 12 },
    max_occurrences: 100,
    round_depth: 40.0,
    least_error_rate: 0.025,
};

const HIFI: Regime = Regime {
    k: 26,
    spacing: 80,
    max_gap: 8000,
    max_jump: 60,
    drift: 4,
    min_seeds: 3,
    min_overlap: Share { parts: 20, least: 100, most: 500 },
    end_slack: Share { parts: 50, least: 50, most: 120 },
    max_occurrences: 50,
    round_depth: 4.0,
    least_error_rate: 0.005,
};

pub const R10: Regime = Regime { k: 20, spacing: 32, max_jump: 150, drift: 8, ..HIFI };
const R9: Regime = Regime {
    k: 16,
    spacing: 12,
    max_gap: 6000,
    min_seeds: 4,
    end_slack: Share { parts: 20, least: 80, most: 400 },
    ..R10
};
const CLR: Regime =
    Regime { k: 14, spacing: 6, max_jump: 600, drift: 64, end_slack: Share { parts: 12, least: 80, most: 1000 }, ..R9 };

/// Nanopore reads drift by this many 256ths more for each error a base.
const DRIFT_PER_ERROR: f64 = 400.0;
/// A few dozen Sanger reads are of a target too small for many repeats, and need every overlap they have.
const FEW_BASES: u64 = 50_000;
const ERROR_RATE_OF_FEW: f64 = 0.045;
/// From this depth, short reads too are admitted a few deep at a time.
const DEEP_SHORT_READS: f64 = 100.0;
/// Beyond this many bases the index outgrows the cache and each seed costs three times as much, so
/// accurate reads get fewer.
const LARGE_INPUT: u64 = 500_000_000;
const LARGE_SPACING: u32 = 150;
/// Shorter k-mers match by chance in any genome, and syncmers can be no denser.
pub const SHORTEST_K: usize = 10;
const DENSEST_SPACING: u32 = 5;
/// Seeds that a typical long read has at least.
const SEEDS_PER_READ: u32 = 100;
/// A long seed has an error in one read of five at most, and leaves room for overlaps of a twentieth of a read.
const ERRORS_PER_LONG_SEED: f64 = 0.22;
const SEED_LENGTHS_PER_READ: u32 = 60;
const LONGEST_SEED: usize = 128;
/// Possible k-mers for each base of the genome, so that most are absent from it. Reads that are noisy enough
/// to need the rule share no k-mers longer than R10's.
const KMERS_PER_BASE: f64 = 8.0;

impl Regime {
    pub fn of(profile: &Profile, bases: u64) -> Self {
        let nanopore =
            |regime: Self| Self { drift: regime.drift + (DRIFT_PER_ERROR * profile.error_rate) as u32, ..regime };
        match profile.error_rate {
            _ if profile.has_short_reads() => Self {
                least_error_rate: if bases < FEW_BASES { ERROR_RATE_OF_FEW } else { SHORT.least_error_rate },
                round_depth: if profile.depth < DEEP_SHORT_READS { SHORT.round_depth } else { HIFI.round_depth },
                ..SHORT
            },
            ..ACCURATE if bases > LARGE_INPUT => Self { spacing: LARGE_SPACING, ..HIFI },
            ..ACCURATE => HIFI,
            ..NOISY => nanopore(R10),
            ..VERY_NOISY => nanopore(R9),
            _ => CLR,
        }
    }

    pub fn sampling(&self, profile: &Profile, bases: u64, min_overlap: u32) -> Sampling {
        let even = |k: usize| k / 2 * 2;
        if profile.has_short_reads() {
            return Sampling {
                k: even(min_overlap as usize / 2).clamp(SHORTEST_K, self.k),
                spacing: self.spacing,
                compress: false,
            };
        }
        // There are about 3^k compressed k-mers.
        let genome = bases as f64 / profile.depth.max(1.0);
        let specific = even((libm::log(KMERS_PER_BASE * genome) / libm::log(3.0)).ceil() as usize + 1);
        let spacing = self.spacing.min(profile.n50_length / SEEDS_PER_READ).max(DENSEST_SPACING);
        let k = self.k.max(specific.min(R10.k));
        Sampling { k: long_seed(profile).unwrap_or(k), spacing, compress: true }
    }
}

/// Accurate reads share seeds of a hundred bases and more. Nearly all of those are rare in the genome, also in
/// transposons and satellites, so a read finds its true neighbours without meeting every copy of its repeats.
fn long_seed(profile: &Profile) -> Option<usize> {
    let affordable = (ERRORS_PER_LONG_SEED / profile.error_rate) as usize;
    let k = affordable.min(LONGEST_SEED).min((profile.n50_length / SEED_LENGTHS_PER_READ) as usize) / 32 * 32;
    (k > 32).then_some(k)
}
