//! How much more the count of reads varies than a Poisson count would.
//!
//! A count with mean μ is taken to have variance `clumping·μ + (drift·μ)²`. Duplicates and mates
//! clump reads at every scale. Base composition and replication make depth drift, so that a long
//! edge never knows its copy number better than that. Short windows of single-copy sequence
//! measure the first, and long windows the second.

use std::ops::Range;

use super::rate::{Arrivals, Rate};
use crate::graph::AssemblyGraph;
use crate::statistics::quantile;

/// Expected reads in a short and in a long window.
const WINDOWS: [f64; 2] = [20.0, 400.0];
/// Fewer windows than this say too little about a variance.
const FEWEST_WINDOWS: usize = 8;
/// No library is more even than this, however few windows suggest it.
const LEAST_DRIFT: f64 = 0.015;
/// An edge outside these depths is another molecule, one haplotype or a repeat.
const PLAUSIBLE: Range<f64> = 0.6..1.6;
/// The median of a squared standard normal.
const MEDIAN_SQUARE: f64 = 0.455;
/// Squares are capped at three standard deviations, so that a hidden repeat counts for little.
const LARGEST_SQUARE: f64 = 9.0;
/// A whole edge stands for a window if it expects this many times as many reads.
const LIKE_A_WINDOW: Range<f64> = 0.25..5.0;

#[derive(Clone, Copy, Debug)]
pub struct Dispersion {
    clumping: f64,
    drift: f64,
}

impl Dispersion {
    /// For a graph too small to measure it on.
    pub const ASSUMED: Self = Self { clumping: 1.0, drift: 0.05 };

    pub fn measure(graph: &AssemblyGraph, midpoints: &[Vec<u32>], rates: &[Option<Rate>]) -> Self {
        // Each sample is an observed and an expected count.
        let mut samples = [Vec::new(), Vec::new()];
        for (number, (edge, rate)) in graph.edges.iter().zip(rates).enumerate() {
            let midpoints = midpoints.get(number).map_or(&[][..], Vec::as_slice);
            let Some(rate) = rate.filter(|_| edge.required) else { continue };
            let expected = rate.per_base() * edge.span;
            if expected < WINDOWS[0] || !PLAUSIBLE.contains(&(edge.arrivals / expected)) {
                continue;
            }
            let placed = midpoints.len() as f64 / edge.arrivals;
            for (samples, window) in samples.iter_mut().zip(WINDOWS) {
                if PLAUSIBLE.contains(&placed) && expected >= 2.0 * window {
                    samples.extend(windows(midpoints, edge.arrivals / expected, window));
                } else if LIKE_A_WINDOW.contains(&(expected / window)) || window == WINDOWS[1] && expected > window {
                    samples.push((edge.arrivals, expected));
                }
            }
        }
        let [short, long] = samples;
        let clumping = mean_square(&short, |expected| expected).map_or(Self::ASSUMED.clumping, |ratio| ratio.max(1.0));
        let chance = long.iter().map(|(_, expected)| clumping / expected).sum::<f64>() / long.len().max(1) as f64;
        let drift = mean_square(&long, |expected| expected * expected).map(|square| (square - chance).max(0.0).sqrt());
        Self { clumping, drift: drift.map_or(Self::ASSUMED.drift, |drift| drift.max(LEAST_DRIFT)) }
    }

    pub fn judge(self, rate: Rate, observed: f64, span: f64) -> Arrivals {
        let expected = rate.per_base() * span;
        let reads = observed.max(expected);
        // An error in the rate itself acts as drift does.
        Arrivals { observed, expected, inflation: self.inflation(reads) + self.clumping * reads / rate.support() }
    }

    pub fn inflation(self, reads: f64) -> f64 {
        self.clumping + self.drift * self.drift * reads
    }
}

/// Counts in equal windows that each expect about `size` reads, on an edge with `depth` times the
/// expected number.
fn windows(midpoints: &[u32], depth: f64, size: f64) -> Vec<(f64, f64)> {
    let (first, last) = (u64::from(midpoints[0]), u64::from(midpoints[midpoints.len() - 1]));
    let expected = midpoints.len() as f64 / depth;
    let (windows, mut rest) = (((expected / size) as u64).max(1), midpoints);
    let count = |window: u64| {
        let end = first + (window * (last - first + 1)).div_ceil(windows);
        let count = rest.iter().take_while(|&&at| u64::from(at) < end).count();
        rest = &rest[count..];
        (count as f64, expected / windows as f64)
    };
    (1..=windows).map(count).collect()
}

/// The mean of the squared errors over `scale` of what was expected, with outliers capped.
fn mean_square(samples: &[(f64, f64)], scale: impl Fn(f64) -> f64) -> Option<f64> {
    let square = |&(observed, expected): &(f64, f64)| (observed - expected) * (observed - expected) / scale(expected);
    let median = quantile(samples.iter().map(square), 0.5).filter(|_| samples.len() >= FEWEST_WINDOWS)?;
    let cap = LARGEST_SQUARE * median / MEDIAN_SQUARE;
    Some(samples.iter().map(|sample| square(sample).min(cap)).sum::<f64>() / samples.len() as f64)
}
