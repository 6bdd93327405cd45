//! Finds false joins through repeats that are longer than a read, by where the reads' mates lie.
//!
//! Reads that point across a false join have their mates somewhere else, nearly all of them and all at one place.
//! A chimeric pair is alone among good ones, and points nowhere in particular.

use super::findings::{Doubt, Kind, Shape};
use crate::mapping::Segment;
use crate::reads::Library;
use crate::statistics::quantile;

/// Pairs from which a library's inserts are measured.
const SAMPLE: usize = 10_000;
/// A library is used if this share of its pairs face each other. Mate-pair libraries do not.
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

/// `segments` are in order of read.
pub fn doubts(segments: &[Segment], library: &Library, shapes: &[Shape]) -> Vec<Doubt> {
    let pairs = || pairs(segments, library);
    let insert = |[one, other]: [&Segment; 2]| {
        let len = shapes[one.target as usize].distance(one.entry(), other.entry()) * if one.reverse { -1 } else { 1 };
        (one.target == other.target && one.reverse != other.reverse && len > 0).then_some(len)
    };
    let sample: Vec<Option<i32>> =
        pairs().filter(|[one, other]| one.target == other.target).take(SAMPLE).map(insert).collect();
    let is_facing = sample.iter().flatten().count() as f64 >= FACING_SHARE * sample.len() as f64;
    let Some(usual) = quantile(sample.into_iter().flatten(), 0.5).filter(|_| is_facing) else { return Vec::new() };
    let is_good = |pair| insert(pair).is_some_and(|len| len <= FURTHEST * usual);
    // Beyond the end of a contig anything may lie, and on a small circle a long insert looks like a wrong one.
    let is_inside = |read: &Segment| {
        let shape = shapes[read.target as usize];
        shape.len > 2 * FURTHEST * usual && !shape.is_near_end(read.entry(), FURTHEST * usual)
    };
    let mut lost = Vec::new();
    for [one, other] in pairs().filter(|&pair| !is_good(pair) && pair.into_iter().all(is_inside)) {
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
    for [one, other] in pairs().filter(|&pair| !doubts.is_empty() && is_good(pair)).collect::<Vec<_>>() {
        let start = if one.reverse { other.entry() } else { one.entry() };
        let end = start + insert([one, other]).unwrap_or(0);
        let first = doubts.partition_point(|doubt| doubt.contig < one.target as usize);
        for doubt in doubts[first..].iter_mut().take_while(|doubt| doubt.contig == one.target as usize) {
            doubt.reads_for += u32::from(start <= doubt.range.start && doubt.range.end <= end);
        }
    }
    doubts.retain(|doubt| doubt.reads_against as usize >= ODDS * doubt.reads_for as usize);
    doubts
}

/// Both mates of each pair that has one place for each.
fn pairs<'a>(segments: &'a [Segment], library: &'a Library) -> impl Iterator<Item = [&'a Segment; 2]> {
    let [start, end] = [library.reads.start, library.reads.end].map(|id| segments.partition_point(|it| it.read.0 < id));
    let same_pair =
        |a: &Segment, b: &Segment| (a.read.0 - library.reads.start) / 2 == (b.read.0 - library.reads.start) / 2;
    segments[start..end].chunk_by(same_pair).filter_map(|pair| match pair {
        [one, other] if one.read != other.read && one.copies == 1 && other.copies == 1 => Some([one, other]),
        _ => None,
    })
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
