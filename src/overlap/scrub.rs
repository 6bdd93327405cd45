//! Scrubbing: chimeras, foldbacks, vector and poor ends, found from each read's pile.
//!
//! A read is cut only where other reads contradict it: they match up to a point and then go
//! another way, while next to none runs on through. A stretch that no read covers is no fault,
//! since that is what thin coverage and the end of a chromosome look like. The piece with the most
//! support stays. O(m log m) for a pile of m matches.

use rayon::prelude::*;

use super::folds::{Fold, Other};
use super::piles::Piles;
use super::{Match, OverlapStats};
use crate::parallel::Balanced;
use crate::profile::VERY_NOISY;
use crate::reads::ReadId;
use crate::trim::Clear;
use crate::tuning::OVERWHELMING;
use crate::tuning::Tuning;

/// One read in this many of a place's depth may share an artefact, by chance or as another pass
/// over the same molecule.
const CHANCE_SHARE: usize = 12;
/// A place is sound if more than one match runs through it for this many that stop.
const STOPS_PER_THROUGH: usize = 4;
/// This many reads deep is support enough; beyond that, length decides.
const AMPLE_SUPPORT: i64 = 3;
/// Matches stop scattered before a fault: over this many bases, or this many times the slack at their ends.
const LEAST_SCATTER: i32 = 40;
const SCATTER_SLACKS: i32 = 3;
/// A match must run this part of the least overlap past a point to vouch for it.
const MARGIN_PARTS: u32 = 3;

pub fn scrub(fresh: &[ReadId], piles: &Piles, clear: &mut [Clear], tuning: &Tuning, stats: &mut OverlapStats) {
    let pieces: Vec<Clear> = fresh
        .par_iter()
        .enumerate()
        .balanced()
        .map(|(at, &read)| best_piece(read, piles.of(at).map(|(_, found)| found), clear, tuning))
        .collect();
    for (read, piece) in fresh.iter().zip(pieces) {
        let lost = std::mem::replace(&mut clear[read.index()], piece).len() - piece.len();
        stats.trimmed_reads += u64::from(lost > 0);
        stats.trimmed_bases += u64::from(lost);
    }
}

/// Where a match ends on one side, in positions that grow towards that side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    at: i32,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// One of the reads ends.
    Natural,
    /// Both reads go on, in different ways.
    Parting,
    /// They part close to this read's end and far from the other's, so the fault is likely here.
    Blaming,
}

/// A pile, seen looking left or right.
struct View {
    ends: Vec<End>,
    /// Where the matches begin, sorted.
    begins: Vec<i32>,
    /// The read's own end.
    limit: i32,
}

impl View {
    fn ends_up_to(&self, at: i32) -> usize {
        self.ends.partition_point(|end| end.at <= at)
    }

    fn ends_in(&self, after: i32, up_to: i32) -> &[End] {
        &self.ends[self.ends_up_to(after)..self.ends_up_to(up_to)]
    }

    /// Matches that begin by `from` and end after `to`. None is shorter than that stretch.
    fn spanning(&self, from: i32, to: i32) -> usize {
        self.begins.partition_point(|&begin| begin <= from).saturating_sub(self.ends_up_to(to))
    }
}

fn best_piece(read: ReadId, pile: impl Iterator<Item = Match>, clear: &[Clear], tuning: &Tuning) -> Clear {
    let whole = clear[read.index()];
    let (start, end, slack) = (whole.start as i32, whole.end as i32, tuning.end_slack as i32);
    let margin = (tuning.min_overlap / MARGIN_PARTS).min(2 * tuning.end_slack) as i32;
    let mut views = [-start, end].map(|limit| View { ends: Vec::new(), begins: Vec::new(), limit });
    let (mut others, mut folds, mut stretched) = (Vec::new(), Vec::new(), 0);
    for found in pile {
        if found.query == read {
            folds.extend(Fold::of(&found, clear, slack));
            continue;
        }
        let flanks = found.flanks(clear);
        let span = [(found.target_start as i32).max(start), (found.target_end as i32).min(end)];
        let len = span[1] - span[0];
        if len <= 2 * margin {
            continue;
        }
        let parts = [0, 1].map(|side| flanks.target[side].min(flanks.query[side]) > slack);
        others.push(Other { read: found.query, span, parts: parts[1] });
        let query_len = found.query_end - found.query_start;
        stretched += usize::from(found.target_end - found.target_start > query_len + tuning.tolerance(query_len / 2));
        for (side, (at, begin)) in [(-span[0], -span[1]), (span[1], span[0])].into_iter().enumerate() {
            let (here, there) = (flanks.target[side], flanks.query[side]);
            let kind = match () {
                () if !parts[side] => Kind::Natural,
                () if here <= there && here <= len && 3 * here <= end - start => Kind::Blaming,
                () => Kind::Parting,
            };
            views[side].ends.push(End { at, kind });
            views[side].begins.push(begin);
        }
    }
    // Chains step over a long burst of junk, but the distances along such a read are all wrong.
    if stretched >= OVERWHELMING.max(others.len() / OVERWHELMING) && tuning.error_rate > VERY_NOISY {
        return Clear::default();
    }
    for view in &mut views {
        view.ends.sort_unstable();
        view.begins.sort_unstable();
    }
    let mut cuts = vec![start, end];
    cuts.extend(
        faults(&views[0], &views[1], margin, tuning).map(|at| -at).chain(faults(&views[1], &views[0], margin, tuning)),
    );
    let is_artefact = |fold: &&Fold| (start..end).contains(&fold.at) && fold.is_artefact(&others, 2 * slack);
    cuts.extend(folds.iter().filter(is_artefact).map(|fold| fold.at));
    cuts.sort_unstable();
    let support = |piece: &&[i32]| {
        let covered: i64 = others
            .iter()
            .map(|Other { span, .. }| i64::from((span[1].min(piece[1]) - span[0].max(piece[0])).max(0)))
            .sum();
        covered.min(AMPLE_SUPPORT * i64::from(piece[1] - piece[0]))
    };
    cuts.dedup();
    cuts.windows(2).max_by_key(support).map_or(whole, |piece| Clear { start: piece[0] as u32, end: piece[1] as u32 })
}

/// The points past which the pile does not follow the read.
fn faults<'a>(view: &'a View, opposite: &'a View, margin: i32, tuning: &'a Tuning) -> impl Iterator<Item = i32> + 'a {
    let scatter = LEAST_SCATTER.max(SCATTER_SLACKS * tuning.end_slack as i32);
    let is_fault = move |at: i32| {
        let beyond = at + margin.min((view.limit - at) / 2);
        let through = view.spanning(at - margin, beyond);
        let stopped = view.ends_in(at - scatter, beyond);
        if through > stopped.len() / STOPS_PER_THROUGH {
            return false;
        }
        let parting = stopped.iter().filter(|end| end.kind != Kind::Natural).count();
        let contradicted = parting >= 2 || stopped.iter().any(|end| end.kind == Kind::Blaming);
        // Repeats deepen a pile, so the typical depth bounds what is put down to chance.
        let by_chance = stopped.len().min(tuning.depth as usize) / CHANCE_SHARE;
        // Two whole molecules in one read: the others end here, and begin here, in heaps.
        let begun =
            opposite.ends_in(-at - scatter, -at + margin).iter().filter(|end| end.kind == Kind::Natural).count();
        (contradicted && through <= by_chance) || ((stopped.len() - parting).min(begun) >= OVERWHELMING * (through + 1))
    };
    let mut ends = view
        .ends
        .chunk_by(|a, b| a.at == b.at)
        .map(|same| same[0].at)
        .filter(move |&at| at < view.limit && is_fault(at))
        .peekable();
    // Of faults close together, the furthest is the true one.
    std::iter::from_fn(move || {
        let mut at = ends.next()?;
        while let Some(next) = ends.next_if(|&next| next <= at + margin) {
            at = next;
        }
        Some(at)
    })
}
