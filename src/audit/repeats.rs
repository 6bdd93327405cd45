//! Checks the short repeats that a contig has been led through.
//!
//! Where gaps in the reads hide one way into a repeat and one way out, the two ways that are left look like one
//! copy, and are joined for want of a choice. Nothing breaks off there. But no read or pair spans the repeat,
//! although several span as long a stretch on either side.

use std::ops::Range;

use super::cover::Cover;
use super::evidence::Evidence;
use super::findings::{Doubt, Kind};
use crate::mapping::Segment;
use crate::statistics::quantile;

/// An edge of a de Bruijn graph stops half a k-mer short of its repeat's ends, and a read must go a little beyond.
const MARGIN: i32 = 24;
/// Where so many fragments are expected, a true join has none once in 50 times.
const EXPECTED: u32 = 4;
/// Stretches that are counted on each side.
const NEIGHBOURS: i32 = 5;
/// Above the inserts of paired-end libraries.
const LONGEST_INSERT: i32 = 1500;

/// `repeats` has each contig's, and `pairs` those whose mates have one place each.
pub fn doubts<'a>(
    repeats: &[Vec<Range<i32>>],
    evidence: &[Evidence],
    pairs: impl Iterator<Item = [&'a Segment; 2]>,
) -> Vec<Doubt> {
    let mut inserts = vec![Vec::new(); repeats.len()];
    for [one, other] in pairs.filter(|[one, other]| one.target == other.target && one.reverse != other.reverse) {
        let (contig, insert) = (one.target as usize, one.entry().min(other.entry())..one.entry().max(other.entry()));
        if repeats.get(contig).is_some_and(|own| !own.is_empty()) && insert.end - insert.start <= LONGEST_INSERT {
            inserts[contig].push(insert);
        }
    }
    let mut doubts = Vec::new();
    for (contig, inserts) in inserts.into_iter().enumerate().filter(|&(contig, _)| !repeats[contig].is_empty()) {
        let (reads, pairs) = (&evidence[contig].cover, Cover::new(evidence[contig].cover.shape, inserts));
        let spanning = |stretch: &Range<i32>| reads.spanning(stretch).max(pairs.spanning(stretch));
        let unspanned = repeats[contig].iter().filter(|&repeat| is_unspanned(repeat, spanning)).cloned();
        doubts.extend(unspanned.map(|range| Doubt {
            contig,
            range,
            kind: Kind::Unspanned,
            reads_for: 0,
            reads_against: 0,
        }));
    }
    doubts
}

fn is_unspanned(repeat: &Range<i32>, spanning: impl Fn(&Range<i32>) -> u32) -> bool {
    let len = repeat.end - repeat.start + 2 * MARGIN;
    let shifted = |lengths: i32| {
        let start = repeat.start - MARGIN + lengths * len;
        spanning(&(start..start + len))
    };
    let expected = |side: i32| quantile((1..=NEIGHBOURS).map(|rank| shifted(side * rank)), 0.5).unwrap_or(0);
    shifted(0) == 0 && expected(-1).min(expected(1)) >= EXPECTED
}

#[cfg(test)]
mod tests {
    use super::super::findings::Shape;
    use super::*;

    /// Whether 1000..1100 is doubted, with a fragment of `len` bases at every tenth place of these stretches.
    fn is_doubted(molecules: &[Range<i32>], len: i32) -> bool {
        let starts = molecules.iter().flat_map(|molecule| (molecule.start..molecule.end - len).step_by(10));
        let cover = Cover::new(Shape { len: 3000, is_circular: false }, starts.map(|at| at..at + len).collect());
        is_unspanned(&(1000..1100), |stretch| cover.spanning(stretch))
    }

    #[test]
    fn a_repeat_is_doubted_only_if_fragments_are_long_enough_to_span_it_and_none_does() {
        assert!(is_doubted(&[0..1115, 985..3000], 300));
        assert!(!is_doubted(&[0..1115, 985..3000], 160));
        assert!(!is_doubted(&[0..1115, 985..3000, 900..1210], 300));
    }
}
