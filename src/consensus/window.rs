//! Settling the places where reads disagree with the draft, a short window at a time.
//!
//! Where nearly all reads spell one thing, that is taken. Otherwise the changes that they suggest
//! are tried, and the likeliest sequence wins.

use std::ops::Range;

use super::draft::Edit;
use super::hmm::Evidence;
use super::model::Model;
use super::pileup::{Column, Pileup};
use super::row::Row;
use super::{Finding, vote};
use crate::align::Change;
use crate::dna;
use crate::simd::Level;

/// Bases on either side of the doubtful columns. They absorb the slips at a window's ends.
const FLANK: u32 = 5;
/// Doubtful columns this close can be two ways of writing one change, and share a window.
const NEAR: u32 = 4;
/// A window stops taking in neighbours at this length, and is not weighed beyond the next.
const FULL_CORE: u32 = 16;
const LONGEST_WINDOW: usize = 80;
/// Changes tried in one window.
const MOST_CHANGES: usize = 10;
/// A column is doubtful if one read in this many has a change: a true one has well over that even where
/// reads write it in two ways. Beside such a column, rarer changes are tried too.
const DOUBTFUL_SHARE: u32 = 4;
const TRIED_SHARE: u32 = 8;
/// Up to this depth, every single read counts.
const FEW_READS: u16 = 4;
/// A spelling needs no weighing if it has two thirds of the reads, and this many for each of its rival's.
const LEAD: usize = 3;
/// Reads mostly shorten a homopolymer this long, so it may be longer than all but a few of them say.
const LONG_RUN: usize = 4;

pub fn settle(pileup: &Pileup, model: &Model) -> Finding {
    let mut finding = Finding { edits: vote::mend_lengths(pileup), ..Finding::default() };
    let mended: Vec<Range<u32>> = finding.edits.iter().map(|edit| edit.range.clone()).collect();
    for core in cores(pileup).into_iter().filter(|core| pileup.owned.contains(&core.start)) {
        if mended.iter().all(|range| core.end <= range.start || range.end <= core.start) {
            let window = Window::new(pileup, core);
            let (bases, is_sure) =
                window.unanimous().map_or_else(|| (window.likeliest(model), false), |bases| (bases, true));
            finding.weighed_windows += u64::from(!is_sure);
            finding.edits.extend(window.edit(bases, is_sure));
        }
    }
    name_unknown_bases(pileup, &mut finding.edits);
    finding
}

/// An unknown base is aligned as A. Where reads cover it and change nothing, it is one.
fn name_unknown_bases(pileup: &Pileup, edits: &mut Vec<Edit>) {
    for at in pileup.owned.clone().filter(|&at| pileup.draft.bases[at as usize] == dna::UNKNOWN) {
        if pileup.column(at).depth > 0 && edits.iter().all(|edit| !edit.range.contains(&at)) {
            edits.push(Edit { range: at..at + 1, bases: vec![0], is_sure: true });
        }
    }
}

/// Whether one in `share` of the reads over a column have a change. One read counts only among few.
fn is_common(count: u16, column: &Column, share: u32) -> bool {
    share * u32::from(count) >= u32::from(column.depth) && count > u16::from(column.depth > FEW_READS)
}

/// The stretches of doubtful columns, each with the whole of its homopolymers.
fn cores(pileup: &Pileup) -> Vec<Range<u32>> {
    let mut cores: Vec<Range<u32>> = Vec::new();
    for (at, column) in pileup.columns().filter(|(_, column)| is_common(column.total, column, DOUBTFUL_SHARE)) {
        if column.changes.iter().any(|&count| is_common(count, column, DOUBTFUL_SHARE)) {
            let run = pileup.run(at);
            match cores.last_mut() {
                Some(last)
                    if run.start < last.end || (run.start < last.end + NEAR && last.len() < FULL_CORE as usize) =>
                {
                    last.end = run.end
                }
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
    /// What they spell, commonest first, with the number of reads.
    spellings: Vec<(Vec<u8>, usize)>,
}

impl<'a> Window<'a> {
    fn new(pileup: &'a Pileup<'a>, core: Range<u32>) -> Self {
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
        let mut spellings: Vec<(Vec<u8>, usize)> = Vec::new();
        let mut bases = Vec::new();
        for (row, query) in &stretches {
            bases.clear();
            row.bases.packed().unpack(query.start as usize..query.end as usize, &mut bases);
            match spellings.iter_mut().find(|(known, _)| *known == bases) {
                Some((_, count)) => *count += 1,
                None => spellings.push((bases.clone(), 1)),
            }
        }
        spellings.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        Self { pileup, core, range, stretches, spellings }
    }

    fn draft(&self) -> Vec<u8> {
        self.range.clone().map(|at| self.pileup.base(at)).collect()
    }

    fn unanimous(&self) -> Option<Vec<u8>> {
        let (bases, count) = self.spellings.first()?;
        let rival = self.spellings.get(1).map_or(0, |(_, count)| *count);
        (3 * count >= 2 * self.stretches.len() && *count >= LEAD * rival.max(1)).then(|| bases.clone())
    }

    fn likeliest(&self, model: &Model) -> Vec<u8> {
        let draft = self.draft();
        let fitting: Vec<_> =
            self.stretches.iter().filter(|(_, query)| query.len() <= LONGEST_WINDOW).cloned().collect();
        if draft.len() > LONGEST_WINDOW || 2 * fitting.len() <= self.stretches.len() {
            return self.spellings.first().filter(|(_, count)| *count >= 2).map_or(draft, |(bases, _)| bases.clone());
        }
        let mut evidence = Evidence::new(&fitting, model);
        let mut score = |bases: &[u8]| evidence.score(Level::best(), bases, model);
        let unchanged = score(&draft);
        let mut helpful: Vec<(f64, (u32, Change))> = self
            .changes()
            .into_iter()
            .map(|change| (score(&self.changed(&[change])), change))
            .filter(|(score, _)| *score > unchanged)
            .collect();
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
        let mut winner = self.changed(&made);
        // Changes of several bases are found as what whole reads spell.
        for (bases, _) in self.spellings.iter().take(2).filter(|(bases, count)| {
            (*count >= 2 || self.stretches.len() < FEW_READS.into()) && bases.len() <= LONGEST_WINDOW
        }) {
            if *bases != winner
                && *bases != draft
                && let found = score(bases)
                && found > best
            {
                (best, winner) = (found, bases.clone());
            }
        }
        winner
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
        for run in self.core.clone().map(|at| self.pileup.run(at)).filter(|run| run.len() >= LONG_RUN) {
            let longer = Change::Insertion(self.pileup.base(run.start)).index();
            if changes.iter().all(|&(_, at, change)| (at, change) != (run.start, longer)) {
                changes.push((u16::MAX, run.start, longer));
            }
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

    /// The least edit that makes the window spell `bases`, as far left as it goes.
    fn edit(&self, bases: Vec<u8>, is_sure: bool) -> Option<Edit> {
        let draft = self.draft();
        let suffix = draft.iter().rev().zip(bases.iter().rev()).take_while(|(a, b)| a == b).count();
        let (old, new) = (&draft[..draft.len() - suffix], &bases[..bases.len() - suffix]);
        let prefix = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        let range = self.range.start + prefix as u32..self.range.start + old.len() as u32;
        // A change that leaves the core may be made by the next window too, and needs a second look.
        let is_sure = is_sure && self.core.start <= range.start && range.end <= self.core.end;
        (draft != bases).then(|| Edit { range, bases: new[prefix..].to_vec(), is_sure })
    }
}
