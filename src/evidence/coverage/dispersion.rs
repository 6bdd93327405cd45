//! How much more the count of reads varies than a Poisson count would.
//!
//! A count with mean μ is taken to have variance `clumping·μ + (drift·μ)²`. Duplicates and mates
//! clump reads at every scale. Whatever bias the model misses makes depth drift, so that a long edge
//! never knows its copy number better than that. Short windows inside edges measure the first, and
//! long windows the second.

use rayon::prelude::*;

use super::count::{Count, SAME_DEPTH};
use super::level::Level;
use super::tiles::{self, Tile};
use crate::kernels::statistics::quantile;

/// Expected reads in a window where chance outweighs any drift, and in one where a drift of 5% equals it.
const SHORT_WINDOW: f64 = 20.0;
const LONG_WINDOW: f64 = 400.0;
/// Fewer windows than this say too little about a variance.
const FEWEST_WINDOWS: usize = 8;
/// No library is more even than this, however few windows suggest it.
const LEAST_DRIFT: f64 = 0.015;
/// The median of a squared standard normal.
const MEDIAN_SQUARE: f64 = 0.455;
/// Squares are capped at three standard deviations, so that a hidden repeat counts for little.
const LARGEST_SQUARE: f64 = 9.0;

#[derive(Clone, Copy, Debug)]
pub struct Dispersion {
    clumping: f64,
    drift: f64,
}

#[derive(Clone)]
struct Window {
    expected: f64,
    /// Of the reads observed, from those expected.
    squared_error: f64,
}

impl Dispersion {
    /// For a graph too small to measure it on.
    const ASSUMED: Self = Self { clumping: 1.0, drift: 0.05 };

    /// `gc_yield` is given an edge and the rank of a tile.
    pub fn measure(tiles: &[Vec<Tile>], gc_yield: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        let of_edge = |(edge, tiles): (usize, &Vec<Tile>)| {
            let yields: Vec<f64> = tiles.iter().map(|tile| gc_yield(edge, tile.rank as usize)).collect();
            (windows(tiles, &yields, SHORT_WINDOW), windows(tiles, &yields, LONG_WINDOW))
        };
        let (short, long): (Vec<_>, Vec<_>) =
            tiles.par_iter().enumerate().filter(|(_, tiles)| !tiles.is_empty()).map(of_edge).unzip();
        let (short, long) = (short.concat(), long.concat());
        let clumping = capped_mean(&short, |window| window.squared_error / window.expected);
        let clumping = clumping.map_or(Self::ASSUMED.clumping, |ratio| ratio.max(1.0));
        let by_chance = long.iter().map(|window| clumping / window.expected).sum::<f64>() / long.len().max(1) as f64;
        let variance = capped_mean(&long, |window| window.squared_error / (window.expected * window.expected));
        let drift = variance.map(|variance| (variance - by_chance).max(LEAST_DRIFT * LEAST_DRIFT).sqrt());
        Self { clumping, drift: drift.unwrap_or(Self::ASSUMED.drift) }
    }

    pub fn inflation(self, reads: f64) -> f64 {
        self.clumping + self.drift * self.drift * reads
    }

    /// A count against one that `level` has predicted. An error in the level itself acts as drift does.
    pub fn count(self, observed: f64, expected: f64, level: Level) -> Count {
        let reads = observed.max(expected);
        Count { observed, expected, inflation: self.inflation(reads) + self.clumping * reads / level.arrivals }
    }

    /// The arrivals of `reads` against one copy at `level`.
    pub fn judge(self, reads: Level, level: Level) -> Count {
        self.count(reads.arrivals, level.rate() * reads.exposure, level)
    }

    /// Two levels may be those of one molecule.
    pub fn agree(self, one: Level, other: Level) -> bool {
        let (low, high) = if one.rate() < other.rate() { (one, other) } else { (other, one) };
        high.is_one_copy_of(low) || self.judge(high, low).deviation(1.0) < SAME_DEPTH
    }
}

/// Runs of one edge's tiles that each expect about `size` reads, at the edge's own level.
fn windows(tiles: &[Tile], yields: &[f64], size: f64) -> Vec<Window> {
    let (reads, exposure) = (tiles::reads(tiles), yields.iter().sum::<f64>());
    let width = (size * tiles.len() as f64 / reads).ceil() as usize;
    if tiles.len() < 2 * width {
        return Vec::new();
    }
    let window = |(tiles, yields): (&[Tile], &[f64])| {
        let share = yields.iter().sum::<f64>() / exposure;
        let error = tiles::reads(tiles) - share * reads;
        // The window has had its share in the level that it is held against.
        Window { expected: share * reads, squared_error: error * error / (1.0 - share) }
    };
    tiles.chunks_exact(width).zip(yields.chunks_exact(width)).map(window).collect()
}

fn capped_mean(windows: &[Window], square: impl Fn(&Window) -> f64) -> Option<f64> {
    let median = quantile(windows.iter().map(&square), 0.5).filter(|_| windows.len() >= FEWEST_WINDOWS)?;
    let cap = LARGEST_SQUARE * median / MEDIAN_SQUARE;
    Some(windows.iter().map(|window| square(window).min(cap)).sum::<f64>() / windows.len() as f64)
}
