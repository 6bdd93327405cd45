//! The peaks among a library's insert sizes. Each is taken for a normal distribution.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::kernels::statistics::quantile;

/// Inserts further than this many standard deviations from the mean belong to wrong pairs.
const PLAUSIBLE_DEVIATIONS: f64 = 4.0;
/// A normal distribution's standard deviation over its median absolute deviation.
const DEVIATION_PER_MAD: f64 = 1.4826;
/// Indels shift a read by a few bases even if all inserts are of one size.
const LEAST_DEVIATION: f64 = 3.0;
/// Two peaks lie this many times the sum of their deviations apart. The halves of one peak, of any usual shape, lie
/// under 1.8 times apart.
const APART: f64 = 2.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Peak {
    pub mean: f64,
    pub deviation: f64,
    pub measured_pairs: u64,
}

impl Peak {
    /// The mean and deviation without the outliers, which the median and its deviation find.
    fn of(sizes: &[i64]) -> Self {
        let middle = sizes[sizes.len() / 2];
        let spread = quantile(sizes.iter().map(|size| (size - middle).abs()), 0.5).unwrap_or(0);
        let deviation = (DEVIATION_PER_MAD * spread as f64).max(LEAST_DEVIATION);
        let plausible = Self { mean: middle as f64, deviation, measured_pairs: 0 }.plausible();
        let kept = || sizes.iter().filter(|size| plausible.contains(size));
        let count = kept().count() as f64;
        let mean = kept().sum::<i64>() as f64 / count;
        let squares: i128 = kept().map(|&size| i128::from(size - middle).pow(2)).sum();
        let variance = squares as f64 / count - (mean - middle as f64) * (mean - middle as f64);
        Self { mean, deviation: variance.sqrt().max(LEAST_DEVIATION), measured_pairs: count as u64 }
    }

    pub fn plausible(&self) -> RangeInclusive<i64> {
        let margin = PLAUSIBLE_DEVIATIONS * self.deviation;
        (self.mean - margin) as i64..=(self.mean + margin).ceil() as i64
    }

    pub(super) fn deviations(&self, insert: f64) -> f64 {
        (insert - self.mean) / self.deviation
    }

    /// Up to a constant that is the same for all peaks of a library.
    pub(super) fn log_density(&self, insert: f64) -> f64 {
        libm::log(self.measured_pairs as f64 / self.deviation) - 0.5 * self.deviations(insert) * self.deviations(insert)
    }
}

/// `sizes` are sorted. They are split where the two sides differ most (Otsu 1979), for as long as that gives two
/// peaks of `fewest` pairs or more.
pub fn find(sizes: &[i64], fewest: usize) -> Vec<Peak> {
    // On this scale, long inserts are spread no wider than short ones.
    let logs = || sizes.iter().map(|&size| libm::log(size.max(1) as f64));
    let (total, mut below) = (logs().sum::<f64>(), 0.0);
    let contrast = |(rank, log): (usize, f64)| {
        below += log;
        let counts = [rank + 1, sizes.len() - rank - 1];
        let difference = below / counts[0] as f64 - (total - below) / counts[1] as f64;
        (counts.iter().all(|&count| count >= fewest))
            .then(|| (difference * difference * (counts[0] * counts[1]) as f64, counts[0]))
    };
    if let Some((_, at)) = logs().enumerate().filter_map(contrast).max_by(|one, other| one.0.total_cmp(&other.0)) {
        let [short, long] = [&sizes[..at], &sizes[at..]].map(|side| find(side, fewest));
        let (one, next) = (short[short.len() - 1], long[0]);
        if next.mean - one.mean > APART * (one.deviation + next.deviation) {
            return [short, long].concat();
        }
    }
    vec![Peak::of(sizes)]
}

#[cfg(test)]
mod tests {
    use rand_distr::{Distribution, Gamma, Normal};

    use super::*;
    use crate::testing::rng;

    fn means(sizes: impl IntoIterator<Item = f64>) -> Vec<i64> {
        let mut sizes: Vec<i64> = sizes.into_iter().map(|size| size as i64).collect();
        sizes.sort_unstable();
        find(&sizes, sizes.len() / 20).iter().map(|peak| (peak.mean / 50.0).round() as i64 * 50).collect()
    }

    fn library(count: usize, mean: f64, deviation: f64) -> impl Iterator<Item = f64> {
        Normal::new(mean, deviation).unwrap().sample_iter(rng(mean as u64)).take(count)
    }

    #[test]
    fn each_library_in_a_file_is_a_peak_whatever_its_share() {
        assert_eq!(means(library(3000, 300.0, 40.0).chain(library(3000, 900.0, 70.0))), [300, 900]);
        assert_eq!(means(library(6000, 300.0, 40.0).chain(library(500, 900.0, 70.0))), [300, 900]);
        let three = library(2000, 200.0, 20.0).chain(library(2000, 500.0, 40.0)).chain(library(2000, 2000.0, 150.0));
        assert_eq!(means(three), [200, 500, 2000]);
    }

    #[test]
    fn one_library_is_one_peak_even_if_it_is_skewed_or_flat() {
        assert_eq!(means(library(5000, 400.0, 90.0)), [400]);
        assert_eq!(means(Gamma::new(3.0, 120.0).unwrap().sample_iter(rng(1)).take(5000)).len(), 1);
        assert_eq!(means((0..5000).map(|rank| 200.0 + f64::from(rank) / 10.0)), [450]);
    }
}
