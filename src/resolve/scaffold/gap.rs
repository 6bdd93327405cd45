//! The likeliest size of a gap, from the pairs that span it.
//!
//! A long insert has more ways to span a gap than a short one, so the mean insert less the bases in
//! the contigs falls short of the gap. The likelihood allows for that.

use crate::resolve::superpath::InsertSize;

/// Standard errors by which a gap may be off.
const SLACK_ERRORS: f64 = 3.0;
/// Gaps are tried, and insert sizes summed, in steps of this share of a standard deviation.
const RESOLUTION: f64 = 0.05;

/// One pair that points off both contigs.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    /// The insert's bases that lie in the two contigs.
    pub inside: i64,
    /// The two mates' bases.
    pub reads: i64,
    pub size: &'a InsertSize,
    /// The library's pairs for each base of the assembly.
    pub rate: f64,
}

pub struct Gap {
    pub len: i64,
    pub slack: i64,
    /// The pairs that agree with it.
    pub pairs: usize,
    pub expected_pairs: f64,
}

/// Uses the library with the most pairs in the bundle, which is in order of library.
pub fn estimate(spans: Vec<Span>, contigs: [i64; 2]) -> Gap {
    let libraries = spans.chunk_by(|a, b| std::ptr::eq(a.size, b.size));
    let mut spans = libraries.max_by_key(|library| library.len()).expect("a bundle has pairs").to_vec();
    let Span { size, rate, .. } = spans[0];
    spans.sort_by_key(|span| span.inside);
    let median = spans[spans.len() / 2].inside;
    spans.retain(|span| size.plausible().contains(&(span.inside - median + size.mean as i64)));
    let mean = |value: fn(&Span) -> i64| spans.iter().map(value).sum::<i64>() as f64 / spans.len() as f64;
    let (inside, read) = (mean(|span| span.inside), mean(|span| span.reads) / 2.0);
    let sizes: Vec<f64> = {
        let (plausible, step) = (size.plausible(), (RESOLUTION * size.deviation).ceil() as usize);
        plausible.step_by(step).map(|insert| insert as f64).collect()
    };
    let log_density =
        |insert: f64| -0.5 * ((insert - size.mean) / size.deviation) * ((insert - size.mean) / size.deviation);
    let weights: Vec<f64> = sizes.iter().map(|&insert| libm::exp(log_density(insert))).collect();
    let total: f64 = weights.iter().sum();
    // The places at which an insert has the middle of a mate in each contig, on average.
    let places = |gap: f64| {
        let [one, other] = contigs.map(|len| len as f64);
        let of_insert = |insert: f64| {
            let middles = insert - read - gap;
            middles.min(one).min(other).min(one + other - middles).max(0.0)
        };
        sizes.iter().zip(&weights).map(|(&insert, weight)| weight * of_insert(insert)).sum::<f64>() / total
    };
    let likelihood = |gap: f64| log_density(inside + gap) - libm::log(places(gap).max(1.0));
    let candidates = sizes.iter().map(|insert| insert - inside).map(|gap| (gap, likelihood(gap)));
    let (len, _) = candidates.max_by(|a, b| a.1.total_cmp(&b.1)).expect("some size is plausible");
    let slack = SLACK_ERRORS * size.deviation / (spans.len() as f64).sqrt();
    Gap { len: len.round() as i64, slack: slack as i64, pairs: spans.len(), expected_pairs: rate * places(len) }
}
