//! The likeliest size of a gap, from the pairs that span it.
//!
//! A long insert has more ways to span a gap than a short one, so the mean insert less the bases on
//! either side falls short of the gap. The likelihood allows for that.

use super::inserts::InsertSize;

/// Standard errors by which a gap may be off.
const SLACK_ERRORS: f64 = 3.0;
/// Gaps are tried, and insert sizes summed, in steps of this share of a standard deviation.
const RESOLUTION: f64 = 0.05;
/// Only the tail of the inserts could span a gap that expects fewer pairs than this, and tails are ill known.
const LEAST_EXPECTED: f64 = 0.5;

/// What is known of one library.
pub struct Inserts<'a> {
    size: &'a InsertSize,
    /// Plausible sizes, each with its share of the inserts.
    shares: Vec<(f64, f64)>,
    /// The *flank*: the fewest bases of an insert that must lie on a side to place the mate there.
    flank: f64,
    /// Pairs for each base of the genome.
    rate: f64,
}

impl<'a> Inserts<'a> {
    pub fn new(size: &'a InsertSize, flank: i64, rate: f64) -> Self {
        let sizes = size.plausible().step_by((RESOLUTION * size.deviation).ceil() as usize).map(|insert| insert as f64);
        let total: f64 = sizes.clone().map(|insert| libm::exp(size.log_density(insert))).sum();
        let shares = sizes.map(|insert| (insert, libm::exp(size.log_density(insert)) / total)).collect();
        Self { size, shares, flank: flank as f64, rate }
    }
}

pub struct Gap<'a> {
    /// Negative if the two sides overlap.
    pub len: i64,
    /// The pairs that agree with it.
    pub pairs: usize,
    inserts: &'a Inserts<'a>,
    /// Each insert's bases that lie in the two sides, and the lengths of those.
    insides: Vec<i64>,
    sides: [f64; 2],
}

impl<'a> Gap<'a> {
    /// `insides` has, for each pair, the insert's bases that lie in the two sides.
    pub(super) fn new(mut insides: Vec<i64>, inserts: &'a Inserts, sides: [usize; 2]) -> Self {
        insides.sort_unstable();
        let (median, plausible) = (insides[insides.len() / 2], inserts.size.plausible());
        // The median pair may be of any peak.
        insides.retain(|inside| {
            inserts.size.peaks.iter().any(|peak| plausible.contains(&(inside - median + peak.mean as i64)))
        });
        let inside = insides.iter().sum::<i64>() as f64 / insides.len() as f64;
        let gap = Self { len: 0, pairs: insides.len(), inserts, insides, sides: sides.map(|len| len as f64) };
        let lens = inserts.shares.iter().map(|(insert, _)| (insert - inside).round() as i64);
        let likeliest = lens.map(|len| (len, gap.log_likelihood(len))).max_by(|a, b| a.1.total_cmp(&b.1));
        Self { len: likeliest.expect("some size is plausible").0, ..gap }
    }

    /// How far the length may be off.
    pub fn slack(&self) -> i64 {
        let widest = self.inserts.size.peaks.iter().map(|peak| peak.deviation).fold(0.0, f64::max);
        (SLACK_ERRORS * widest / (self.pairs as f64).sqrt()) as i64
    }

    /// The log odds of the likeliest length against this one.
    pub fn odds_against(&self, len: i64) -> f64 {
        (self.log_likelihood(self.len) - self.log_likelihood(len)).max(0.0)
    }

    /// The pairs that a gap of this length should have: those with a flank on each side.
    pub fn expected_pairs(&self, len: i64) -> f64 {
        let (Inserts { shares, flank, rate, .. }, [one, other]) = (self.inserts, self.sides);
        let places = |insert: f64| {
            let spare = insert - 2.0 * flank - len as f64;
            spare.min(one).min(other).min(one + other - spare).max(0.0)
        };
        rate * shares.iter().map(|&(insert, share)| share * places(insert)).sum::<f64>()
    }

    fn log_likelihood(&self, len: i64) -> f64 {
        let density: f64 = self.insides.iter().map(|inside| self.inserts.size.log_density((inside + len) as f64)).sum();
        density - self.pairs as f64 * libm::log(self.expected_pairs(len).max(LEAST_EXPECTED))
    }
}
