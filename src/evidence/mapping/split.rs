//! Splits chains into segments.
//!
//! A chain steps over whatever has no seeds: a burst of errors, a repeat, but also an inversion or a deletion. So
//! wherever it jumps, or has no seed for long, the read is aligned on base by base. If that closes the gap the
//! segment goes on, and otherwise it ends at the last base that agrees. Linear in the anchors and the gaps.
//!
//! A read of `A C` on a target `A B C` gives two segments, which meet in the read and lie `B` apart on the target.

use std::ops::Range;

use super::finder::{self, Candidate, on_own_strand, shared_len};
use super::segment::Segment;
use super::target::Target;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::align::Anchor;
use crate::kernels::seeds::Extension;

/// From this size on, a change is structural, by the usual convention.
const LEAST_JUMP: f64 = 50.0;
/// A burst of errors moves the diagonal of a noisy read by about the errors of this many bases.
const BURST_BASES: f64 = 2000.0;
/// Errors at the end of any read can hide this many bases.
const SHORTEST_CLIP: u32 = 20;
/// Chance leaves a gap this many times the mean between two shared seeds once in 3,000.
const UNLIKELY_GAP: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct Splitter<'a> {
    seeded: &'a SeededReads<'a>,
    /// A smaller move of the diagonal may be the read's errors.
    pub least_jump: u32,
    /// Fewer bases than this that do not align say nothing.
    pub least_clip: u32,
    longest_gap: u32,
}

impl<'a> Splitter<'a> {
    pub fn new(seeded: &'a SeededReads<'a>) -> Self {
        let tuning = seeded.tuning;
        let mean_gap = f64::from(tuning.sampling.spacing * tuning.chaining.seed_len)
            / (tuning.sampling.k as f64 * tuning.seed_survival);
        let least_jump = (LEAST_JUMP + BURST_BASES * tuning.error_rate) as u32;
        Self {
            seeded,
            least_jump,
            least_clip: (tuning.min_overlap / 2).max(SHORTEST_CLIP),
            longest_gap: (UNLIKELY_GAP * mean_gap) as u32,
        }
    }

    /// The segments of one chain, in the target's order.
    pub fn split(
        &self,
        read: ReadId,
        (number, target): (u32, &Target),
        reverse: bool,
        anchors: &[Anchor],
        extension: &mut Extension,
    ) -> Vec<Segment> {
        let (bases, drop_off) = (self.seeded.reads.seq(read), self.seeded.tuning.drop_off);
        let mut extend = |from, goal| extension.extend_towards([target.packed(), bases], reverse, from, goal, drop_off);
        let (back, onwards) = (0, u32::MAX);
        let segment = |start: Anchor, end: Anchor| {
            let on_core = |anchor: Anchor| anchor.target as i32 - target.core.start as i32;
            let on_read = on_own_strand(start.query..end.query, reverse, bases.len() as u32);
            Segment { read, target: number, on_target: on_core(start)..on_core(end), on_read, reverse, copies: 1 }
        };
        let (mut segments, mut start, mut reached) = (Vec::new(), extend(anchors[0], back), anchors[0]);
        for &next in &anchors[1..] {
            if next.query > reached.query && !self.runs_on(reached, next) {
                reached = extend(reached, if self.jumps(reached, next) { onwards } else { next.target });
                if next.query > reached.query || self.jumps(reached, next) {
                    let resumed = extend(next, back);
                    if self.jumps(reached, resumed) || resumed.query > reached.query + self.least_clip {
                        segments.push(segment(std::mem::replace(&mut start, resumed), reached));
                    }
                    reached = next;
                }
            } else if next.query > reached.query {
                reached = next;
            }
        }
        segments.push(segment(start, extend(reached, onwards)));
        segments
    }

    fn jumps(&self, from: Anchor, to: Anchor) -> bool {
        from.diagonal().abs_diff(to.diagonal()) >= u64::from(self.least_jump)
    }

    fn runs_on(&self, from: Anchor, to: Anchor) -> bool {
        to.query - from.query <= self.longest_gap && !self.jumps(from, to)
    }

    /// The best chain's segments, and those of each further chain that explains more of the read.
    fn explain(
        &self,
        read: ReadId,
        targets: &[Target],
        candidates: &[Candidate],
        extension: &mut Extension,
    ) -> Vec<Segment> {
        let (mut segments, len) = (Vec::<Segment>::new(), self.seeded.reads.read_len(read));
        for &Candidate { target, reverse, anchors, .. } in candidates {
            let adds = |part: &Range<u32>, known: &[Segment]| {
                let explained: usize = known.iter().map(|segment| shared_len(part, &segment.on_read)).sum();
                known.is_empty() || part.len() >= explained + self.least_clip as usize
            };
            if adds(&on_own_strand(anchors[0].query..anchors[anchors.len() - 1].query, reverse, len), &segments) {
                for segment in self.split(read, (target, &targets[target as usize]), reverse, anchors, extension) {
                    if adds(&segment.on_read, &segments) {
                        segments.push(segment);
                    }
                }
            }
        }
        segments.sort_by_key(|segment| (segment.on_read.start, segment.on_read.end));
        segments
    }
}

/// The segments of these reads, in order of read and along each read. Flanks must be the target's own bases.
pub fn segments(seeded: &SeededReads, targets: &[Target], reads: &[ReadId]) -> Vec<Segment> {
    let splitter = Splitter::new(seeded);
    finder::find(seeded, targets, &finder::unhinted(reads.iter().copied()), &|read, candidates, extension| {
        splitter.explain(read, targets, candidates, extension)
    })
}

/// The segments of every chain of these reads, in order of read and best chain first. Each has its chain's score,
/// which is about the number of bases in shared seeds.
pub fn every_segment(seeded: &SeededReads, targets: &[Target], reads: &[ReadId]) -> Vec<(Segment, f64)> {
    let splitter = Splitter::new(seeded);
    finder::find(seeded, targets, &finder::unhinted(reads.iter().copied()), &|read, candidates, extension| {
        let mut found = Vec::new();
        for &Candidate { target, reverse, anchors, score, .. } in candidates {
            let segments = splitter.split(read, (target, &targets[target as usize]), reverse, anchors, extension);
            found.extend(segments.into_iter().map(|segment| (segment, score)));
        }
        found
    })
}
