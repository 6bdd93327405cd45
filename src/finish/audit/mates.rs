//! What pairs say beyond their reads: of joins through repeats that are longer than a read, and of contig ends.
//!
//! Reads that point across a false join have their mates somewhere else, nearly all of them and all at one place.
//! A chimeric pair is alone among good ones, and points nowhere in particular.

use std::ops::Range;

use rayon::prelude::*;

use super::evidence::{Onward, Passage};
use super::findings::{Doubt, Kind, Shape, Stretch};
use crate::evidence::mapping::Segment;
use crate::finish::contigs::ContigEnd;
use crate::input::reads::Library;
use crate::kernels::statistics::quantile;

/// Pairs from which a library's inserts are measured.
const SAMPLE: usize = 10_000;
/// This share of a library's pairs face each other, unless it is of mate pairs.
const FACING_SHARE: f64 = 0.8;
/// Mates further apart than this many times the median insert are not where they should be.
const FURTHEST: i32 = 4;
/// Different pairs that must lead to one wrong place.
const FEWEST_PAIRS: usize = 6;
/// They must outnumber the good pairs across the place by this much.
const ODDS: usize = 4;

/// A read whose mate is not where it should be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Lost {
    contig: u32,
    reverse: bool,
    at: i32,
    mate: (u32, i32),
}

/// One library's pairs.
pub struct Pairs<'a> {
    segments: &'a [Segment],
    first_read: u32,
    shapes: &'a [Shape],
    /// Its median insert, which is negative if the mates face outwards.
    usual: i32,
}

type Pair<'a> = [&'a Segment; 2];

impl<'a> Pairs<'a> {
    /// `segments` are in order of read.
    pub fn new(segments: &'a [Segment], library: &Library, shapes: &'a [Shape]) -> Option<Self> {
        let [start, end] =
            [library.reads.start, library.reads.end].map(|id| segments.partition_point(|it| it.read.0 < id));
        let mut pairs = Self { segments: &segments[start..end], first_read: library.reads.start, shapes, usual: 0 };
        let on_one_target = pairs.all().filter(|[one, other]| one.target == other.target);
        let sample: Vec<Option<i32>> = on_one_target.take(SAMPLE).map(|pair| pairs.insert(pair)).collect();
        let inserts = || sample.iter().flatten().copied();
        let is_facing = inserts().filter(|&len| len > 0).count() as f64 >= FACING_SHARE * sample.len() as f64;
        pairs.usual = quantile(inserts().filter(|&len| (len > 0) == is_facing), 0.5)?;
        Some(pairs)
    }

    /// Both mates of each pair that has one place for each.
    fn all(&self) -> impl Iterator<Item = Pair<'a>> + use<'a> {
        let first_read = self.first_read;
        let pair = move |segment: &Segment| (segment.read.0 - first_read) / 2;
        self.segments.chunk_by(move |a, b| pair(a) == pair(b)).filter_map(|pair| match pair {
            [one, other] if one.read != other.read && one.copies == 1 && other.copies == 1 => Some([one, other]),
            _ => None,
        })
    }

    /// Its segments in a part for each thread, with mates together.
    fn parts(&self) -> Vec<&'a [Segment]> {
        let (all, parts) = (self.segments, rayon::current_num_threads());
        let pair = |segment: &Segment| (segment.read.0 - self.first_read) / 2;
        let start = |part: usize| {
            all.get(part * all.len() / parts)
                .map_or(all.len(), |first| all.partition_point(|it| pair(it) < pair(first)))
        };
        (0..parts).map(|part| &all[start(part)..start(part + 1)]).collect()
    }

    fn insert(&self, [one, other]: Pair) -> Option<i32> {
        let distance = self.shapes[one.target as usize].distance(one.entry(), other.entry());
        let len = if one.reverse { -distance } else { distance };
        (one.target == other.target && one.reverse != other.reverse).then_some(len)
    }

    /// What lies between the starts of the mates, if they are where they should be.
    fn fragment(&self, pair @ [one, other]: Pair) -> Option<Range<i32>> {
        let (start, len) = (if one.reverse { other.entry() } else { one.entry() }, self.insert(pair)?);
        let is_usual = (1..=FURTHEST * self.usual.abs()).contains(&(len * self.usual.signum()));
        is_usual.then(|| start + len.min(0)..start + len.max(0))
    }

    /// The pairs whose mates are not where they should be. Many of a mate-pair library are not, so it has none.
    pub fn astray(&self) -> Vec<Pair<'a>> {
        self.all().take_while(|_| self.usual > 0).filter(|&pair| self.fragment(pair).is_none()).collect()
    }

    /// Where the fragments go that run off an end of a contig.
    pub fn passages(&self, astray: &[Pair]) -> Vec<(ContigEnd, Passage)> {
        // The bases from a read's start to the end that it points at.
        let to_end = |read: &Segment| {
            let shape = self.shapes[read.target as usize];
            let bases = if read.reverse { read.entry() } else { shape.len - read.entry() };
            (!shape.is_circular && bases <= self.usual).then_some(bases)
        };
        let passage = |[read, mate]: Pair| {
            let (own, end) = (to_end(read)?, ContigEnd { contig: read.target as usize, at_end: !read.reverse });
            let (contig, to_right) = (mate.target as usize, mate.reverse);
            let shape = self.shapes[contig];
            let of_mate = if to_right { mate.entry() } else { shape.len - mate.entry() };
            // A mate that is near enough to its own contig's end has come in by that end.
            let at = if of_mate > FURTHEST * self.usual { mate.exit() } else { shape.len * i32::from(!to_right) };
            // The longer fragments are the likelier to cross, so a small gap cannot be measured.
            let between = Some(self.usual - own - of_mate).filter(|gap| 2 * gap.abs() > self.usual).unwrap_or(0);
            Some((end, Passage::Reaches(Onward { contig, at, to_right, between })))
        };
        astray.iter().flat_map(|&[one, other]| [[one, other], [other, one]]).filter_map(passage).collect()
    }

    pub fn doubts(&self, astray: &[Pair]) -> Vec<Doubt> {
        let usual = self.usual;
        // Beyond the end of a contig anything may lie, and on a small circle a long insert looks like a wrong one.
        let is_inside = |read: &&Segment| {
            let shape = self.shapes[read.target as usize];
            shape.len > 2 * FURTHEST * usual && !shape.is_near_end(read.entry(), FURTHEST * usual)
        };
        let mut lost = Vec::new();
        for &[one, other] in astray.iter().filter(|pair| pair.iter().all(is_inside)) {
            lost.extend([[one, other], [other, one]].map(|[read, mate]| Lost {
                contig: read.target,
                reverse: read.reverse,
                at: read.entry(),
                mate: (mate.target, mate.entry()),
            }));
        }
        lost.sort_unstable();
        lost.dedup();
        let runs = lost.chunk_by(|a, b| (a.contig, a.reverse) == (b.contig, b.reverse) && b.at - a.at <= usual / 2);
        let mut doubts: Vec<Doubt> = runs.filter_map(|run| suspect(run, usual)).collect();
        doubts.sort_by_key(|doubt| (doubt.contig, doubt.range.start));
        let spanning = self.spanning(&Vec::from_iter(doubts.iter().map(|doubt| (doubt.contig, doubt.range.clone()))));
        doubts.iter_mut().zip(spanning).for_each(|(doubt, pairs)| doubt.reads_for = pairs);
        doubts.retain(|doubt| doubt.reads_against as usize >= ODDS * doubt.reads_for as usize);
        doubts
    }

    /// The fragments that span each stretch. The stretches are in order.
    pub fn spanning(&self, stretches: &[Stretch]) -> Vec<u32> {
        let mut counts = vec![0; stretches.len()];
        let is_short = |&rank: &usize| stretches[rank].1.len() as i32 <= FURTHEST * self.usual.abs();
        let short = Vec::from_iter((0..stretches.len()).filter(is_short));
        if short.is_empty() {
            return counts;
        }
        let starts = Vec::from_iter(short.iter().map(|&rank| (stretches[rank].0, stretches[rank].1.start)));
        let spanned_in = |part: &'a [Segment]| {
            let mut spanned = Vec::new();
            for pair in (Self { segments: part, ..*self }).all() {
                let Some(fragment) = self.fragment(pair) else { continue };
                let (contig, shape) = (pair[0].target as usize, self.shapes[pair[0].target as usize]);
                let (start, len) = (shape.wrapped(fragment.start), fragment.len() as i32);
                for start in [start].into_iter().chain(shape.is_circular.then_some(start - shape.len)) {
                    let first = starts.partition_point(|&it| it < (contig, start));
                    let inside = (first..starts.len()).take_while(|&it| starts[it] <= (contig, start + len));
                    spanned.extend(inside.map(|it| short[it]).filter(|&rank| stretches[rank].1.end <= start + len));
                }
            }
            spanned
        };
        let spanned: Vec<usize> = self.parts().into_par_iter().flat_map_iter(spanned_in).collect();
        spanned.into_iter().for_each(|rank| counts[rank] += 1);
        counts
    }
}

/// The stretch that a run of lost reads points into, if enough of them lead to one place.
fn suspect(run: &[Lost], insert: i32) -> Option<Doubt> {
    let (contig, at) = quantile(run.iter().map(|lost| lost.mate), 0.5)?;
    let agreeing: Vec<&Lost> =
        run.iter().filter(|lost| lost.mate.0 == contig && (lost.mate.1 - at).abs() <= 2 * insert).collect();
    if agreeing.len() < FEWEST_PAIRS {
        return None;
    }
    // The join starts behind the last of them. Good pairs reach into a repeat there, but not this far.
    let (first, last, reach) = (agreeing[0], agreeing[agreeing.len() - 1], insert * 2 / 3);
    let range = if first.reverse { first.at - reach..first.at } else { last.at..last.at + reach };
    Some(Doubt {
        contig: first.contig as usize,
        range,
        kind: Kind::Mates,
        reads_for: 0,
        reads_against: agreeing.len() as u32,
    })
}
