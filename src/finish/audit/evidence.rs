//! From the segments of one read set to what they say of each contig: spans for it, and breaks against it.

use std::ops::Range;

use rayon::prelude::*;

use super::cover::Cover;
use super::findings::Shape;
use crate::evidence::mapping::Segment;
use crate::input::reads::ReadId;
use crate::kernels::parallel::Balanced;

/// The distances that matter for one read set, in bases.
#[derive(Clone, Copy)]
pub struct Scale {
    /// A read breaks off if this much of it is left, and goes through a place if it runs on this far.
    pub clip: i32,
    /// Two segments on diagonals closer than this are one.
    pub jump: i32,
    /// Reads that break off at one place lie within this of each other.
    pub scatter: i32,
    pub read_len: i32,
    /// Its reads have one segment each, so where they go after a break is not known.
    pub is_short: bool,
    /// Many reads are whole amplicons. They end in heaps, and no read runs from one tile into the next.
    pub has_fixed_ends: bool,
}

/// Where a read leaves a contig, or comes to its own end.
#[derive(Clone, Copy, Debug)]
pub struct Break {
    pub at: i32,
    /// The read lies on the bases before `at`, and not on those after.
    pub from_left: bool,
    /// How far back it lies on them.
    pub reach: i32,
    pub onward: Option<Onward>,
}

/// Where a read goes on after a break.
#[derive(Clone, Copy, Debug)]
pub struct Onward {
    pub contig: usize,
    pub at: i32,
    /// It goes on along the bases after `at`.
    pub to_right: bool,
    /// Its own bases between the two segments. Negative if they share some.
    pub between: i32,
}

/// What one read or pair does at an end of a contig.
#[derive(Clone, Copy)]
pub enum Passage {
    Stops,
    /// It goes on, and is not seen again.
    Vanishes,
    Reaches(Onward),
}

pub struct Evidence {
    pub cover: Cover,
    /// Of the short reads that fit another place as well.
    pub ambiguous: Cover,
    pub breaks: Vec<Break>,
    /// The reads' own ends, unless they are short.
    pub ends: Vec<Break>,
    /// At the start and the end of a linear contig.
    pub passages: [Vec<Passage>; 2],
}

/// What some of the reads say of one contig, as in [`Evidence`].
#[derive(Clone, Default)]
struct Said {
    spans: Vec<Range<i32>>,
    ambiguous: Vec<Range<i32>>,
    breaks: Vec<Break>,
    ends: Vec<Break>,
    passages: [Vec<Passage>; 2],
}

/// A read without its adapters.
pub type ClearRange<'a> = dyn Fn(ReadId) -> Range<u32> + Sync + 'a;

/// `segments` are in order of read and along each read.
pub fn gather(segments: &[Segment], clear: &ClearRange, shapes: &[Shape], scale: Scale) -> Vec<Evidence> {
    let threads = rayon::current_num_threads();
    let start_of = |share: usize| {
        let first = segments.get(share * segments.len() / threads);
        first.map_or(segments.len(), |first| segments.partition_point(|it| it.read < first.read))
    };
    let hear_share = |share: usize| hear(&segments[start_of(share)..start_of(share + 1)], clear, shapes, scale);
    let shares: Vec<Vec<Said>> = (0..threads).into_par_iter().map(hear_share).collect();
    let evidence = |(contig, &shape): (usize, &Shape)| {
        let said = || shares.iter().map(|share| &share[contig]);
        Evidence {
            cover: Cover::new(shape, said().flat_map(|it| &it.spans).cloned().collect()),
            ambiguous: Cover::new(shape, said().flat_map(|it| &it.ambiguous).cloned().collect()),
            breaks: said().flat_map(|it| &it.breaks).copied().collect(),
            ends: said().flat_map(|it| &it.ends).copied().collect(),
            passages: [0, 1].map(|end| said().flat_map(|it| &it.passages[end]).copied().collect()),
        }
    };
    shapes.par_iter().enumerate().balanced().map(evidence).collect()
}

/// For each contig.
fn hear(segments: &[Segment], clear: &ClearRange, shapes: &[Shape], scale: Scale) -> Vec<Said> {
    let (mut found, mut joined) = (vec![Said::default(); shapes.len()], Vec::new());
    for own in segments.chunk_by(|a, b| a.read == b.read) {
        join(own, shapes, scale, &mut joined);
        let clear = clear(own[0].read);
        for (rank, segment) in joined.iter().enumerate() {
            let shape = shapes[segment.target as usize];
            let Said { spans, ambiguous, breaks, ends, passages } = &mut found[segment.target as usize];
            spans.push(segment.on_target.clone());
            ambiguous.extend((segment.copies > 1).then(|| segment.on_target.clone()));
            let before = (segment.on_read.start as i32 - clear.start as i32, rank.checked_sub(1));
            let after = (clear.end as i32 - segment.on_read.end as i32, Some(rank + 1));
            for (is_exit, (left_over, neighbour)) in [(false, before), (true, after)] {
                let is_break = left_over >= scale.clip;
                let at = if is_exit { segment.exit() } else { segment.entry() };
                let is_inside = !shape.is_near_end(at, scale.clip);
                if !is_break && scale.is_short && is_inside {
                    continue;
                }
                let next = neighbour.and_then(|rank| joined.get(rank)).filter(|_| is_break);
                let found = Break {
                    at: shape.wrapped(at),
                    from_left: is_exit != segment.reverse,
                    reach: segment.on_target.len() as i32,
                    onward: next.map(|next| onward(segment, next, is_exit, shapes)),
                };
                if is_inside {
                    if is_break { &mut *breaks } else { &mut *ends }.push(found);
                } else if shape.is_near(found.from_left, at, scale.clip) {
                    let unplaced = if is_break { Passage::Vanishes } else { Passage::Stops };
                    passages[usize::from(found.from_left)].push(found.onward.map_or(unplaced, Passage::Reaches));
                }
            }
        }
    }
    found
}

fn onward(from: &Segment, to: &Segment, is_exit: bool, shapes: &[Shape]) -> Onward {
    let (first, second) = if is_exit { (from, to) } else { (to, from) };
    Onward {
        contig: to.target as usize,
        at: shapes[to.target as usize].wrapped(if is_exit { to.entry() } else { to.exit() }),
        to_right: is_exit != to.reverse,
        between: second.on_read.start as i32 - first.on_read.end as i32,
    }
}

/// How far `next` starts from where `last` would lead, if they are on one strand of one contig.
fn jump(last: &Segment, next: &Segment, shape: Shape) -> Option<i32> {
    let between = next.on_read.start as i32 - last.on_read.end as i32;
    let expected = last.exit() + if last.reverse { -between } else { between };
    ((last.target, last.reverse) == (next.target, next.reverse)).then(|| shape.distance(expected, next.entry()))
}

/// One read's segments, with those joined that only a circle's closing point parts.
fn join(own: &[Segment], shapes: &[Shape], scale: Scale, joined: &mut Vec<Segment>) {
    joined.clear();
    for next in own {
        let goes_on = |last: &Segment| {
            next.on_read.start as i32 - last.on_read.end as i32 <= scale.clip
                && jump(last, next, shapes[last.target as usize]).is_some_and(|jump| jump.abs() < scale.jump)
        };
        match joined.last_mut() {
            Some(last) if goes_on(last) => {
                // The exit is taken from the new segment, so that the read's errors do not add up.
                let (shape, more) = (shapes[last.target as usize], next.on_read.end as i32 - last.on_read.end as i32);
                let about = last.exit() + if last.reverse { -more } else { more };
                if more > 0 {
                    let exit = about + shape.distance(about, next.exit());
                    *if last.reverse { &mut last.on_target.start } else { &mut last.on_target.end } = exit;
                    last.on_read.end = next.on_read.end;
                }
            }
            _ => joined.push(next.clone()),
        }
    }
}

/// The bases of a read that its segments explain. Ends too short to break off count, and so does a burst of errors
/// between two segments on one diagonal.
pub fn explained(own: &[Segment], clear: Range<u32>, shapes: &[Shape], scale: Scale) -> u32 {
    let (mut bases, mut reached) = (0, clear.start);
    for (rank, segment) in own.iter().enumerate() {
        let gap = segment.on_read.start.saturating_sub(reached);
        let is_burst = |last: &Segment| {
            jump(last, segment, shapes[last.target as usize]).is_some_and(|jump| 4 * jump.unsigned_abs() < gap)
        };
        let is_bridged = (gap as i32) < scale.clip || own[..rank].last().is_some_and(is_burst);
        let (start, end) = (if is_bridged { reached } else { reached + gap }, segment.on_read.end.min(clear.end));
        (bases, reached) = (bases + end.saturating_sub(start), reached.max(end));
    }
    let left_over = clear.end - reached;
    if bases > 0 && (left_over as i32) < scale.clip { bases + left_over } else { bases }
}
