//! The *excess* along a walk: the reads met so far, less the reads expected (Myers 1995, section 4).
//!
//! The deviation δ is half its range, as a share of all reads. Two stretches join in constant time.

/// What the excess does along a stretch, starting from zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Excess {
    last: f64,
    highest: f64,
    lowest: f64,
    /// The most that it rises from one place to a later one.
    climb: f64,
}

impl Excess {
    /// A stretch where the excess changes at a steady pace.
    pub fn even(change: f64) -> Self {
        Self { last: change, highest: change.max(0.0), lowest: change.min(0.0), climb: change.max(0.0) }
    }

    pub fn then(self, next: Self) -> Self {
        Self {
            last: self.last + next.last,
            highest: self.highest.max(self.last + next.highest),
            lowest: self.lowest.min(self.last + next.lowest),
            climb: self.climb.max(next.climb).max(self.last + next.highest - self.lowest),
        }
    }

    pub fn climb(self) -> f64 {
        self.climb
    }

    pub fn range(self) -> f64 {
        self.highest - self.lowest
    }
}
