//! The stretches of one contig that reads span.

use std::ops::Range;

use rayon::prelude::*;

use super::findings::Shape;
use crate::kernels::statistics::{quantile, running_sums};

/// Depth is kept for this many equal parts of a contig, of no fewer bases than the next.
const MOST_PARTS: usize = 1024;
const SHORTEST_PART: usize = 16;
/// The depth near a place is the median of this many parts on either side.
const NEAR_PARTS: usize = 50;

pub struct Cover {
    pub shape: Shape,
    /// In order of start. One across a circle's closing point is here twice, once for each side.
    spans: Vec<Range<i32>>,
    longest: i32,
    /// At the middle of each part.
    pub depths: Vec<f64>,
}

impl Cover {
    pub fn new(shape: Shape, mut spans: Vec<Range<i32>>) -> Self {
        if shape.is_circular {
            for at in 0..spans.len() {
                let start = shape.wrapped(spans[at].start);
                let end = start + spans[at].len() as i32;
                spans[at] = start..end;
                spans.extend((1..=(end - 1) / shape.len).map(|turn| start - turn * shape.len..end - turn * shape.len));
            }
        }
        spans.par_sort_unstable_by_key(|span| span.start);
        let longest = spans.iter().map(|span| span.len() as i32).max().unwrap_or(0);
        Self { shape, depths: depths(&spans, shape.len), spans, longest }
    }

    /// The reads that span all of `range`.
    pub fn spanning(&self, range: &Range<i32>) -> u32 {
        // Only spans that reach the first base are kept for the side before it.
        let turn = if self.shape.is_circular && range.end <= 0 { self.shape.len } else { 0 };
        let range = range.start + turn..range.end + turn;
        let near = &self.spans[self.before(range.start - self.longest)..self.before(range.start + 1)];
        near.iter().filter(|span| span.end >= range.end).count() as u32
    }

    /// The reads that start in `range`.
    pub fn starting_in(&self, range: Range<i32>) -> u32 {
        (self.before(range.end) - self.before(range.start)) as u32
    }

    /// The number of reads that start before a place.
    fn before(&self, at: i32) -> usize {
        self.spans.partition_point(|span| span.start < at)
    }

    /// The stretches in which no read spans a point with `margin` bases to spare on both sides.
    pub fn holes(&self, margin: i32) -> Vec<Range<i32>> {
        let (mut holes, mut reached) = (Vec::new(), 0);
        for span in self.spans.iter().filter(|span| span.len() as i32 > 2 * margin) {
            if span.start + margin > reached && reached < self.shape.len {
                holes.push(reached..self.shape.len.min(span.start + margin));
            }
            reached = reached.max(span.end - margin);
        }
        holes.extend((reached < self.shape.len).then_some(reached..self.shape.len));
        if self.shape.is_circular
            && let [first, .., last] = &mut holes[..]
            && (first.start, last.end) == (0, self.shape.len)
        {
            first.start = last.start - self.shape.len;
            holes.pop();
        }
        holes
    }

    /// The stretches over which fewer than `depth` reads lie.
    pub fn thinner_than(&self, depth: usize) -> Vec<Range<u32>> {
        // The furthest ends so far, least first.
        let (mut furthest, mut thin, mut seen) = (vec![0; depth], Vec::<Range<u32>>::new(), 0);
        for span in self.spans.iter().chain([&(self.shape.len..self.shape.len)]) {
            let (start, end) = (furthest[0].max(seen) as u32, span.start.clamp(0, self.shape.len) as u32);
            match thin.last_mut() {
                _ if start >= end => {}
                Some(last) if last.end == start => last.end = end,
                _ => thin.push(start..end),
            }
            seen = end as i32;
            furthest[0] = furthest[0].max(span.end);
            for rank in 1..depth {
                (furthest[rank - 1], furthest[rank]) =
                    (furthest[rank - 1].min(furthest[rank]), furthest[rank - 1].max(furthest[rank]));
            }
        }
        thin
    }

    pub fn mean_depth(&self, range: &Range<i32>) -> f64 {
        let bases = |range: Range<i32>| {
            let near = &self.spans[self.before(range.start - self.longest)..self.before(range.end)];
            near.iter().map(|span| (span.start.max(range.start)..span.end.min(range.end)).len()).sum::<usize>()
        };
        let wrapped = bases(self.shape.len + range.start.min(0)..self.shape.len + range.end.min(0));
        (wrapped + bases(range.start.max(0)..range.end.max(0))) as f64 / range.len().max(1) as f64
    }

    /// The overlaps of each read that lies in no other with the next such read. No read has bases on both sides of one.
    pub fn links(&self) -> Vec<Range<i32>> {
        let (mut links, mut reached) = (Vec::new(), 0);
        for same_start in self.spans.chunk_by(|a, b| a.start == b.start) {
            let (start, end) = (same_start[0].start, same_start.iter().map(|span| span.end).fold(0, i32::max));
            if end > reached {
                links.extend((0 < start && start < reached && reached < self.shape.len).then_some(start..reached));
                reached = end;
            }
        }
        links
    }

    pub fn depth_near(&self, at: i32) -> f64 {
        let part = self.shape.wrapped(at).max(0) as usize * self.depths.len() / self.shape.len.max(1) as usize;
        let near = self.depths.iter().take(part + NEAR_PARTS).skip(part.saturating_sub(NEAR_PARTS));
        quantile(near.copied(), 0.5).unwrap_or(0.0)
    }

    pub fn typical_depth(&self) -> f64 {
        quantile(self.depths.iter().copied(), 0.5).unwrap_or(0.0)
    }
}

fn depths(spans: &[Range<i32>], len: i32) -> Vec<f64> {
    let parts = (len as usize / SHORTEST_PART).clamp(1, MOST_PARTS);
    let parts_per_base = parts as f64 / f64::from(len.max(1));
    let part = |at: i32| (f64::from(at.clamp(0, len)) * parts_per_base + 0.5) as usize;
    let mut changes = vec![0; parts + 1];
    for span in spans {
        changes[part(span.start)] += 1;
        changes[part(span.end)] -= 1;
    }
    running_sums(changes).take(parts).map(f64::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_read_across_the_closing_point_spans_both_sides() {
        let cover = Cover::new(Shape { len: 1000, is_circular: true }, vec![-100..300, 200..700, 600..950]);
        assert_eq!([-50..50, 950..1050, 250..280, 250..650].map(|range| cover.spanning(&range)), [1, 1, 2, 1]);
        assert_eq!(
            [1, 2].map(|depth| cover.thinner_than(depth)),
            [vec![], vec![0..200, 300..600, 700..900, 950..1000]]
        );
        assert_eq!(cover.mean_depth(&(-100..100)), 1.25);
        assert_eq!(cover.holes(20), []);
        assert_eq!(cover.holes(40), vec![910..940; 1]);
    }

    #[test]
    fn a_hole_at_the_closing_point_is_one_hole() {
        let cover = Cover::new(Shape { len: 1000, is_circular: true }, vec![0..600, 400..1000]);
        assert_eq!(cover.holes(10), vec![-10..10; 1]);
    }
}
