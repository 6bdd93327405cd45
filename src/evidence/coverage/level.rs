//! The arrival rate of one copy of a molecule.

use std::iter::Sum;
use std::ops::Range;

/// Depths, against that of one copy, at which one copy is likelier than a half or two.
pub const ONE_COPY: Range<f64> = 0.72..1.44;

/// Reads, and the exposure over which they arrived. Levels are pooled by adding them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Level {
    pub arrivals: f64,
    /// The bases of those reads.
    pub bases: f64,
    pub exposure: f64,
}

impl Level {
    pub fn rate(self) -> f64 {
        self.arrivals / self.exposure
    }

    pub fn depth(self) -> f64 {
        self.bases / self.exposure
    }

    /// It is one copy of `other`, rather than a half or two.
    pub fn is_one_copy_of(self, other: Self) -> bool {
        ONE_COPY.contains(&(self.rate() / other.rate()))
    }

    /// A level that is so many times as deep.
    pub fn times(self, factor: f64) -> Self {
        Self { exposure: self.exposure / factor, ..self }
    }

    /// The same rate, as if it had been measured on so many reads.
    pub fn with_arrivals(self, arrivals: f64) -> Self {
        let share = arrivals / self.arrivals;
        Self { arrivals, bases: self.bases * share, exposure: self.exposure * share }
    }
}

impl Sum for Level {
    fn sum<I: Iterator<Item = Self>>(levels: I) -> Self {
        levels.fold(Self::default(), |sum, level| Self {
            arrivals: sum.arrivals + level.arrivals,
            bases: sum.bases + level.bases,
            exposure: sum.exposure + level.exposure,
        })
    }
}
