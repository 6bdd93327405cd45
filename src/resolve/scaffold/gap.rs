//! The likeliest size of a gap, from the pairs that span it.
//!
//! A long insert has more ways to span a gap than a short one, so the mean insert less the bases in
//! the contigs falls short of the gap. The likelihood allows for that.

use crate::resolve::superpath::InsertSize;

/// Standard errors by which a gap may be off.
const SLACK_ERRORS: f64 = 3.0;
/// Pairs that a gap must be expected to have.
const LEAST_EXPECTED: f64 = 0.5;
/// Gaps are tried, and insert sizes summed, in steps of this share of a standard deviation.
const RESOLUTION: f64 = 0.05;

/// What is known of one library.
pub struct Inserts<'a> {
    pub size: &'a InsertSize,
    /// The fewest bases of an insert that place its mate in a contig.
    pub foothold: i64,
    /// Pairs for each base of the assembly.
    pub rate: f64,
}

pub struct Gap {
    pub len: i64,
    pub slack: i64,
    /// The pairs that agree with it.
    pub pairs: usize,
    pub expected_pairs: f64,
}

/// `insides` has, for each pair of a bundle, the insert's bases that lie in the two contigs.
pub fn estimate(mut insides: Vec<i64>, &Inserts { size, foothold, rate }: &Inserts, contigs: [i64; 2]) -> Gap {
    insides.sort_unstable();
    let median = insides[insides.len() / 2];
    insides.retain(|inside| size.plausible().contains(&(inside - median + size.mean as i64)));
    let inside = insides.iter().sum::<i64>() as f64 / insides.len() as f64;
    let sizes: Vec<f64> = {
        let (plausible, step) = (size.plausible(), (RESOLUTION * size.deviation).ceil() as usize);
        plausible.step_by(step).map(|insert| insert as f64).collect()
    };
    let log_density =
        |insert: f64| -0.5 * ((insert - size.mean) / size.deviation) * ((insert - size.mean) / size.deviation);
    let weights: Vec<f64> = sizes.iter().map(|&insert| libm::exp(log_density(insert))).collect();
    let total: f64 = weights.iter().sum();
    // The places at which an insert has a foothold in each contig, on average.
    let places = |gap: f64| {
        let [one, other] = contigs.map(|len| len as f64);
        let of_insert = |insert: f64| {
            let spare = insert - 2.0 * foothold as f64 - gap;
            spare.min(one).min(other).min(one + other - spare).max(0.0)
        };
        sizes.iter().zip(&weights).map(|(&insert, weight)| weight * of_insert(insert)).sum::<f64>() / total
    };
    let likelihood = |gap: f64| log_density(inside + gap) - libm::log(places(gap).max(f64::MIN_POSITIVE));
    // Only the tail of the inserts could span a gap that next to none is expected to, and tails are ill known.
    let gaps = sizes.iter().map(|insert| insert - inside).enumerate();
    let candidates = gaps.filter(|&(rank, gap)| rank == 0 || rate * places(gap) >= LEAST_EXPECTED).map(|(_, gap)| (gap, likelihood(gap)));
    let (len, _) = candidates.max_by(|a, b| a.1.total_cmp(&b.1)).expect("some size is plausible");
    let slack = SLACK_ERRORS * size.deviation / (insides.len() as f64).sqrt();
    Gap { len: len.round() as i64, slack: slack as i64, pairs: insides.len(), expected_pairs: rate * places(len) }
}
