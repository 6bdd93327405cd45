//! Finds false joins through repeats that are longer than a read, by where the reads' mates lie.
//!
//! Reads that point across a false join have their mates somewhere else, nearly all of them and all at one place.
//! A chimeric pair is alone among good ones, and points nowhere in particular.
//!
//! If the contigs have a repeat only once, as `A R D`, about half of the mates that leave `R` lie elsewhere, at both
//! of its ends. Unless pairs span `R`, that `A` leads to `D` is then a guess.

use std::ops::Range;

use super::cover::Cover;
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
const FEWEST_AGREEING: u32 = 6;
/// They must outnumber the good pairs across the place by this much.
const ODDS: u32 = 4;
/// Pairs that must lead out of each end of a repeat, to anywhere.
const FEWEST_LEAVING: u32 = 3;
/// Another copy of a repeat has a lost pair for every so many good ones, or more. A rarer strain has fewer.
const GOOD_PER_LOST: u32 = 2;
/// In a library with more lost reads than this, chimeric pairs look like another copy.
const MOST_LOST: f64 = 0.05;
/// Longer than a ribosomal operon.
const LONGEST_REPEAT: i32 = 8_000;

/// A read whose mate is not where it should be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Lost {
    contig: u32,
    reverse: bool,
    entry: i32,
    exit: i32,
    /// Its contig, and its entry there.
    mate: (u32, i32),
}

/// A place that reads point across, whose mates lie elsewhere.
struct Suspect {
    contig: usize,
    reverse: bool,
    /// The stretch that they point into, and the furthest base that they reach.
    range: Range<i32>,
    edge: i32,
    pairs: u32,
    /// Those of them that lead to one place.
    agreeing: u32,
}

/// `segments` are in order of read.
pub fn doubts(segments: &[Segment], library: &Library, shapes: &[Shape]) -> Vec<Doubt> {
    let all_pairs = || pairs(segments, library);
    let pairs = || all_pairs().filter(|mates| mates.iter().all(|mate| mate.copies == 1));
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
    for [one, other] in pairs().filter(|&pair| !is_good(pair)) {
        let inside = [[one, other], [other, one]].into_iter().filter(|[read, _]| is_inside(read));
        lost.extend(inside.map(|[read, mate]| Lost {
            contig: read.target,
            reverse: read.reverse,
            entry: read.entry(),
            exit: read.exit(),
            mate: (mate.target, mate.entry()),
        }));
    }
    let is_clean = lost.len() as f64 <= MOST_LOST * library.reads.len() as f64;
    let suspects = suspects(lost, usual);
    let mut good: Vec<Option<Vec<Range<i32>>>> = vec![None; shapes.len()];
    suspects.iter().for_each(|suspect| good[suspect.contig] = Some(Vec::new()));
    for [one, other] in all_pairs().take_while(|_| !suspects.is_empty()).filter(|&pair| is_good(pair)) {
        let start = if one.reverse { other.entry() } else { one.entry() };
        good[one.target as usize]
            .iter_mut()
            .for_each(|spans| spans.push(start..start + insert([one, other]).unwrap_or(0)));
    }
    let of_contig = |own: &[Suspect]| {
        let good_pairs = Cover::new(shapes[own[0].contig], good[own[0].contig].take().unwrap_or_default());
        let repeats = if is_clean { repeats_written_once(own, &good_pairs, usual) } else { Vec::new() };
        [false_joins(own, &good_pairs), repeats].concat()
    };
    suspects.chunk_by(|one, next| one.contig == next.contig).flat_map(of_contig).collect()
}

fn false_joins(suspects: &[Suspect], good_pairs: &Cover) -> Vec<Doubt> {
    let doubt = |&Suspect { contig, ref range, agreeing, .. }: &Suspect| {
        let through = (agreeing >= FEWEST_AGREEING).then(|| good_pairs.spanning(range))?;
        let doubt =
            Doubt { contig, range: range.clone(), kind: Kind::Mates, reads_for: through, reads_against: agreeing };
        (agreeing >= ODDS * through).then_some(doubt)
    };
    suspects.iter().filter_map(doubt).collect()
}

/// `suspects` are of one contig, in order. A repeat that is shorter than an `insert` is for the reads to judge.
fn repeats_written_once(suspects: &[Suspect], good_pairs: &Cover, insert: i32) -> Vec<Doubt> {
    let (mut doubts, mut entrance) = (Vec::new(), None);
    for exit in suspects.iter().filter(|it| GOOD_PER_LOST * it.pairs >= good_pairs.spanning(&it.range)) {
        if exit.reverse {
            entrance = entrance.filter(|it: &&Suspect| exit.edge - it.edge <= LONGEST_REPEAT).or(Some(exit));
        } else if let Some(entered) = entrance.filter(|it| (insert..=LONGEST_REPEAT).contains(&(exit.edge - it.edge))) {
            let (range, reads_against) = (entered.edge..exit.edge, entered.pairs + exit.pairs);
            // The lost reads stop somewhere short of the repeat's ends.
            if good_pairs.spanning(&(range.start - insert / 2..range.end + insert / 2)) == 0 {
                doubts.push(Doubt {
                    contig: exit.contig,
                    range,
                    kind: Kind::Contradicted,
                    reads_for: 0,
                    reads_against,
                });
            }
            entrance = None;
        }
    }
    doubts
}

/// Both mates of each pair that is mapped.
fn pairs<'a>(segments: &'a [Segment], library: &'a Library) -> impl Iterator<Item = [&'a Segment; 2]> {
    let [start, end] = [library.reads.start, library.reads.end].map(|id| segments.partition_point(|it| it.read.0 < id));
    let same_pair =
        |a: &Segment, b: &Segment| (a.read.0 - library.reads.start) / 2 == (b.read.0 - library.reads.start) / 2;
    segments[start..end].chunk_by(same_pair).filter_map(|pair| match pair {
        [one, other] if one.read != other.read => Some([one, other]),
        _ => None,
    })
}

/// In order of place.
fn suspects(mut lost: Vec<Lost>, insert: i32) -> Vec<Suspect> {
    lost.sort_unstable();
    lost.dedup_by_key(|it| (it.contig, it.reverse, it.entry, it.mate));
    let runs = lost.chunk_by(|a, b| (a.contig, a.reverse) == (b.contig, b.reverse) && b.entry - a.entry <= insert / 2);
    let mut suspects: Vec<Suspect> = runs.filter_map(|run| suspect(run, insert)).collect();
    suspects.sort_by_key(|suspect| (suspect.contig, suspect.edge));
    suspects
}

fn suspect(run: &[Lost], insert: i32) -> Option<Suspect> {
    let pairs = Some(run.len() as u32).filter(|&pairs| pairs >= FEWEST_LEAVING)?;
    let (Lost { contig, reverse, .. }, (mate_contig, at)) = (run[0], quantile(run.iter().map(|lost| lost.mate), 0.5)?);
    let agreeing = || run.iter().filter(|lost| lost.mate.0 == mate_contig && (lost.mate.1 - at).abs() <= 2 * insert);
    let furthest = |at: fn(&Lost) -> i32| agreeing().map(at).reduce(if reverse { i32::min } else { i32::max });
    // The join starts behind the last of them. Good pairs reach into a repeat there, but not this far.
    let (last, edge, reach) = (furthest(|it| it.entry)?, furthest(|it| it.exit)?, insert * 2 / 3);
    let range = if reverse { last - reach..last } else { last..last + reach };
    Some(Suspect { contig: contig as usize, reverse, range, edge, pairs, agreeing: agreeing().count() as u32 })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The doubts about 1000..2500, out of which so many pairs lead at each end, beside 8 good ones.
    fn doubted(pairs: u32, spanning_pairs: usize) -> Vec<Range<i32>> {
        let mut good = vec![850..1300; 8];
        good.extend(vec![2200..2650; 8].into_iter().chain(vec![800..2700; spanning_pairs]));
        let suspect = |reverse, range, edge| Suspect { contig: 0, reverse, range, edge, pairs, agreeing: pairs };
        let suspects = [suspect(true, 900..1100, 1000), suspect(false, 2400..2600, 2500)];
        let doubts = repeats_written_once(&suspects, &Cover::new(Shape { len: 5000, is_circular: false }, good), 300);
        doubts.into_iter().map(|doubt| doubt.range).collect()
    }

    #[test]
    fn a_repeat_that_is_written_once_is_doubted_unless_pairs_span_it_or_the_other_ways_are_rare() {
        assert_eq!(doubted(7, 0), vec![1000..2500; 1]);
        assert_eq!(doubted(7, 2), []);
        assert_eq!(doubted(3, 0), []);
    }
}
