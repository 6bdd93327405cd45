//! How these reads err: by the length of the homopolymer, the class of the base, and the quality of its neighbours.
//!
//! Every figure is counted from the reads' alignments, so qualities that are wrong or constant do no
//! harm. They turn out to say nothing.

use super::edit::Edit;
use super::pileup::Pileup;
use super::row::CLASSES;
use crate::kernels::align::Change;

/// Longer homopolymers are taken to err like one of this length, base for base.
const LONGEST_RUN: usize = 12;
/// One base in this many is counted for the classes' shares.
const CLASS_STRIDE: usize = 61;
/// Events that the prior is worth.
const PRIOR_EVENTS: f64 = 10.0;
/// The same for a class's odds, in events that a base of the usual odds would have.
const PRIOR_EVENTS_OF_CLASS: f64 = 2.0;
/// No kind of error is taken to be likelier than this, nor all of them rarer than the next.
const HIGHEST_RATE: f64 = 0.4;
const LOWEST_ERROR_RATE: f64 = 1e-4;
/// Until the counts say otherwise, this class is the usual one, and errors halve every so many classes up.
const USUAL_CLASS: f64 = 9.0;
const CLASSES_PER_HALVING: f64 = 4.0;
/// Where each figure of a class lies.
const BASES: usize = 0;
const GAPS: usize = 1;
const SUBSTITUTIONS: usize = 2;
const INSERTIONS: usize = 3;
const DELETIONS: usize = 4;

#[derive(Clone, Default)]
pub struct Tally {
    /// By run length: read bases over such runs, bases deleted, bases of the run added, other bases
    /// added, and substitutions.
    runs: [[u64; 5]; LONGEST_RUN + 1],
    /// By local quality and class: bases, gaps between bases, substitutions, insertions and deletions.
    classes: [[[u64; 5]; CLASSES]; CLASSES],
}

impl Tally {
    /// Counts the reads' errors, leaving out the places where it is the draft that errs.
    pub fn new(pileup: &Pileup, edits: &[Edit]) -> Self {
        let mut tally = Self::default();
        let (start, mut edited) = (pileup.owned.start, vec![false; pileup.owned.len()]);
        for edit in edits {
            let [from, to] = [edit.range.start, edit.range.end].map(|at| pileup.run(at.min(pileup.seen.end - 1)));
            (from.start.saturating_sub(1).max(start)..pileup.owned.end.min(to.end + 1))
                .for_each(|at| edited[(at - start) as usize] = true);
        }
        let mut at = start;
        for run in pileup.draft.bases()[start as usize..pileup.owned.end as usize].chunk_by(u8::eq) {
            let columns = at..at + run.len() as u32;
            at = columns.end;
            if edited[(columns.start - start) as usize] {
                continue;
            }
            let counts = &mut tally.runs[run.len().min(LONGEST_RUN)];
            counts[0] += u64::from(pileup.column(columns.start).depth) * run.len() as u64;
            for column in columns.map(|at| pileup.column(at)).filter(|column| column.total > 0) {
                let sum = |counts: &[u16]| counts.iter().map(|&count| u64::from(count)).sum::<u64>();
                let (same, inserted) =
                    (u64::from(column.changes[Change::Insertion(run[0] & 3).index()]), sum(&column.changes[4..8]));
                let further_same = u64::from(column.further_insertions) * same / inserted.max(1);
                counts[1] += u64::from(column.changes[Change::Deletion.index()]);
                counts[2] += same + further_same;
                counts[3] += inserted - same + u64::from(column.further_insertions) - further_same;
                counts[4] += sum(&column.changes[..4]);
            }
        }
        tally.count_classes(pileup, |at| pileup.owned.contains(&at) && !edited[(at - start) as usize]);
        tally
    }

    fn count_classes(&mut self, pileup: &Pileup, is_counted: impl Fn(u32) -> bool) {
        for row in &pileup.rows {
            for at in (row.alignment.start.query..row.alignment.end.query).step_by(CLASS_STRIDE) {
                let classes = &mut self.classes[usize::from(row.local_quality(at))];
                classes[row.class(at) as usize][BASES] += 1;
                classes[row.gap_class(at) as usize][GAPS] += 1;
            }
            for diff in row.alignment.diffs.iter().filter(|diff| is_counted(diff.at.target)) {
                // In a homopolymer there is no telling which base is the faulty one.
                let (class, kind) = match diff.change {
                    Change::Substitution(_) => (row.class(diff.at.query), SUBSTITUTIONS),
                    Change::Insertion(base) if base != pileup.base(diff.at.target) => {
                        (row.class(diff.at.query), INSERTIONS)
                    }
                    Change::Deletion if pileup.run(diff.at.target).len() == 1 => {
                        (row.gap_class(diff.at.query), DELETIONS)
                    }
                    _ => continue,
                };
                self.classes[usize::from(row.local_quality(diff.at.query))][class as usize][kind] += 1;
            }
        }
    }

    pub fn sum<'a>(tallies: impl Iterator<Item = &'a Self>) -> Self {
        let mut sum = Self::default();
        for tally in tallies {
            let counts = tally.runs.as_flattened().iter().chain(tally.classes.as_flattened().as_flattened());
            sum.runs
                .as_flattened_mut()
                .iter_mut()
                .chain(sum.classes.as_flattened_mut().as_flattened_mut())
                .zip(counts)
                .for_each(|(sum, count)| *sum += count);
        }
        sum
    }
}

/// The chances of what can become of one base of the genome.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fates {
    pub copied: f32,
    /// To one given other base.
    pub substituted: f32,
    pub deleted: f32,
    /// Followed by another of itself, or by one given other base.
    pub doubled: f32,
    pub followed: f32,
}

/// How much likelier each error is at a base of some class than at any base.
#[derive(Clone, Copy, Debug, Default)]
pub struct Odds {
    pub substitution: f32,
    pub insertion: f32,
    pub deletion: f32,
}

#[derive(Debug)]
pub struct Model {
    /// By the length of the base's homopolymer.
    pub fates: [Fates; LONGEST_RUN + 1],
    /// By local quality and class.
    pub odds: [[Odds; CLASSES]; CLASSES],
}

impl Model {
    pub fn fates_in_run(&self, len: usize) -> Fates {
        self.fates[len.min(LONGEST_RUN)]
    }

    pub fn new(tally: &Tally, error_rate: f64) -> Self {
        let estimate = |events: u64, bases: u64, prior: f64| {
            ((events as f64 + PRIOR_EVENTS) / (bases as f64 + PRIOR_EVENTS / prior)).min(HIGHEST_RATE)
        };
        let mut rates = [error_rate.max(LOWEST_ERROR_RATE) / 4.0; 4];
        let fates = std::array::from_fn(|len| {
            for (kind, rate) in rates.iter_mut().enumerate().filter(|_| len > 0) {
                // A longer run is no easier to read. It only seems so while the draft has it wrong.
                let least = if len > 2 { *rate } else { 0.0 };
                *rate = estimate(tally.runs[len][kind + 1], tally.runs[len][0], *rate).max(least);
            }
            let [deleted, doubled, followed, substituted] = rates;
            let not_followed = 1.0 - doubled - followed;
            Fates {
                copied: ((1.0 - deleted - substituted) * not_followed) as f32,
                substituted: (substituted / 3.0 * not_followed) as f32,
                deleted: (deleted * not_followed) as f32,
                doubled: doubled as f32,
                followed: (followed / 3.0) as f32,
            }
        });
        Self { fates, odds: odds(tally) }
    }
}

/// A class has few counts at one local quality, so it leans on its counts at all, and those on a guess.
fn odds(tally: &Tally) -> [[Odds; CLASSES]; CLASSES] {
    let of_class =
        |class: usize, kind: usize| tally.classes.iter().map(|local_quality| local_quality[class][kind]).sum::<u64>();
    let totals: [f64; 5] =
        std::array::from_fn(|kind| (0..CLASSES).map(|class| of_class(class, kind)).sum::<u64>().max(1) as f64);
    let odds = |local_quality: usize, class: usize, kind: usize, places: usize| {
        let estimate = |count: &dyn Fn(usize) -> u64, prior: f64| {
            let usual = totals[kind] * count(places) as f64 / totals[places];
            (count(kind) as f64 + PRIOR_EVENTS_OF_CLASS * prior) / (usual + PRIOR_EVENTS_OF_CLASS)
        };
        let guess = libm::exp2((USUAL_CLASS - class as f64) / CLASSES_PER_HALVING);
        let overall = estimate(&|kind| of_class(class, kind), guess);
        estimate(&|kind| tally.classes[local_quality][class][kind], overall) as f32
    };
    std::array::from_fn(|local_quality| {
        std::array::from_fn(|class| Odds {
            substitution: odds(local_quality, class, SUBSTITUTIONS, BASES),
            insertion: odds(local_quality, class, INSERTIONS, BASES),
            deletion: odds(local_quality, class, DELETIONS, GAPS),
        })
    })
}
