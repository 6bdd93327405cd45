//! Settling the places where reads disagree with the draft, a short window at a time.
//!
//! Where nearly all reads spell one thing, that is taken. Otherwise the changes that they suggest
//! are tried, and the likeliest sequence wins. Nanopore reads share errors, so for them the two strands are
//! weighed apart, and the lengths of homopolymers come from a model of their own.

use std::ops::Range;

use super::composition::Composition;
use super::disputes::{Dispute, LEAD, Support};
use super::edit::Edit;
use super::hmm::WindowReads;
use super::model::Model;
use super::pileup::{Column, Pileup};
use super::row::Row;
use super::run_lengths::{self, Calls, RunModel};
use super::variation::{self, Allele};
use super::vote;
use crate::kernels::align::Change;
use crate::kernels::dna;
use crate::kernels::simd::Level;

/// Bases on either side of the doubtful columns. They absorb the slips at a window's ends.
pub const FLANK: u32 = 5;
/// Doubtful columns this close can be two ways of writing one change, and share a window.
const NEAR: u32 = 4;
/// A window stops taking in neighbours at this length, and is not weighed beyond the next.
const FULL_CORE: u32 = 16;
pub const LONGEST_WINDOW: usize = 80;
/// Changes tried in one window.
const MOST_CHANGES: usize = 10;
/// A column is doubtful if one read in this many has a change: a true one has well over that even where
/// reads write it in two ways. Beside such a column, rarer changes are tried too.
const DOUBTFUL_SHARE: u32 = 4;
const TRIED_SHARE: u32 = 8;
/// Up to this depth, every single read counts.
const FEW_READS: u16 = 4;
/// Reads that must call a run cleanly for its model to decide.
pub const FEWEST_CALLS: usize = 5;
/// The correlation between the errors of Nanopore reads of one strand, at a place where they disagree. However
/// many they are, they then weigh no more than five that err apart.
const SHARED_ERRORS: f64 = 0.2;

/// How the reads err.
pub struct Models {
    pub bases: Model,
    /// For Nanopore reads alone.
    pub runs: Option<RunModel>,
}

/// The edits of a region, the number of windows that had to be weighed, and the counts wherever it is not settled.
pub fn settle(pileup: &Pileup, models: &Models, composition: &Composition) -> (Vec<Edit>, u64, Vec<Dispute>) {
    let (mut edits, mut weighed) = (vote::mend_lengths(pileup), 0);
    let mut disputes = Vec::from_iter(edits.iter().filter_map(|edit| Dispute::of_length(pileup, edit)));
    let mended: Vec<Range<u32>> = edits.iter().map(|edit| edit.range.clone()).collect();
    let is_free = |core: &Range<u32>| mended.iter().all(|range| core.end <= range.start || range.end <= core.start);
    for core in cores(pileup, models.runs.is_some()) {
        if !pileup.owned.contains(&core.start) || !is_free(&core) {
            continue;
        }
        let mut conclude = |edit: Option<Edit>, support: Support| {
            let error_chance = variation::worst_error_chance(pileup, &core, &models.bases);
            disputes.extend(Dispute::new(core.clone(), edit.as_ref(), support, error_chance));
            edits.extend(edit);
        };
        if let Some((len, calls)) = models.runs.as_ref().and_then(|model| length_of_lone_run(pileup, &core, model)) {
            let run = |len: usize| vec![pileup.base(core.start); len];
            conclude(
                Edit::between(core.start, &run(core.len()), &run(len)),
                Support::of(calls.lengths(), core.len(), len),
            );
            continue;
        }
        let window = Window::new(pileup, core.clone(), models.runs.is_some());
        let unanimous = window.unanimous();
        let is_sure = unanimous.is_some();
        weighed += u64::from(!is_sure);
        let mut bases = unanimous.unwrap_or_else(|| window.likeliest(&models.bases, composition));
        if let Some(model) = &models.runs {
            bases = window.with_run_lengths(bases, model);
        }
        conclude(window.edit(&bases, is_sure), Support::of_alleles(&window.alleles, &window.draft(), &bases));
    }
    name_unknown_bases(pileup, &mut edits);
    (edits, weighed, disputes)
}

/// The length of a core that is one homopolymer, if that is all that most reads differ in.
fn length_of_lone_run(pileup: &Pileup, core: &Range<u32>, model: &RunModel) -> Option<(usize, Calls)> {
    let is_lone_run = core.len() >= run_lengths::SHORTEST && pileup.run(core.start) == *core;
    let calls = is_lone_run.then(|| Calls::at(pileup, core))??;
    (calls.reads() >= FEWEST_CALLS.max(2 * calls.others)).then(|| (model.length(&calls), calls))
}

/// An unknown base is aligned as A. Where reads cover it and change nothing, it is one.
fn name_unknown_bases(pileup: &Pileup, edits: &mut Vec<Edit>) {
    for at in pileup.owned.clone().filter(|&at| pileup.draft.bases()[at as usize] == dna::UNKNOWN) {
        if pileup.column(at).depth > 0 && edits.iter().all(|edit| !edit.range.contains(&at)) {
            edits.push(Edit { range: at..at + 1, bases: vec![0], is_sure: true });
        }
    }
}

/// Whether one in `share` of the reads over a column have a change. One read counts only among few.
fn is_common(count: u16, column: &Column, share: u32) -> bool {
    share * u32::from(count) >= u32::from(column.depth) && count > u16::from(column.depth > FEW_READS)
}

/// In a run that has a model, calls that are too short and too long all speak against its length.
fn is_doubtful(column: &Column, is_modelled_run: impl Fn() -> bool) -> bool {
    let is_enough = |count: u16| is_common(count, column, DOUBTFUL_SHARE);
    is_enough(column.total) && (column.changes.into_iter().any(is_enough) || is_modelled_run())
}

/// The stretches of doubtful columns, each with the whole of its homopolymers.
fn cores(pileup: &Pileup, with_long_runs: bool) -> Vec<Range<u32>> {
    let mut cores: Vec<Range<u32>> = Vec::new();
    for (at, column) in pileup.columns().filter(|(_, column)| is_common(column.total, column, TRIED_SHARE)) {
        if is_doubtful(column, || with_long_runs && pileup.run(at).len() >= run_lengths::SHORTEST) {
            let run = pileup.run(at);
            let takes_in = |last: &Range<u32>| {
                run.start < last.end || (run.start < last.end + NEAR && last.len() < FULL_CORE as usize)
            };
            match cores.last_mut() {
                Some(last) if takes_in(last) => last.end = run.end,
                _ => cores.push(run),
            }
        }
    }
    cores
}

struct Window<'a> {
    pileup: &'a Pileup<'a>,
    core: Range<u32>,
    range: Range<u32>,
    /// The reads that span it, each with the positions that face it.
    stretches: Vec<(&'a Row<'a>, Range<u32>)>,
    /// What they spell, commonest first.
    alleles: Vec<Allele>,
    /// Reads of one strand share errors.
    by_strand: bool,
}

impl<'a> Window<'a> {
    fn new(pileup: &'a Pileup<'a>, core: Range<u32>, by_strand: bool) -> Self {
        let spanning = |flank: u32| {
            let (start, end) =
                (core.start.saturating_sub(flank).max(pileup.seen.start), pileup.seen.end.min(core.end + flank));
            let range = pileup.run(start).start..pileup.run(end - 1).end;
            (pileup.rows.iter().filter_map(|row| Some((row, row.facing(&range)?))).collect::<Vec<_>>(), range)
        };
        let (mut stretches, mut range) = spanning(FLANK);
        // Where reads are few, one that ends in the flank is needed too.
        if stretches.len() < usize::from(pileup.column(core.start).depth.min(FEW_READS)) {
            (stretches, range) = spanning(0);
        }
        let alleles = variation::alleles(stretches.iter().map(|(row, query)| (row.spell(query.clone()), row.reverse)));
        Self { pileup, core, range, stretches, alleles, by_strand }
    }

    fn draft(&self) -> Vec<u8> {
        self.range.clone().map(|at| self.pileup.base(at)).collect()
    }

    /// What nearly all reads spell, unless they are nearly all of one strand and the other has something else.
    fn unanimous(&self) -> Option<Vec<u8>> {
        let first = self.alleles.first()?;
        let (count, rival) = (first.reads() as usize, self.alleles.get(1).map_or(1, Allele::reads) as usize);
        let loses_a_strand = |other: &Allele| (0..2).any(|strand| other.strands[strand] > first.strands[strand]);
        let is_opposed = self.by_strand && self.alleles[1..].iter().any(loses_a_strand);
        (3 * count >= 2 * self.stretches.len() && count >= LEAD as usize * rival && !is_opposed)
            .then(|| first.bases.clone())
    }

    fn likeliest(&self, model: &Model, composition: &Composition) -> Vec<u8> {
        let draft = self.draft();
        let fitting: Vec<_> =
            self.stretches.iter().filter(|(_, query)| query.len() <= LONGEST_WINDOW).cloned().collect();
        if draft.len() > LONGEST_WINDOW || 2 * fitting.len() <= self.stretches.len() {
            return self
                .alleles
                .first()
                .filter(|allele| allele.reads() >= 2)
                .map_or(draft, |allele| allele.bases.clone());
        }
        let weights = if self.by_strand { strand_weights(&fitting) } else { [1.0; 2] };
        let mut reads = WindowReads::new(&fitting, model);
        let (all, context) = (self.pileup.draft.bases(), composition.context);
        let before = &all[(self.range.start as usize).saturating_sub(context)..self.range.start as usize];
        let after = &all[self.range.end as usize..all.len().min(self.range.end as usize + context)];
        let mut score = |bases: &[u8]| {
            let [forward, reverse] = reads.score(Level::best(), bases, model);
            let beforehand = composition.score(before.iter().chain(bases).chain(after).copied());
            weights[0] * forward + weights[1] * reverse + beforehand
        };
        let (mut best, mut winner) = self.with_helpful_changes(&mut score);
        // Changes of several bases are found as what whole reads spell.
        let least_reads = if self.stretches.len() < FEW_READS.into() { 1 } else { 2 };
        for Allele { bases, .. } in self.alleles.iter().take(2).filter(|allele| allele.reads() >= least_reads) {
            if bases.len() <= LONGEST_WINDOW
                && *bases != winner
                && *bases != draft
                && let found = score(bases)
                && found > best
            {
                (best, winner) = (found, bases.clone());
            }
        }
        winner
    }

    /// Makes the changes that raise the score, best first, and returns the score and the bases.
    fn with_helpful_changes(&self, score: &mut impl FnMut(&[u8]) -> f64) -> (f64, Vec<u8>) {
        let unchanged = score(&self.draft());
        let scored = self.changes().into_iter().map(|change| (score(&self.changed(&[change])), change));
        let mut helpful: Vec<(f64, (u32, Change))> = scored.filter(|(score, _)| *score > unchanged).collect();
        helpful.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut best, mut made) = (unchanged, Vec::new());
        for (alone, change) in helpful {
            made.push(change);
            let together = if made.len() == 1 { alone } else { score(&self.changed(&made)) };
            if together > best {
                best = together;
            } else {
                made.pop();
            }
        }
        (best, self.changed(&made))
    }

    /// If `bases` differ from the draft in no more than the lengths of runs, the core's long runs get their own.
    /// Any other change is made first, and the window is seen again.
    fn with_run_lengths(&self, bases: Vec<u8>, model: &RunModel) -> Vec<u8> {
        let runs = || self.pileup.runs(self.range.clone());
        if !bases.chunk_by(u8::eq).map(|run| run[0]).eq(runs().map(|run| self.pileup.base(run.start))) {
            return bases;
        }
        let with_length = |(spelled, run): (&[u8], Range<u32>)| {
            let is_due = self.core.contains(&run.start) && spelled.len().max(run.len()) >= run_lengths::SHORTEST;
            let calls = is_due.then(|| Calls::at(self.pileup, &run)).flatten();
            let calls = calls.filter(|calls| calls.reads() >= FEWEST_CALLS.max(calls.others / 2));
            vec![spelled[0]; calls.map_or(spelled.len(), |calls| model.length(&calls))]
        };
        bases.chunk_by(u8::eq).zip(runs()).flat_map(with_length).collect()
    }

    /// The changes that several reads suggest in and beside the core, commonest first.
    fn changes(&self) -> Vec<(u32, Change)> {
        let near = self.core.start.saturating_sub(2).max(self.range.start)..self.range.end.min(self.core.end + 2);
        let mut changes: Vec<(u16, u32, usize)> = Vec::new();
        for (at, column) in near.map(|at| (at, self.pileup.column(at))) {
            changes.extend(
                column
                    .changes
                    .iter()
                    .enumerate()
                    .filter(|(_, count)| is_common(**count, column, TRIED_SHARE))
                    .map(|(change, &count)| (count, at, change)),
            );
        }
        changes.sort_by_key(|change| std::cmp::Reverse(change.0));
        changes.into_iter().take(MOST_CHANGES).map(|(_, at, change)| (at, Change::from_index(change))).collect()
    }

    fn changed(&self, changes: &[(u32, Change)]) -> Vec<u8> {
        let mut bases = Vec::with_capacity(self.range.len() + changes.len());
        for at in self.range.clone() {
            let mut own = Some(self.pileup.base(at));
            for (_, change) in changes.iter().filter(|change| change.0 == at) {
                match *change {
                    Change::Insertion(base) => bases.push(base),
                    Change::Substitution(base) => own = Some(base),
                    Change::Deletion => own = None,
                }
            }
            bases.extend(own);
        }
        bases
    }

    fn edit(&self, bases: &[u8], is_sure: bool) -> Option<Edit> {
        let edit = Edit::between(self.range.start, &self.draft(), bases)?;
        // A change that leaves the core may be made by the next window too, and needs a second look.
        let is_in_core = self.core.start <= edit.range.start && edit.range.end <= self.core.end;
        Some(Edit { is_sure: is_sure && is_in_core, ..edit })
    }
}

/// What one read of each strand weighs. A strand's weight grows ever more slowly with its reads, so that what one
/// strand misreads cannot win by numbers.
fn strand_weights(stretches: &[(&Row, Range<u32>)]) -> [f64; 2] {
    let reverse = stretches.iter().filter(|(row, _)| row.reverse).count() as f64;
    let (all, forward) = (stretches.len() as f64, stretches.len() as f64 - reverse);
    let worth_of_one = |reads: f64| 1.0 / (1.0 + SHARED_ERRORS * (reads - 1.0));
    let total = forward * worth_of_one(forward) + reverse * worth_of_one(reverse);
    [forward, reverse].map(|reads| worth_of_one(reads) * all / total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_is_looked_at_when_short_and_long_calls_together_are_common() {
        let doubts = |shorter: u16, longer: u16| {
            let mut column = Column { depth: 60, total: shorter + longer, ..Column::default() };
            column.changes[Change::Deletion.index()] = shorter;
            column.changes[Change::Insertion(0).index()] = longer;
            [false, true].map(|is_run| is_doubtful(&column, || is_run))
        };
        assert_eq!([doubts(5, 5), doubts(7, 13), doubts(0, 15)], [[false, false], [false, true], [true, true]]);
    }
}
