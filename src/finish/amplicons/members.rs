//! The reads that are of the same molecule as a founder or an amplicon.

use std::ops::Range;

use rayon::prelude::*;

use super::fits::{Fit, Fitter, Targets};
use crate::front::alleles::{self, Aligned};
use crate::input::profile::{HEAP, VERY_NOISY};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::input::tuning::Tuning;
use crate::kernels::parallel::Balanced;
use crate::kernels::statistics::running_sums;

/// Reads beside the founder that must have each place. Two reads can be one molecule, read twice.
pub const FEWEST_WITNESSES: usize = 2;
/// A read must run this far past a place to vouch for it, which the primers of two molecules do not by chance.
pub const MARGIN: u32 = 20;

/// Where a read lies on a target.
#[derive(Clone, Debug)]
pub struct Member {
    pub read: ReadId,
    pub reverse: bool,
    pub aligned: Range<u32>,
    /// Where the ends of its clear range would lie, which may be beyond the target's.
    pub reach: [i32; 2],
}

impl Member {
    pub fn new(read: ReadId, fit: &Fit) -> Self {
        let (aligned, [before, after]) = (fit.alignment.start.target..fit.alignment.end.target, fit.query_flanks());
        let reach = [aligned.start as i32 - before as i32, (aligned.end + after) as i32];
        Self { read, reverse: fit.reverse, aligned, reach }
    }
}

/// For each place of a target, the members that run well past it on both sides.
pub fn crossing(len: usize, members: &[Member]) -> Vec<usize> {
    let mut changes = vec![0; len + 1];
    for Member { aligned, .. } in members.iter().filter(|member| member.aligned.len() > 2 * MARGIN as usize) {
        changes[(aligned.start + MARGIN) as usize] += 1;
        changes[(aligned.end - MARGIN) as usize] -= 1;
    }
    running_sums(changes).map(|count| count as usize).collect()
}

/// Leaves out the reads that end in a heap inside the target. They are whole molecules of their own, and the target
/// is a longer product, or a chimera of them.
pub fn drop_shorter_molecules(members: &mut Vec<Member>, len: usize, tuning: &Tuning) {
    let (crossing, inner) = (crossing(len, members), inner_places(len, tuning));
    let is_heap = |end: u32, inside: u32| {
        inner.contains(&(end as usize))
            && crossing[len.min(inside as usize)] > FEWEST_WITNESSES.max(HEAP * crossing[end as usize])
    };
    members.retain(|Member { aligned, .. }| {
        !is_heap(aligned.start, aligned.start + 2 * MARGIN)
            && !is_heap(aligned.end, aligned.end.saturating_sub(2 * MARGIN))
    });
}

/// Those that every whole read crosses, however loose its ends.
pub fn inner_places(len: usize, tuning: &Tuning) -> Range<usize> {
    let loose = (tuning.end_slack + MARGIN) as usize;
    loose..len.saturating_sub(loose)
}

/// For each founder, those of the other reads that run to an end of it or of their own, on both sides.
pub fn overlapping(
    seeded: &SeededReads,
    targets: &Targets,
    founders: &[ReadId],
    reads: &[ReadId],
) -> Vec<Vec<(ReadId, Fit)>> {
    let slack = seeded.tuning.end_slack;
    let is_overlap = |fit: &Fit| (0..2).all(|side| fit.target_flanks()[side].min(fit.query_flanks()[side]) <= slack);
    pileups(seeded, targets, reads, |read, target| founders[target] != read, is_overlap)
}

/// For each target, the reads that lie wholly inside it.
pub fn inside(seeded: &SeededReads, targets: &Targets, reads: &[ReadId]) -> Vec<Vec<Member>> {
    let is_inside = |fit: &Fit| fit.query_flanks().iter().all(|&flank| flank <= seeded.tuning.end_slack);
    let members = |pileup: Vec<(ReadId, Fit)>| pileup.iter().map(|(read, fit)| Member::new(*read, fit)).collect();
    pileups(seeded, targets, reads, |_, _| true, is_inside).into_par_iter().map(members).collect()
}

/// A read goes to the target that it fits best, if errors explain their differences and no alleles part them.
fn pileups(
    seeded: &SeededReads,
    targets: &Targets,
    reads: &[ReadId],
    may_pair: impl Fn(ReadId, usize) -> bool + Sync,
    has_shape: impl Fn(&Fit) -> bool + Sync,
) -> Vec<Vec<(ReadId, Fit)>> {
    let is_close =
        |fit: &Fit| fit.alignment.diffs.len() <= seeded.tuning.max_edits(fit.alignment.target_len()) as usize;
    let best_fit = |fitter: &mut Fitter, &read: &ReadId| {
        let fit = fitter.best(read, 1, |target| may_pair(read, target)).pop()?;
        (has_shape(&fit) && is_close(&fit)).then_some((read, fit))
    };
    let fits: Vec<_> = reads.par_iter().balanced().map_init(|| Fitter::new(seeded, targets), best_fit).collect();
    let mut pileups: Vec<Vec<(ReadId, Fit)>> = (0..targets.count()).map(|_| Vec::new()).collect();
    fits.into_iter().flatten().for_each(|(read, fit)| pileups[fit.target].push((read, fit)));
    // Too few of the noisiest reads are clean at any column to split a pileup.
    if seeded.tuning.error_rate > VERY_NOISY {
        return pileups;
    }
    pileups.par_iter_mut().enumerate().filter(|(_, pileup)| !pileup.is_empty()).for_each(|(target, pileup)| {
        let aligned =
            pileup.iter().map(|(_, fit)| Aligned { reverse: fit.reverse, parts: std::slice::from_ref(&fit.alignment) });
        let mut is_same_copy =
            alleles::same_copy(targets.bases(target), &Vec::from_iter(aligned), seeded.tuning).is_same_copy.into_iter();
        pileup.retain(|_| is_same_copy.next() == Some(true));
    });
    pileups
}
