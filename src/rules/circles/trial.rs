//! Tries reads on candidate circles, and says which of those the sample has.

use crate::evidence::judge::{self, Account, DECISIVE, Judge};
use crate::evidence::mapping::{self, Segment, Splitter, Target};
use crate::genome::Support;
use crate::genome::graph::likeness;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::dna::reverse_complement;
use std::ops::Range;

pub struct Circle {
    pub bases: Vec<u8>,
    /// Of the component's reads.
    pub share: f64,
    pub support: Support,
}

/// Both strands of each circle, twice round.
pub fn all_words(circles: &[Vec<u8>]) -> Vec<u8> {
    circles.iter().flat_map(|circle| [circle.repeat(2), reverse_complement(circle).repeat(2)]).flatten().collect()
}

pub struct Trial<'a> {
    candidates: Vec<Vec<u8>>,
    /// Those that have some part on a candidate.
    reads: Vec<ReadId>,
    seeded: &'a SeededReads<'a>,
    /// For each candidate and read, the places at which all of the read fits, for each base of the circle.
    fits: Vec<Vec<f64>>,
    segments: Vec<Vec<Segment>>,
}

impl<'a> Trial<'a> {
    pub fn new(candidates: Vec<Vec<u8>>, mut reads: Vec<ReadId>, seeded: &'a SeededReads<'a>) -> Self {
        let segments = Vec::from_iter(candidates.iter().map(|circle| segments_on(circle, &reads, seeded)));
        reads.retain(|read| segments.iter().any(|on_one| on_one.binary_search_by_key(read, |it| it.read).is_ok()));
        let mut trial = Self { candidates: Vec::new(), reads, seeded, fits: Vec::new(), segments: Vec::new() };
        candidates.into_iter().zip(segments).for_each(|(circle, segments)| trial.add(circle, segments));
        trial
    }

    fn add(&mut self, circle: Vec<u8>, segments: Vec<Segment>) {
        let clip = Splitter::new(self.seeded).least_clip as usize;
        let fit = |&read: &ReadId| {
            let whole = (self.seeded.clear[read.index()].len() as usize).min(2 * circle.len());
            let own = segments[segments.partition_point(|it| it.read < read)..].iter().take_while(|it| it.read == read);
            let mut starts = Vec::from_iter(
                own.filter(|it| it.on_read.len() + clip > whole)
                    .map(|it| it.on_target.start.rem_euclid(circle.len() as i32)),
            );
            starts.sort_unstable();
            // A read that goes round more than once starts anywhere on the target, and has one place all the same.
            starts.dedup_by(|next, last| (next.abs_diff(*last) as usize) < clip || whole > circle.len());
            starts.len() as f64 / circle.len() as f64
        };
        self.fits.push(self.reads.iter().map(fit).collect());
        self.candidates.push(circle);
        self.segments.push(segments);
    }

    /// The circles to write. `None` if the reads do not decide, or if one of them is an allele with sequence of its own,
    /// which the graph has better as a bubble.
    pub fn molecules(self) -> Option<Vec<Circle>> {
        let mut account = Judge(&self.fits).best_account(self.candidates.len());
        let depth = |&(candidate, share): &(usize, f64)| share / self.candidates[candidate].len() as f64;
        account.shares.sort_by(|a, b| depth(b).total_cmp(&depth(a)));
        let explained = self.reads_only_of(&account.shares, &[]).count();
        if judge::odds_of_majority(explained, self.reads.len() - explained) < judge::TELLING {
            return None;
        }
        let mut kept: Vec<(usize, f64)> = Vec::new();
        for (rank, &(candidate, share)) in account.shares.iter().enumerate() {
            let (bases, earlier) = (&self.candidates[candidate], &account.shares[..rank]);
            let written = Vec::from_iter(kept.iter().map(|it| self.candidates[it.0].clone()));
            let new_bases = likeness::unshared_bases(bases, &all_words(&written));
            let clip = Splitter::new(self.seeded).least_clip as usize;
            let is_read_whole = || {
                let is_whole = |read: &ReadId| self.seeded.clear[read.index()].len() as usize + clip > bases.len();
                let reads = self.reads_only_of(&[(candidate, share)], earlier).filter(is_whole).count();
                judge::odds_of_allele(reads, 0) >= DECISIVE
            };
            let is_smaller = written.iter().all(|other| other.len() >= bases.len() + clip);
            if 2 * new_bases > bases.len() || (is_smaller || new_bases > clip) && is_read_whole() {
                kept.push((candidate, share));
            } else if new_bases > clip {
                return None;
            } else {
                // It is a rarer arrangement of the same sequence, which the audit lists.
                kept[0].1 += share;
            }
        }
        if !kept.iter().all(|it| self.are_repeats_spanned(it.0, &account)) {
            return None;
        }
        let unexplained = self.reads.len() - explained;
        let circle = |&(candidate, share): &(usize, f64)| {
            let support = Support::new(self.reads_only_of(&[(candidate, share)], &[]).count(), unexplained);
            Circle { bases: self.candidates[candidate].clone(), share, support }
        };
        Some(kept.iter().map(circle).collect())
    }

    /// The reads that fit one of `these`, and none of `others`.
    fn reads_only_of(&self, these: &[(usize, f64)], others: &[(usize, f64)]) -> impl Iterator<Item = ReadId> {
        let fits = move |circles: &[(usize, f64)], read: usize| circles.iter().any(|it| self.fits[it.0][read] > 0.0);
        (0..self.reads.len()).filter(move |&read| fits(these, read) && !fits(others, read)).map(|read| self.reads[read])
    }

    /// Where no read spans what a circle has twice, or shares with another, the sample may be other circles that fit
    /// the reads as well. Nothing can span a circle that the others have whole.
    fn are_repeats_spanned(&self, candidate: usize, account: &Account) -> bool {
        let (circle, clip) = (&self.candidates[candidate], Splitter::new(self.seeded).least_clip as usize);
        let others = account.shares.iter().filter(|it| it.0 != candidate).map(|it| self.candidates[it.0].clone());
        let mut repeats = likeness::repeated_stretches(circle, &all_words(&Vec::from_iter(others)));
        if repeats.iter().any(|repeat| repeat.len() + clip > circle.len()) {
            repeats = likeness::repeated_stretches(circle, &[]);
        }
        if let [first, .., last] = &mut repeats[..]
            && first.start + circle.len() < last.end + clip
        {
            last.end = first.end + circle.len();
        }
        let is_spanned = |repeat: &Range<usize>| {
            let spans = |segment: &&Segment| {
                let before =
                    (repeat.start as i32 - clip as i32 - segment.on_target.start).rem_euclid(circle.len() as i32);
                before as usize + repeat.len() + 2 * clip <= segment.on_target.len()
            };
            let spanning = Vec::from_iter(self.segments[candidate].iter().filter(spans).map(|segment| segment.read));
            repeat.len() < clip || judge::odds_of_allele(spanning.chunk_by(|a, b| a == b).count(), 0) >= DECISIVE
        };
        repeats.iter().all(is_spanned)
    }
}

/// In order of read.
fn segments_on(circle: &[u8], reads: &[ReadId], seeded: &SeededReads) -> Vec<Segment> {
    let target = Target::of_molecule(circle.to_vec(), true, usize::MAX);
    mapping::every_segment(seeded, &[target], reads).into_iter().map(|(segment, _)| segment).collect()
}
