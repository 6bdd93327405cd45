//! Tells which of a round's overlaps are between different copies.
//!
//! An overlap is looked up in the matrices. A suspect read that is left with overlaps of unknown kind
//! becomes a reference itself. That happens in waves, each of reads that do not overlap each other, so
//! that a matrix can spare its neighbours theirs.

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::lookup::{Alleles, Verdict};
use super::matrix::AlleleMatrix;
use super::suspects::{has_sparse_overlaps, is_spot_check};
use crate::front::matches::{Backbone, Match, PileupAligner, Pileups};
use crate::input::profile::VERY_NOISY;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::parallel::Balanced;

/// Overlaps of one read that are aligned, best first. The rest are kept unseen.
const MOST_ALIGNED: usize = 1000;
/// One read in this many of a pileup may be of another copy, and change no base.
const OUTVOTED_ONE_IN: usize = 12;

/// The reads that have just joined the backbone.
pub struct Round<'a> {
    pub reads: &'a [ReadId],
    /// For each of them, whether it holds the boundary of a repeat.
    pub boundaries: &'a [bool],
    pub overlaps: &'a [Match],
    pub backbone: &'a Backbone,
}

/// Adds the matrices that the round needs, and tells for each of its overlaps whether it joins different copies.
pub fn separate(alleles: &mut Alleles, round: &Round, seeded: &SeededReads) -> Vec<bool> {
    // Too few such reads are clean at any column to split a pileup.
    if seeded.tuning.error_rate > VERY_NOISY {
        return vec![false; round.overlaps.len()];
    }
    let is_first = round.backbone.fresh.start == 0;
    let pileups = Pileups::new(round.overlaps, round.backbone);
    let is_suspect = |at: usize| {
        round.boundaries[at]
            || has_sparse_overlaps(pileups.of(at).map(|(_, found)| found), seeded.tuning)
            || (is_first && is_spot_check(at, round.reads.len()))
    };
    let is_suspect = (0..round.reads.len()).into_par_iter().balanced().map(is_suspect).collect();
    let mut judge =
        Judge { round, seeded, pileups, verdicts: vec![Verdict::Unknown; round.overlaps.len()], is_suspect };
    let mut known_matrices = 0;
    loop {
        judge.look_up(alleles, known_matrices);
        known_matrices = alleles.matrices();
        let wave = judge.next_wave();
        if wave.is_empty() {
            return judge.verdicts.iter().map(|&verdict| verdict == Verdict::OtherCopy).collect();
        }
        judge.tabulate(&wave, alleles);
    }
}

/// The round's reads and overlaps go by their ranks in it.
struct Judge<'a> {
    round: &'a Round<'a>,
    seeded: &'a SeededReads<'a>,
    pileups: Pileups<'a>,
    verdicts: Vec<Verdict>,
    is_suspect: Vec<bool>,
}

impl Judge<'_> {
    /// Takes in the matrices from `first_matrix` on. A read over one of their sites becomes a suspect.
    fn look_up(&mut self, alleles: &Alleles, first_matrix: usize) {
        let has_news = |read: ReadId| alleles.is_in_matrix_since(read, first_matrix);
        self.verdicts.par_iter_mut().balanced().zip(self.round.overlaps).for_each(|(verdict, found)| {
            if *verdict == Verdict::Unknown && has_news(found.target) && has_news(found.query) {
                *verdict = alleles.judge(found, self.seeded.tuning);
            }
        });
        self.is_suspect.par_iter_mut().balanced().zip(self.round.reads).for_each(|(is_suspect, &read)| {
            *is_suspect = *is_suspect || (has_news(read) && alleles.has_sites(read));
        });
    }

    /// The suspects with the most overlaps of unknown kind, no two of which share one.
    fn next_wave(&self) -> Vec<usize> {
        let suspects = (0..self.is_suspect.len()).into_par_iter().balanced().filter(|&at| self.is_suspect[at]);
        let mut waiting: Vec<(Reverse<usize>, usize)> =
            suspects.filter_map(|at| Some((Reverse(self.unknown_overlaps(at)?), at))).collect();
        waiting.par_sort_unstable();
        let (mut wave, mut must_wait) = (Vec::new(), vec![false; self.is_suspect.len()]);
        for (_, at) in waiting {
            if !must_wait[at] {
                wave.push(at);
                let neighbours =
                    self.pileups.of(at).filter_map(|(_, found)| self.round.backbone.fresh_index(found.query));
                neighbours.for_each(|neighbour| must_wait[neighbour] = true);
            }
        }
        wave
    }

    /// Their number, if they are worth a matrix. An overlap between two backbone reads always is, since it may become an
    /// arc. So is any in a tandem repeat, where a shift can make a needed read look contained. A few others are not:
    /// they are judged if their reads are admitted, and otherwise outvoted.
    fn unknown_overlaps(&self, at: usize) -> Option<usize> {
        let unknown = self.pileups.of(at).filter(|&(rank, _)| self.verdicts[rank] == Verdict::Unknown);
        let count = unknown.clone().count();
        let may_be_arc = |(_, found): (usize, Match)| self.round.backbone.has(found.query);
        let are_many = count * OUTVOTED_ONE_IN > self.pileups.of(at).len();
        (count > 0 && (are_many || unknown.clone().any(may_be_arc) || self.lies_in_tandem(at))).then_some(count)
    }

    /// Some read overlaps it at two shifts.
    fn lies_in_tandem(&self, at: usize) -> bool {
        let mut seen = FxHashSet::default();
        self.pileups.of(at).any(|(_, found)| !seen.insert((found.query, found.reverse)))
    }

    fn tabulate(&mut self, wave: &[usize], alleles: &mut Alleles) {
        let scratch = || PileupAligner::new(self.seeded.tuning);
        let matrices = wave.par_iter().balanced().map_init(scratch, |aligner, &at| self.matrix_of(at, aligner));
        let (matrices, verdicts): (Vec<_>, Vec<_>) = matrices.unzip();
        alleles.add(matrices);
        for (rank, verdict) in verdicts.into_iter().flatten() {
            if self.verdicts[rank] != Verdict::OtherCopy {
                self.verdicts[rank] = verdict;
            }
        }
    }

    /// A read's matrix, and a verdict on each of its overlaps.
    fn matrix_of(&self, at: usize, aligner: &mut PileupAligner) -> (AlleleMatrix, Vec<(usize, Verdict)>) {
        let (SeededReads { reads, tuning, .. }, reference) = (self.seeded, self.round.reads[at]);
        let mut pileup: Vec<(usize, Match)> = self.pileups.of(at).collect();
        pileup.sort_by_key(|(_, found)| Reverse(found.agreeing));
        let best: Vec<Match> = pileup.iter().take(MOST_ALIGNED).map(|&(_, found)| found).collect();
        let alignments = aligner.align(self.seeded, reference, &best);
        let (matrix, is_same_copy) = AlleleMatrix::new(reads, reference, &best, &alignments, tuning);
        let verdict = |member: usize| {
            if is_same_copy.get(member) == Some(&false) { Verdict::OtherCopy } else { Verdict::SameCopy }
        };
        (matrix, pileup.iter().enumerate().map(|(member, &(rank, _))| (rank, verdict(member))).collect())
    }
}
