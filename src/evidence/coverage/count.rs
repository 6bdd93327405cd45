//! A count of reads against what one copy would have, and the odds that follow from it.

/// Standard deviations beyond which chance does not explain a count: once in 30,000 edges.
pub const SIGNIFICANT: f64 = 4.0;
/// Standard deviations within which two depths are taken for one: all but one in 80 true pairs are.
pub const SAME_DEPTH: f64 = 2.5;
/// A share of one copy's depth that is below that of one haplotype.
const TOO_THIN: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
pub struct Count {
    pub observed: f64,
    /// For one copy.
    pub expected: f64,
    /// The variance of the count, over that of a Poisson count.
    pub inflation: f64,
}

impl Count {
    /// `Δ·n/G − k·ln 2` of Myers 2005, scaled down where depth is overdispersed.
    pub fn a_statistic(self) -> f64 {
        self.log_odds(1.0, 2.0)
    }

    /// The log odds of one copy number against another.
    pub fn log_odds(self, copies: f64, other: f64) -> f64 {
        (self.expected * (other - copies) - self.observed * libm::log(other / copies)) / self.inflation
    }

    /// The log odds of so many copies against one more. A dip in depth can hide a copy, so too few
    /// reads are no better evidence than just enough.
    pub fn odds_of_no_more(self, copies: f64) -> f64 {
        Self { observed: self.observed.max(copies * self.expected), ..self }.log_odds(copies, copies + 1.0)
    }

    pub fn copies(self) -> f64 {
        self.observed / self.expected
    }

    /// Standard deviations by which the count is above that of so many copies. The square root of a
    /// count is close to normal.
    pub fn deviation(self, copies: f64) -> f64 {
        2.0 * (self.observed.sqrt() - (copies * self.expected).sqrt()) / self.inflation.sqrt()
    }

    /// There are clearly too few reads for even one copy: well under half of them, and not by chance.
    pub fn is_too_thin(self) -> bool {
        self.copies() < TOO_THIN && self.deviation(1.0) < -SIGNIFICANT
    }
}
