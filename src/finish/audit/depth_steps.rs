//! Places where a contig of short reads passes from one organism into another.
//!
//! Two thin genomes may each have a gap beside a word that they share, and the graph then has no fork there. The few
//! reads that would break off are mapped to the contigs beyond those gaps. What is left to see is the depth: it steps
//! at a place that no read spans well. In an isolate only bias does that, so it is not looked for. Linear in the reads.
//!
//! ```text
//! depth     6   6   6   6 | 15  15  15  15
//! contig    AAAAAAAAAAAA RRR DDDDDDDDDDDDD
//! ```

use std::ops::Range;

use super::cover::Cover;
use super::findings::{Doubt, Kind};
use crate::kernels::statistics::{binomial_tail, quantile};

/// A read ties two sides together if it has one part in this many on each.
const ANCHOR_PARTS: i32 = 3;
/// The depth of a side is taken over up to this many stretches of this length. Their median passes over a repeat, or
/// an island of another GC content.
const MOST_STRETCHES: i32 = 10;
const STRETCH: i32 = 500;
const FEWEST_STRETCHES: usize = 2;
/// Sides are of two molecules if one is this many times deeper.
const LEAST_STEP: f64 = 2.0;
/// A thin genome has some 10,000 places that no read spans well, so chance cuts it about once.
const BY_CHANCE: f64 = 1e-4;
/// Mates come together, so reads are counted in twos.
const READS_PER_FRAGMENT: u32 = 2;

pub fn doubts(contig: usize, cover: &Cover, read_len: i32) -> Vec<Doubt> {
    let doubt = |range| Doubt { contig, range, kind: Kind::DepthStep, reads_for: 0, reads_against: 0 };
    find(cover, read_len).into_iter().map(doubt).collect()
}

fn find(cover: &Cover, read_len: i32) -> Vec<Range<i32>> {
    let with_chance = |hole: Range<i32>| Some((chance_of_step(cover, hole.start.midpoint(hole.end), read_len)?, hole));
    let holes = cover.holes(read_len / ANCHOR_PARTS).into_iter();
    let steps: Vec<_> = holes.filter_map(with_chance).filter(|(chance, _)| *chance < BY_CHANCE).collect();
    // One step shows at all the holes round it, and most clearly at its own.
    let same_steps = steps.chunk_by(|one, next| next.1.start - one.1.end < MOST_STRETCHES * STRETCH);
    same_steps.filter_map(|same| Some(same.iter().min_by(|a, b| a.0.total_cmp(&b.0))?.1.clone())).collect()
}

/// The chance that one molecule has so uneven a split of reads round a place. `None` if there is no step.
fn chance_of_step(cover: &Cover, at: i32, read_len: i32) -> Option<f64> {
    let side = |direction: i32| {
        let nearest = at - read_len / 2 + direction.min(0) * STRETCH;
        let starts = (0..MOST_STRETCHES).map(|rank| nearest + direction * rank * STRETCH);
        let inside = starts.filter(|&start| start >= 0 && start + STRETCH + read_len <= cover.shape.len);
        let counts: Vec<u32> = inside.map(|start| cover.starting_in(start..start + STRETCH)).collect();
        Some(counts).filter(|counts| counts.len() >= FEWEST_STRETCHES)
    };
    let median = |counts: &[u32]| f64::from(quantile(counts.iter().copied(), 0.5).unwrap_or(0));
    let (left, right) = (side(-1)?, side(1)?);
    let (thin, deep) = if median(&left) < median(&right) { (left, right) } else { (right, left) };
    let [of_thin, of_deep] = [&thin, &deep].map(|counts| counts.iter().sum::<u32>() / READS_PER_FRAGMENT);
    let deep_share = deep.len() as f64 / (thin.len() + deep.len()) as f64;
    (median(&deep) >= LEAST_STEP * median(&thin)).then(|| binomial_tail(of_deep, of_thin + of_deep, deep_share))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::finish::audit::findings::Shape;

    /// Reads of 150 bases lie at these spacings on the two halves of a contig, which share so many bases.
    fn steps(spacings: [usize; 2], shared: i32) -> Vec<Range<i32>> {
        let starts = (0..=9850).rev().step_by(spacings[0]).chain((10_000 - shared..19_850).step_by(spacings[1]));
        let spans = starts.map(|start| start..start + 150).collect();
        find(&Cover::new(Shape { len: 20_000, is_circular: false }, spans), 150)
    }

    #[test]
    fn a_step_in_depth_counts_only_where_no_read_spans_it() {
        assert_eq!(steps([25, 10], 30), vec![9950..10_020; 1]);
        assert_eq!(steps([25, 10], 140), []);
    }

    #[test]
    fn a_small_step_may_be_bias() {
        assert_eq!(steps([25, 15], 30), []);
    }
}
