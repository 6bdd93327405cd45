//! The reads over one region of a draft: their alignments, and what they say of each column.

use std::ops::Range;

use super::row::Row;
use super::tiles::MARGIN;
use crate::evidence::mapping::{Placement, Target};
use crate::input::reads::ReadStore;
use crate::input::tuning::Tuning;
use crate::kernels::align::{Aligner, Alignment, Anchor, Change, Diff};
use crate::kernels::dna::PackedBuf;

/// Reads differ from a draft by this many times their own errors, since it has errors too.
const DIVERGENCE_PER_ERROR: f64 = 1.5;
/// Columns that share one count while the depth is capped.
pub const BIN: u32 = 64;
/// Reads that could be from another copy are used only to reach this depth.
pub const AMBIGUOUS_DEPTH: u16 = 8;

/// Edits between two anchors beyond which the stretch is left out, since the time grows with their
/// square. A read's burst of errors says nothing. The draft's needs a few reads across it.
const ORDINARY_EDITS: i32 = 80;
const BURST_EDITS: i32 = 700;
const BURST_DEPTH: u16 = 5;

#[derive(Clone, Copy)]
pub struct Effort {
    /// Reads over each base.
    pub depth: u16,
    /// The draft has no bursts of errors left.
    pub is_mended: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Column {
    pub depth: u16,
    /// Reads with each [`Change`]. An insertion counts by its first base.
    pub changes: [u16; Change::COUNT],
    /// Inserted bases after the first.
    pub further_insertions: u16,
    /// All of the above together.
    pub total: u16,
}

/// A stretch of a read that waits to be aligned.
struct Piece<'a> {
    placement: &'a Placement,
    /// Where it lies in the read.
    range: Range<u32>,
    bases: PackedBuf,
    ends: [Anchor; 2],
}

pub struct Pileup<'a> {
    pub draft: &'a Target,
    /// Edits that start here are this pileup's to make.
    pub owned: Range<u32>,
    /// The same with its margins.
    pub seen: Range<u32>,
    pub rows: Vec<Row<'a>>,
    /// Stretches of the draft that a read could not be aligned to, each with what the read has there.
    pub breaks: Vec<(Range<u32>, Vec<u8>)>,
    pub error_rate: f64,
    effort: Effort,
    /// Reads taken for each bin.
    depths: Vec<u16>,
    columns: Vec<Column>,
}

impl<'a> Pileup<'a> {
    pub fn new(
        draft: &'a Target,
        owned: Range<u32>,
        placements: &[&Placement],
        effort: Effort,
        reads: &'a ReadStore,
        tuning: &Tuning,
        aligner: &mut Aligner,
    ) -> Self {
        let owned = owned.start.min(draft.len())..owned.end.min(draft.len());
        let seen = owned.start.saturating_sub(MARGIN)..draft.len().min(owned.end + MARGIN);
        let mut pileup = Self {
            draft,
            owned,
            seen: seen.clone(),
            rows: Vec::new(),
            breaks: Vec::new(),
            error_rate: tuning.error_rate,
            effort,
            depths: vec![0; seen.len() / BIN as usize + 1],
            columns: vec![Column::default(); seen.len() + 1],
        };

        let mut pieces = Vec::new();
        for placement in placements {
            let (span, most) = (placement.span(), if placement.is_ambiguous { AMBIGUOUS_DEPTH } else { effort.depth });
            let (start, end) = (span.start.max(seen.start), span.end.min(seen.end));
            if start >= end {
                continue;
            }
            // Only the part over shallow bins is aligned.
            let bins =
                &mut pileup.depths[((start - seen.start) / BIN) as usize..=((end - 1 - seen.start) / BIN) as usize];
            let (Some(first), Some(last)) =
                (bins.iter().position(|&depth| depth < most), bins.iter().rposition(|&depth| depth < most))
            else {
                continue;
            };
            let spare = (bins.len() - 1 - last) as u32;
            let whole = usize::from(span.start > seen.start && first == 0)
                ..bins.len() - usize::from(span.end < seen.end && spare == 0);
            bins.iter_mut().take(whole.end.min(last + 1)).skip(whole.start.max(first)).for_each(|depth| *depth += 1);
            let wanted = start + (first as u32).saturating_sub(1) * BIN..end - spare.saturating_sub(1) * BIN;
            pieces.push(pileup.plan(placement, wanted, reads, aligner));
        }
        let aligned =
            aligner.align(draft.packed(), &pieces.iter().map(|piece| piece.bases.packed()).collect::<Vec<_>>());
        pieces.into_iter().zip(aligned).for_each(|(piece, alignments)| pileup.add(piece, alignments, reads, tuning));
        pileup.count();
        pileup
    }

    pub fn column(&self, at: u32) -> &Column {
        &self.columns[(at - self.seen.start) as usize]
    }

    pub fn columns(&self) -> impl Iterator<Item = (u32, &Column)> {
        self.seen.clone().zip(&self.columns)
    }

    /// An unknown base is A here, as it is in the alignments.
    pub fn base(&self, at: u32) -> u8 {
        self.draft.bases()[at as usize] & 3
    }

    /// The homopolymer that holds `at`, as far as it is seen.
    pub fn run(&self, at: u32) -> Range<u32> {
        let same = |other: &u32| self.base(*other) == self.base(at);
        at - (self.seen.start..at).rev().take_while(same).count() as u32
            ..at + (at..self.seen.end).take_while(same).count() as u32
    }

    /// The homopolymers that start in `range`.
    pub fn runs(&self, range: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let starts = range.filter(|&at| at == self.seen.start || self.base(at - 1) != self.base(at));
        starts.map(|start| self.run(start))
    }

    fn plan<'p>(
        &self,
        placement: &'p Placement,
        wanted: Range<u32>,
        reads: &ReadStore,
        aligner: &mut Aligner,
    ) -> Piece<'p> {
        let all = &placement.anchors;
        let anchors = &all[all.partition_point(|anchor| anchor.target <= wanted.start).max(1) - 1
            ..all.len().min(all.partition_point(|anchor| anchor.target < wanted.end) + 1)];
        let (first, last, len) = (anchors[0].query, anchors[anchors.len() - 1].query, reads.read_len(placement.read));
        let (range, reverse) =
            (if placement.reverse { len - last..len - first } else { first..last }, placement.reverse);
        let mut bases = PackedBuf::default();
        bases.copy_from(reads.seq(placement.read), range.start as usize..range.end as usize, reverse);
        let anchors: Vec<Anchor> =
            anchors.iter().map(|anchor| Anchor { query: anchor.query - first, ..*anchor }).collect();
        let max_edits = |at: u32| {
            let depth = self.depths[((at.clamp(self.seen.start, self.seen.end) - self.seen.start) / BIN) as usize];
            if self.effort.is_mended || depth > BURST_DEPTH { ORDINARY_EDITS } else { BURST_EDITS }
        };
        aligner.plan(&anchors, DIVERGENCE_PER_ERROR * self.error_rate, max_edits);
        Piece { placement, range, bases, ends: [anchors[0], anchors[anchors.len() - 1]] }
    }

    fn add(&mut self, piece: Piece, mut alignments: Vec<Alignment>, reads: &'a ReadStore, tuning: &Tuning) {
        let Piece { placement: placement @ &Placement { reverse, .. }, range, bases, ends } = piece;
        let stops = [ends[0]].into_iter().chain(alignments.iter().map(|alignment| alignment.end));
        let restarts = alignments.iter().map(|alignment| alignment.start).chain([ends[1]]);
        for (from, to) in stops.zip(restarts).filter(|(from, to)| from != to && !self.effort.is_mended) {
            let mut own = Vec::new();
            bases.packed().unpack(from.query as usize..to.query as usize, &mut own);
            self.breaks.push((from.target..to.target, own));
        }
        for at in
            reads.unknown(placement.read).iter().flat_map(|run| run.start.max(range.start)..run.end.min(range.end))
        {
            let at = if reverse { range.end - 1 - at } else { at - range.start };
            alignments = alignments.into_iter().flat_map(|alignment| without_base(alignment, at)).collect();
        }
        let count = alignments.len();
        let rows = alignments.into_iter().zip(std::iter::repeat_n(bases, count));
        self.rows.extend(rows.map(|(alignment, bases)| Row::new(placement, &range, bases, alignment, reads, tuning)));
    }

    fn count(&mut self) {
        let seen = self.seen.clone();
        let slot = |at: u32| (at.clamp(seen.start, seen.end) - seen.start) as usize;
        for Row { alignment, .. } in &self.rows {
            let [start, end] = [alignment.start, alignment.end].map(|anchor| slot(anchor.target));
            self.columns[start].depth = self.columns[start].depth.wrapping_add(1);
            self.columns[end].depth = self.columns[end].depth.wrapping_sub(1);
            let mut inserted_at = u32::MAX;
            for diff in alignment.diffs.iter().filter(|diff| seen.contains(&diff.at.target)) {
                let column = &mut self.columns[(diff.at.target - seen.start) as usize];
                let is_further = matches!(diff.change, Change::Insertion(_))
                    && std::mem::replace(&mut inserted_at, diff.at.target) == diff.at.target;
                let count =
                    if is_further { &mut column.further_insertions } else { &mut column.changes[diff.change.index()] };
                *count = count.saturating_add(1);
                column.total = column.total.saturating_add(1);
            }
        }
        let mut depth = 0_u16;
        for column in &mut self.columns {
            depth = depth.wrapping_add(column.depth);
            column.depth = depth;
        }
    }
}

/// The parts of an alignment before and after one query base, which is unknown and has no vote.
fn without_base(alignment: Alignment, at: u32) -> Vec<Alignment> {
    let Alignment { start, end, diffs } = &alignment;
    if !(start.query..end.query).contains(&at) {
        return vec![alignment];
    }
    let (before, after) =
        diffs
            .split_at(diffs.partition_point(|diff| {
                diff.at.query < at || (diff.at.query == at && diff.change == Change::Deletion)
            }));
    let known = before.last().map_or(*start, |diff| diff.end());
    let stop = Anchor { target: known.target + (at - known.query), query: at };
    let own = after.first().filter(|diff| diff.at == stop);
    let resume = own.map_or(Anchor { target: stop.target + 1, query: at + 1 }, |diff: &Diff| diff.end());
    let parts = [
        Alignment { start: *start, end: stop, diffs: before.to_vec() },
        Alignment { start: resume, end: *end, diffs: after[usize::from(own.is_some())..].to_vec() },
    ];
    parts.into_iter().filter(|part| part.target_len() > 0).collect()
}
