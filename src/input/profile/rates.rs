//! The error rates that technologies have, and those at which the methods change.

use std::ops::RangeInclusive;

use crate::input::settings::Technology;

/// Below the first, a raw read is a good draft (HiFi). Above the second, reads share few seeds and align
/// slowly (older Nanopore). Above the third, they also have bursts of hundreds of errors (CLR and the first
/// Nanopore reads).
pub const ACCURATE: f64 = 0.006;
pub const NOISY: f64 = 0.03;
pub const VERY_NOISY: f64 = 0.09;

/// A poor HiFi run has up to this, and a good CLR run no less than this.
pub const HIFI_ERRORS: f64 = 0.005;
const CLR_ERRORS: f64 = 0.1;

pub struct ErrorRates {
    /// What is assumed when no reads overlap.
    pub usual: f64,
    /// The rates that choose the technology's own methods.
    pub own: RangeInclusive<f64>,
    /// What no run of it has.
    pub impossible: f64,
}

impl ErrorRates {
    pub fn of(technology: Technology) -> Self {
        let (usual, own, impossible) = match technology {
            Technology::Illumina => (0.003, 0.0..=1.0, 0.05),
            Technology::Sanger => (0.015, 0.0..=1.0, 0.06),
            Technology::Hifi => (0.002, 0.0..=HIFI_ERRORS, 0.03),
            Technology::Ont => (0.06, ACCURATE..=1.0, 1.0),
            Technology::Clr => (0.13, CLR_ERRORS..=1.0, 1.0),
        };
        Self { usual, own, impossible }
    }

    /// The nearest of its own rates.
    pub fn nearest(&self, error_rate: f64) -> f64 {
        error_rate.clamp(*self.own.start(), *self.own.end())
    }
}
