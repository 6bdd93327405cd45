//! Tells a Nanopore read of another strain where that strain has too few reads to make sites.
//!
//! Errors are substitutions and gaps in a steady ratio, in good reads and in poor ones. Strains differ nearly
//! only by substitutions. So the excess of a read's substitutions over what its gaps predict measures how far its
//! genome is from the reference's. Two reads of one strain have the same excess.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::input::tuning::Tuning;
use crate::kernels::align::{Alignment, Change};

/// Bases of the reference that are counted together.
pub const BLOCK: u32 = 256;
/// A read's ratio may be above the sample's by this share. That covers 99 in 100 real R10.4 reads.
const RATIO_MARGIN: f64 = 0.4;
const STANDARD_DEVIATIONS: f64 = 3.0;
/// A smaller excess for each base is left to sites: modified bases and variants within a strain can give as much.
const LEAST_EXCESS: f64 = 0.004;
/// So many differences within so many bases are a long gap or a burst of errors, which have no such ratio.
const CROWD: usize = 5;
const CROWD_BASES: u32 = 8;

/// One read's differences from the reference.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Differences {
    substitutions: u8,
    gaps: u8,
}

/// Appends the counts of each block from the one in which the alignment starts.
pub fn count(part: &Alignment, blocks: &mut Vec<Differences>) {
    let (known, first) = (blocks.len(), part.start.target / BLOCK);
    blocks.resize(known + (part.end.target / BLOCK - first) as usize + 1, Differences::default());
    for recent in part.diffs.windows(CROWD) {
        let diff = recent[CROWD - 1];
        let is_counted = diff.at.target > recent[0].at.target + CROWD_BASES;
        let is_substitution = matches!(diff.change, Change::Substitution(_));
        let block = &mut blocks[known + (diff.at.target / BLOCK - first) as usize];
        block.substitutions = block.substitutions.saturating_add(u8::from(is_counted & is_substitution));
        block.gaps = block.gaps.saturating_add(u8::from(is_counted & !is_substitution));
    }
}

/// How far the excesses of two reads lie apart.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contrast {
    pub substitutions: f64,
    /// What unequal ratios could explain of those.
    margin: f64,
    variance: f64,
    bases: f64,
}

impl Contrast {
    /// From two reads' counts over one stretch. The reference has none.
    pub fn new(reads: [&[Differences]; 2], tuning: &Tuning) -> Self {
        let Some(ratio) = tuning.substitutions_per_gap else { return Self::default() };
        let sums = |of: fn(&Differences) -> u8| {
            reads.map(|blocks| f64::from(blocks.iter().map(|block| u32::from(of(block))).sum::<u32>()))
        };
        let (found, predicted) = (sums(|it| it.substitutions), sums(|it| it.gaps).map(|gaps| ratio * gaps));
        Self {
            substitutions: ((found[0] - predicted[0]) - (found[1] - predicted[1])).abs(),
            margin: RATIO_MARGIN * predicted[0].max(predicted[1]),
            variance: found[0] + found[1] + ratio * (predicted[0] + predicted[1]),
            bases: reads[0].len().max(reads[1].len()) as f64 * f64::from(BLOCK),
        }
    }

    pub fn parts(self) -> bool {
        let by_errors = self.margin + STANDARD_DEVIATIONS * self.variance.sqrt();
        self.substitutions > by_errors.max(LEAST_EXCESS * self.bases)
    }
}

impl AddAssign for Contrast {
    fn add_assign(&mut self, other: Self) {
        self.substitutions += other.substitutions;
        self.margin += other.margin;
        self.variance += other.variance;
        self.bases += other.bases;
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::kernels::align::{Anchor, Diff};
    use crate::testing::rng;

    /// The counts of a read of 8 kb with these shares of errors, and of substitutions that are its strain's.
    fn read(seed: u64, errors: f64, strain: f64) -> Vec<Differences> {
        let (mut rng, mut blocks) = (rng(seed), Vec::new());
        let diff = |target: u32| {
            let change = match rng.random::<f64>() {
                draw if draw < 0.57 * errors => Change::Deletion,
                draw if draw < errors + strain => Change::Substitution(0),
                _ => return None,
            };
            Some(Diff { at: Anchor { target, query: target }, change })
        };
        let end = Anchor { target: 8000, query: 8000 };
        count(&Alignment { start: Anchor::default(), end, diffs: (0..8000).filter_map(diff).collect() }, &mut blocks);
        blocks
    }

    #[test]
    fn another_strain_has_an_excess_and_a_poor_read_has_none() {
        let tuning = Tuning { substitutions_per_gap: Some(0.75), ..Tuning::for_tests() };
        let parts = |one: &[Differences], other: &[Differences]| Contrast::new([one, other], &tuning).parts();
        for seed in 0..20 {
            let (good, poor, foreign) =
                (read(seed, 0.02, 0.0), read(seed + 100, 0.09, 0.0), read(seed + 200, 0.02, 0.02));
            assert!(parts(&foreign, &[]) && parts(&good, &foreign));
            assert!(!parts(&poor, &[]) && !parts(&good, &poor) && !parts(&foreign, &read(seed + 300, 0.04, 0.02)));
        }
    }
}
