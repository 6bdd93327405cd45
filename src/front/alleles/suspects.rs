//! Where to look for sites.
//!
//! Depth does not tell: two strains are equally deep all along, and each organism has its own. But every
//! repeat has a boundary, and strains and haplotypes are everywhere, so that a spot check meets them. From
//! these places the search goes on for as long as it finds sites.

use rayon::prelude::*;

use crate::front::matches::{Flanks, Match, Pileups};
use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;
use crate::kernels::parallel::Balanced;

/// Reads that part with this many bases to go on both, and more than an overlap may leave, do so at a boundary.
const BOUNDARY_FLANK: i32 = 40;
/// Matches that stop at one place are more than an accident from this many.
const SEVERAL: usize = 3;
/// A match with less than one part in this many of a long read gives it no false overlap of any length.
const TELLING_PARTS: u32 = 4;
/// An overlap is sparse below this share of the seeds that the error rate leaves.
const SPARSE_SHARE: f64 = 0.25;
/// One read in this many gets a spot check, which aligns about a twentieth of all bases.
const SPOT_CHECK_SPACING: usize = 100;
/// A small sample gets this many.
const FEWEST_SPOT_CHECKS: usize = 4;

/// For each of `reads`, whether it holds the boundary of a repeat. The pileups are of partial matches.
pub fn boundaries(reads: &[ReadId], partial: &Pileups, clear: &[Clear], tuning: &Tuning) -> Vec<bool> {
    let of_read = |at: usize| holds_boundary(partial.of(at).map(|(_, found)| found), clear, tuning);
    (0..reads.len()).into_par_iter().balanced().map(of_read).collect()
}

/// Several matches that stop at one place of a read, where both reads go on, show a repeat's boundary.
/// Those of chimeras stop anywhere.
pub(super) fn holds_boundary(partial: impl Iterator<Item = Match>, clear: &[Clear], tuning: &Tuning) -> bool {
    let is_telling = |found: &Match| {
        let own = clear[found.target.index()];
        let len = found.target_end.min(own.end).saturating_sub(found.target_start.max(own.start));
        len > 0 && (tuning.short_reads || TELLING_PARTS * len >= own.len())
    };
    let flank = BOUNDARY_FLANK.max(tuning.end_slack as i32);
    let mut stops = [Vec::new(), Vec::new()];
    for found in partial.filter(is_telling) {
        let Flanks { target, query } = found.flanks(clear);
        for (side, at) in [found.target_start, found.target_end].into_iter().enumerate() {
            stops[side].extend((target[side].min(query[side]) > flank).then_some(at));
        }
    }
    stops.iter_mut().any(|stops| {
        stops.sort_unstable();
        stops.windows(SEVERAL).any(|near| near[SEVERAL - 1] - near[0] <= tuning.scatter())
    })
}

/// Accurate reads share most of their seeds. Several overlaps with few of them lie in a satellite, which may
/// have no boundary within reach.
pub(super) fn has_sparse_overlaps(pileup: impl Iterator<Item = Match>, tuning: &Tuning) -> bool {
    let seeds_over_a_base = f64::from(tuning.chaining.seed_len) / f64::from(tuning.sampling.spacing);
    let expected = 1.0 - libm::exp(-seeds_over_a_base * tuning.seed_survival * tuning.seed_survival);
    let is_sparse = |found: &Match| f64::from(found.agreeing) < SPARSE_SHARE * expected * f64::from(found.target_len());
    tuning.is_like_hifi() && pileup.filter(is_sparse).count() >= SEVERAL
}

/// Whether the read of this rank among so many is looked at without cause.
pub fn is_spot_check(rank: usize, reads: usize) -> bool {
    rank.is_multiple_of((reads / FEWEST_SPOT_CHECKS).clamp(1, SPOT_CHECK_SPACING))
}
