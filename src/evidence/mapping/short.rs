//! Maps accurate short reads, with their mates.
//!
//! A read is compared with the target along one diagonal, 32 bases at a time. The diagonal comes from its hint if
//! that fits, and otherwise from its seeds. Only a read that then has many differences is aligned with gaps. A
//! pair takes the places at which its mates face each other, so one mate tells the other's copy of a repeat.
//! Linear in the reads, at a few microseconds each.
//!
//! It shares the index, the hits and the aligners with `finder.rs`. It chains nothing, since one diagonal holds the read.

use std::ops::Range;

use rayon::prelude::*;

use super::finder::{self, Hint, MAX_OCCURRENCES, on_own_strand};
use super::segment::Segment;
use super::target::Target;
use crate::input::profile::LONGEST_FRAGMENT;
use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::align::EDIT_COST;
use crate::kernels::align::{Anchor, Diff, DropOff, Wavefront};
use crate::kernels::dna::{Packed, PackedBuf, WORD_BASES, mismatches};
use crate::kernels::parallel::READS_PER_TASK;
use crate::kernels::parallel::{self, Balanced};
use crate::kernels::seeds::{Extension, Index, Sampling, Seed, Sketcher};

/// A read of 50 bases with an error still has a few seeds, and few occur by chance in a genome of 100 Mb.
const SAMPLING: Sampling = Sampling { k: 20, spacing: 8, compress: false };
/// A gap shifts all that follows it, so a diagonal with no more differences than this has none, but at its very end.
const GAPLESS_DIFFERENCES: usize = 3;
/// A match with a lower score is no evidence of place.
const LEAST_SCORE: i32 = 30;
/// Hits this close in diagonal are one place, with gaps.
const SAME_DIAGONAL: i64 = 24;
/// What mates that face each other add to the score of their places: as much as a few edits.
const PAIRED: i32 = 4 * EDIT_COST;
/// Edits that a place may have beyond the best, and still be the read's true one if the target has errors.
const TARGET_ERRORS: i32 = 6;
/// An alignment that is to mend a draft crosses gaps of eight bases. One that gives up sooner wastes less on the
/// junk at the ends of reads.
const FOR_POLISHING: DropOff = DropOff { penalty: 8, limit: 64 };
const FOR_PLACING: DropOff = DropOff { penalty: 8, limit: 32 };

/// What to do with a read that fits several copies of a repeat.
#[derive(Clone, Copy, PartialEq)]
pub enum Copies {
    /// It goes to the one that fits best.
    Best,
    /// It goes to all, since an error in its own copy may make another seem better.
    All,
}

#[derive(Default)]
pub struct ShortMapping {
    /// In order of read.
    pub segments: Vec<Segment>,
    /// The target and the place in it, flanks included, of each difference of each segment. Sorted.
    pub differences: Vec<(u32, u32)>,
}

/// `lengths` are the reads' without their adapters. `hints` has one for each read, or is empty.
pub fn map_short(
    reads: &ReadStore,
    lengths: &[u32],
    targets: &[Target],
    hints: &[Hint],
    copies: Copies,
) -> ShortMapping {
    let job = Job { reads, lengths, targets, hints, copies, index: finder::index(targets, SAMPLING) };
    let batches = batches(reads);
    let mapped: Vec<ShortMapping> =
        batches.par_iter().balanced().map_init(Scratch::new, |scratch, batch| job.map_batch(batch, scratch)).collect();
    let mut differences = parallel::concat(&Vec::from_iter(mapped.iter().map(|batch| &batch.differences)));
    differences.par_sort_unstable();
    let segments = parallel::concat(&Vec::from_iter(mapped.iter().map(|batch| &batch.segments)));
    ShortMapping { segments, differences }
}

struct Batch {
    reads: Range<u32>,
    is_paired: bool,
}

fn batches(reads: &ReadStore) -> Vec<Batch> {
    let (mut batches, mut done) = (Vec::new(), 0);
    let mut cut = |range: Range<u32>, is_paired: bool| {
        let from = |start: u32| Batch { reads: start..range.end.min(start + READS_PER_TASK as u32), is_paired };
        batches.extend(range.clone().step_by(READS_PER_TASK).map(from));
    };
    for library in reads.libraries() {
        cut(done..library.reads.start, false);
        cut(library.reads.clone(), true);
        done = library.reads.end;
    }
    cut(done..reads.len() as u32, false);
    batches
}

struct Job<'a> {
    reads: &'a ReadStore,
    lengths: &'a [u32],
    targets: &'a [Target],
    hints: &'a [Hint],
    copies: Copies,
    index: Index,
}

/// One place at which a read fits.
struct Fit {
    target: u32,
    reverse: bool,
    ends: [Anchor; 2],
    score: i32,
    /// Its part of `Scratch::differences`.
    differences: Range<usize>,
}

/// Twice the target plus the strand, the diagonal, and the query position.
type Hit = (u32, i64, u32);

struct Scratch {
    sketcher: Sketcher,
    seeds: Vec<Seed>,
    hits: Vec<Hit>,
    other_strand: PackedBuf,
    extension: Extension,
    wavefront: Wavefront,
    diffs: Vec<Diff>,
    differences: Vec<u32>,
}

impl Scratch {
    fn new() -> Self {
        Self {
            sketcher: Sketcher::new(SAMPLING),
            seeds: Vec::new(),
            hits: Vec::new(),
            other_strand: PackedBuf::default(),
            extension: Extension::default(),
            wavefront: Wavefront::default(),
            diffs: Vec::new(),
            differences: Vec::new(),
        }
    }
}

impl Job<'_> {
    fn map_batch(&self, batch: &Batch, scratch: &mut Scratch) -> ShortMapping {
        let mut mapping = ShortMapping { segments: Vec::with_capacity(batch.reads.len()), differences: Vec::new() };
        let (mut fits, mates) = ([Vec::new(), Vec::new()], 1 + usize::from(batch.is_paired));
        for first in batch.reads.clone().step_by(mates) {
            scratch.differences.clear();
            for (read, fits) in (first..).zip(&mut fits[..mates]) {
                self.find_fits(ReadId(read), scratch, fits);
            }
            for (read, mate) in (first..).zip(0..mates) {
                self.keep(ReadId(read), &fits[mate], &fits[1 - mate], scratch, &mut mapping);
            }
        }
        mapping
    }

    fn keep(&self, read: ReadId, fits: &[Fit], of_mate: &[Fit], scratch: &Scratch, mapping: &mut ShortMapping) {
        let slack = if self.copies == Copies::All { TARGET_ERRORS * EDIT_COST } else { 0 };
        let best_of_mate = of_mate.iter().map(|mate| mate.score).max().unwrap_or(0);
        let score = |fit: &Fit| {
            let beside = of_mate.iter().filter(|mate| self.face_each_other(fit, mate)).map(|mate| mate.score).max();
            fit.score + beside.map_or(best_of_mate, |beside| best_of_mate.max(beside + PAIRED + slack))
        };
        let lot = |fit: &Fit| finder::lot(read, fit.target, fit.ends[0].target);
        let Some(best) = fits.iter().max_by_key(|fit| (score(fit), lot(fit))) else { return };
        let least = score(best) - slack;
        let copies = fits.iter().filter(|fit| score(fit) >= least).count() as u8;
        let is_kept = |fit: &&Fit| std::ptr::eq(*fit, best) || (self.copies == Copies::All && score(fit) >= least);
        for &Fit { target, reverse, ends: [start, end], ref differences, .. } in fits.iter().filter(is_kept) {
            let on_core = |anchor: Anchor| anchor.target as i32 - self.targets[target as usize].core.start as i32;
            let on_read = on_own_strand(start.query..end.query, reverse, self.lengths[read.index()]);
            let on_target = on_core(start)..on_core(end);
            mapping.segments.push(Segment { read, target, on_target, on_read, reverse, copies });
            mapping.differences.extend(scratch.differences[differences.clone()].iter().map(|&at| (target, at)));
        }
    }

    fn face_each_other(&self, one: &Fit, other: &Fit) -> bool {
        let (forward, backward) = if one.reverse { (other, one) } else { (one, other) };
        let fragment = i64::from(backward.ends[1].target) - i64::from(forward.ends[0].target);
        one.target == other.target && one.reverse != other.reverse && (1..LONGEST_FRAGMENT).contains(&fragment)
    }

    fn find_fits(&self, read: ReadId, scratch: &mut Scratch, fits: &mut Vec<Fit>) {
        fits.clear();
        let len = self.lengths[read.index()];
        if (len as i32) < LEAST_SCORE {
            return;
        }
        let bases = Packed::new(self.reads.seq(read).bytes(), len as usize);
        if let Some(&Some((step, start))) = self.hints.get(read.index()) {
            let core = &self.targets[step.edge()].core;
            let start =
                if step.is_reverse() { core.end as i32 - start - len as i32 } else { core.start as i32 + start };
            if step.is_reverse() {
                scratch.other_strand.copy_from(bases, 0..len as usize, true);
            }
            fits.extend(self.gapless(bases, step.edge() as u32, step.is_reverse(), -i64::from(start), scratch));
        }
        if fits.is_empty() {
            self.fit_by_seeds(bases, scratch, fits);
        }
    }

    /// Most reads are unique and nearly right, and a few of their seeds show that. Look-ups miss the cache, and
    /// are most of the cost.
    fn fit_by_seeds(&self, bases: Packed, scratch: &mut Scratch, fits: &mut Vec<Fit>) {
        let (len, mut hits) = (bases.len() as u32, std::mem::take(&mut scratch.hits));
        scratch.seeds.clear();
        scratch.sketcher.sketch(bases, &mut scratch.seeds);
        if let [first, .., last] = scratch.seeds[..] {
            let found = self.find_hits(&[first, scratch.seeds[scratch.seeds.len() / 2], last], len, &mut hits);
            if found == 3 && hits.len() == 1 {
                self.fit_hits(bases, &hits, false, scratch, fits);
            }
        }
        if fits.is_empty() {
            self.find_hits(&scratch.seeds, len, &mut hits);
            self.fit_hits(bases, &hits, true, scratch, fits);
        }
        scratch.hits = hits;
    }

    /// Leaves in `hits` the diagonals on which these seeds lie, in order, and returns how many seeds were found.
    fn find_hits(&self, seeds: &[Seed], len: u32, hits: &mut Vec<Hit>) -> usize {
        let mut found = 0;
        hits.clear();
        self.index.look_up(seeds, |seed, entries| {
            found += usize::from(!entries.is_empty());
            for entry in entries {
                let (group, at) = entry.hit(seed, len);
                let hit = (group, at.diagonal(), at.query);
                if hits.last().is_none_or(|last| (last.0, last.1) != (hit.0, hit.1)) {
                    hits.push(hit);
                }
            }
        });
        hits.sort_unstable();
        found
    }

    fn fit_hits(&self, bases: Packed, hits: &[Hit], with_gaps: bool, scratch: &mut Scratch, fits: &mut Vec<Fit>) {
        let len = bases.len() as u32;
        if hits.iter().any(|hit| hit.0 & 1 == 1) {
            scratch.other_strand.copy_from(bases, 0..len as usize, true);
        }
        for place in hits.chunk_by(|a, b| a.0 == b.0 && b.1 - a.1 <= SAME_DIAGONAL).take(2 * MAX_OCCURRENCES) {
            let (target, reverse) = (place[0].0 / 2, place[0].0 & 1 == 1);
            // Flanks belong to other targets, or come again at a circle's other end.
            let core = &self.targets[target as usize].core;
            let middle = (i64::from(len / 2) - place[0].1).clamp(0, i64::from(self.targets[target as usize].len()) - 1);
            if core.contains(&(middle as u32)) {
                let mut diagonals = place.chunk_by(|a, b| a.1 == b.1).map(|same| same[0].1);
                let gapless = diagonals.find_map(|diagonal| self.gapless(bases, target, reverse, diagonal, scratch));
                let (_, diagonal, query) = place[0];
                let seed = Anchor { target: (i64::from(query) - diagonal) as u32, query };
                fits.extend(gapless.or_else(|| with_gaps.then(|| self.gapped(bases, target, reverse, seed, scratch))?));
            }
        }
    }

    /// The whole read along one diagonal, if it fits there.
    fn gapless(&self, bases: Packed, target: u32, reverse: bool, diagonal: i64, scratch: &mut Scratch) -> Option<Fit> {
        let (text, len) = (self.targets[target as usize].packed(), bases.len());
        let start = usize::try_from(-diagonal).ok().filter(|start| start + len <= text.len())?;
        let (bases, known) = (if reverse { scratch.other_strand.packed() } else { bases }, scratch.differences.len());
        for at in (0..len).step_by(WORD_BASES) {
            let mut differing = mismatches(bases.word(at), text.word(start + at), len - at);
            if scratch.differences.len() - known + differing.count_ones() as usize > GAPLESS_DIFFERENCES {
                scratch.differences.truncate(known);
                return None;
            }
            while differing != 0 {
                scratch.differences.push((start + at) as u32 + differing.trailing_zeros() / 2);
                differing &= differing - 1;
            }
        }
        let ends = [0, len].map(|at| Anchor { target: (start + at) as u32, query: at as u32 });
        let differences = known..scratch.differences.len();
        Some(Fit { target, reverse, ends, score: len as i32 - EDIT_COST * differences.len() as i32, differences })
    }

    /// As much of the read as aligns on both sides of a seed.
    fn gapped(&self, bases: Packed, target: u32, reverse: bool, seed: Anchor, scratch: &mut Scratch) -> Option<Fit> {
        let text = self.targets[target as usize].packed();
        let drop_off = if self.copies == Copies::All { FOR_POLISHING } else { FOR_PLACING };
        let ends =
            [false, true].map(|forwards| scratch.extension.extend(text, bases, reverse, seed, forwards, drop_off));
        let aligned = (ends[1].query - ends[0].query) as i32;
        let bases = if reverse { scratch.other_strand.packed() } else { bases };
        scratch.diffs.clear();
        let most_edits = (aligned - LEAST_SCORE).div_euclid(EDIT_COST);
        if most_edits < 0 || !scratch.wavefront.align(text, bases, ends, most_edits, &mut scratch.diffs) {
            return None;
        }
        let known = scratch.differences.len();
        for diff in &scratch.diffs {
            if scratch.differences[known..].last() != Some(&diff.at.target) {
                scratch.differences.push(diff.at.target);
            }
        }
        let score = aligned - EDIT_COST * scratch.diffs.len() as i32;
        Some(Fit { target, reverse, ends, score, differences: known..scratch.differences.len() })
    }
}
