//! Which stretches of some sequences are alike.
//!
//! Shared k-mers on one diagonal make a *run*, and runs in order make a *chain*. A chain steps over what only one of
//! the two has, so two haplotypes have one from end to end. A sequence on either strand is named by a [`Step`].
//! About linear in the bases.

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;

use super::kmers::{self, Kmer, SPACING};
use super::limits::MOST_COPIES;
use crate::genome::graph::Step;

/// The bases within which two places count as one. Sequences part, and reads end, about this far from a shared k-mer.
pub const SLACK: i32 = 500;
/// From this size on, a difference is structural, by the usual convention.
pub const STRUCTURAL: i32 = 50;
/// A shared base pays for so many that are stepped over.
const GAP_PER_BASE: i32 = 8;
/// The runs that a run may follow.
const LOOK_BACK: usize = 64;

/// A base of the query, and the base of the target that it faces.
pub type Anchor = [i32; 2];

/// Where a chain starts and ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Overlap {
    pub sides: [Step; 2],
    pub first: Anchor,
    pub last: Anchor,
    /// About the bases that are alike.
    pub score: i32,
}

impl Overlap {
    pub fn range(&self, side: usize) -> Range<i32> {
        self.first[side]..self.last[side]
    }

    pub fn swapped(&self) -> Self {
        let ([query, target], [a, b], [c, d]) = (self.sides, self.first, self.last);
        Self { sides: [target, query], first: [b, a], last: [d, c], score: self.score }
    }
}

#[derive(Clone, Debug)]
pub struct Chain {
    /// The query and the target.
    pub sides: [Step; 2],
    /// In order on both.
    pub anchors: Vec<Anchor>,
    pub score: i32,
}

impl Chain {
    pub fn overlap(&self) -> Overlap {
        let (first, last) = (self.anchors[0], self.anchors[self.anchors.len() - 1]);
        Overlap { sides: self.sides, first, last, score: self.score }
    }

    /// The share of its runs' k-mers that both have.
    pub fn likeness(&self) -> f64 {
        let shared = f64::from(SPACING) * self.anchors.len() as f64;
        shared / (2.0 * f64::from(self.score) - shared).max(shared)
    }

    /// The anchors before and after a place of the query. Beyond the chain, both are its outermost.
    pub fn around(&self, at: i32) -> [Anchor; 2] {
        let next = self.anchors.partition_point(|anchor| anchor[0] < at);
        [next.saturating_sub(1), next.min(self.anchors.len() - 1)].map(|rank| self.anchors[rank])
    }

    /// From a place of the query to the nearest anchor.
    pub fn distance(&self, at: i32) -> i32 {
        let [before, after] = self.around(at);
        (at - before[0]).abs().min((after[0] - at).abs())
    }

    /// The place of the target that faces one of the query.
    pub fn project(&self, at: i32) -> i32 {
        let [before, after] = self.around(at);
        let nearer = if at - before[0] < after[0] - at { before } else { after };
        let facing = nearer[1] + at - nearer[0];
        if before == after { facing } else { facing.clamp(before[1], after[1]) }
    }
}

pub struct Homology {
    lens: Vec<i32>,
    /// For each sequence, the places of its k-mers that are rare enough to tell anything.
    telling: Vec<Vec<i32>>,
    /// For each sequence, the chains that have it forwards as their query, best first.
    pub chains: Vec<Vec<Chain>>,
}

impl Homology {
    /// Compares each of the first `targets` sequences with each of the others, or with `None` all with all.
    pub fn new(sequences: &[&[u8]], targets: Option<usize>) -> Self {
        let lens = Vec::from_iter(sequences.iter().map(|bases| bases.len() as i32));
        let (mut telling, mut hits) = (vec![Vec::new(); lens.len()], Vec::<([Step; 2], Anchor)>::new());
        let kmers = kmers::sample(sequences);
        for same in kmers.chunk_by(|a, b| a.word() == b.word()) {
            let is_target = |kmer: &&Kmer| targets.is_none_or(|targets| (kmer.sequence as usize) < targets);
            let is_met =
                |one: &Kmer, other: &&Kmer| one.sequence < other.sequence && (targets.is_none() || !is_target(other));
            let copies = same.iter().filter(is_target).count();
            if copies > 2 * MOST_COPIES {
                continue;
            }
            same.iter().for_each(|kmer| telling[kmer.sequence as usize].push(kmer.at));
            // The hits of a repeat grow with the square of its copies, so only some of its k-mers give any.
            if targets.is_some() && !same[0].word().is_multiple_of(copies.saturating_sub(1) as u64 | 1) {
                continue;
            }
            for one in same.iter().filter(is_target) {
                for other in same.iter().filter(|other| is_met(one, other)) {
                    let target = Step::new(other.sequence as usize, one.is_reverse() != other.is_reverse());
                    let sides = [Step::new(one.sequence as usize, false), target];
                    hits.push((sides, [one.at, on_strand(target, other.at, &lens)]));
                }
            }
        }
        drop(kmers);
        telling.par_iter_mut().for_each(|places| places.sort_unstable());
        hits.par_sort_unstable();
        let mut homology = Self { chains: vec![Vec::new(); lens.len()], lens, telling };
        let of_pair = |hits: &[([Step; 2], Anchor)]| homology.chain(hits[0].0, &runs(hits.iter().map(|hit| hit.1)));
        let chains: Vec<Chain> = hits.par_chunk_by(|a, b| a.0 == b.0).flat_map_iter(of_pair).collect();
        for chain in chains {
            let anchors = chain.anchors.iter().map(|&[query, target]| [target, query]).collect();
            let swapped = Chain { sides: [chain.sides[1], chain.sides[0]], anchors, score: chain.score };
            let swapped = homology.forwards_on(0, swapped);
            homology.chains[swapped.sides[0].edge()].push(swapped);
            homology.chains[chain.sides[0].edge()].push(chain);
        }
        homology.chains.iter_mut().for_each(|chains| chains.sort_by_key(|chain| Reverse(chain.score)));
        homology
    }

    /// The chain on the strand on which that side runs forwards.
    pub fn forwards_on(&self, side: usize, mut chain: Chain) -> Chain {
        if chain.sides[side].is_reverse() {
            chain.anchors.reverse();
            chain.anchors.iter_mut().for_each(|anchor| *anchor = self.turned(chain.sides, *anchor));
            chain.sides = chain.sides.map(|side| !side);
        }
        chain
    }

    /// The same overlap on the other strand.
    pub fn flipped(&self, &Overlap { sides, first, last, score }: &Overlap) -> Overlap {
        Overlap {
            sides: sides.map(|side| !side),
            first: self.turned(sides, last),
            last: self.turned(sides, first),
            score,
        }
    }

    fn turned(&self, sides: [Step; 2], anchor: Anchor) -> Anchor {
        [0, 1].map(|side| self.lens[sides[side].edge()] - 1 - anchor[side])
    }

    /// Those that have this strand as their query, best first.
    pub fn overlaps(&self, query: Step) -> impl Iterator<Item = Overlap> {
        let overlaps = self.chains[query.edge()].iter().map(Chain::overlap);
        overlaps.map(move |overlap| if query.is_reverse() { self.flipped(&overlap) } else { overlap })
    }

    /// The bases of a stretch, without those of telomeres and other arrays.
    fn telling_bases(&self, strand: Step, range: Range<i32>) -> i32 {
        let places = &self.telling[strand.edge()];
        let rank = |at: i32| places.partition_point(|&place| place < on_strand(strand, at, &self.lens));
        if range.is_empty() { 0 } else { SPACING * rank(range.start).abs_diff(rank(range.end)) as i32 }
    }

    /// The stretch has next to nothing by which it could be known.
    pub fn is_blank(&self, strand: Step, range: Range<i32>) -> bool {
        self.telling_bases(strand, range) < SLACK
    }

    /// The overlap starts where that side does.
    pub fn starts_with(&self, overlap: &Overlap, side: usize) -> bool {
        self.is_blank(overlap.sides[side], 0..overlap.first[side])
    }

    pub fn ends_with(&self, overlap: &Overlap, side: usize) -> bool {
        self.starts_with(&self.flipped(overlap), side)
    }

    /// The target goes on beyond the overlap, and further than the query.
    pub fn goes_on(&self, overlap: &Overlap) -> bool {
        let [own, other] = [0, 1].map(|side| self.lens[overlap.sides[side].edge()] - overlap.last[side]);
        other > own + SLACK || !self.ends_with(overlap, 1)
    }

    fn chain(&self, sides: [Step; 2], runs: &[Vec<Anchor>]) -> Vec<Chain> {
        let mut best: Vec<(i32, Option<usize>)> = Vec::new();
        for (rank, run) in runs.iter().enumerate() {
            let after = |before: usize| {
                let end = runs[before][runs[before].len() - 1];
                let rest = Some(beyond(run, end)).filter(|rest| !rest.is_empty())?;
                let skipped = [0, 1].map(|side| self.telling_bases(sides[side], end[side]..rest[0][side]));
                let shift = (diagonal(rest[0]) - diagonal(end)).abs() / 2;
                Some((best[before].0 + worth(rest) - (skipped[0] + skipped[1] + shift) / GAP_PER_BASE, Some(before)))
            };
            let continued = (rank.saturating_sub(LOOK_BACK)..rank).filter_map(after).max();
            best.push(continued.filter(|it| it.0 > worth(run)).unwrap_or((worth(run), None)));
        }
        let (mut ends, mut is_used, mut chains) = (Vec::from_iter(0..runs.len()), vec![false; runs.len()], Vec::new());
        ends.sort_by_key(|&end| Reverse(best[end].0));
        for end in ends {
            let ranks = std::iter::successors(Some(end), |&rank| best[rank].1);
            let ranks = Vec::from_iter(ranks.take_while(|&rank| !std::mem::replace(&mut is_used[rank], true)));
            let (mut anchors, mut score) = (Vec::new(), 0);
            for run in ranks.iter().rev().map(|&rank| &runs[rank][..]) {
                let rest = anchors.last().map_or(run, |&end| beyond(run, end));
                score += worth(rest);
                anchors.extend_from_slice(rest);
            }
            chains.extend((score >= SLACK).then_some(Chain { sides, anchors, score }));
        }
        chains
    }
}

/// A place of the forward strand on this one, or the other way round.
fn on_strand(strand: Step, at: i32, lens: &[i32]) -> i32 {
    if strand.is_reverse() { lens[strand.edge()] - 1 - at } else { at }
}

fn diagonal([query, target]: Anchor) -> i32 {
    target - query
}

fn beyond(run: &[Anchor], end: Anchor) -> &[Anchor] {
    &run[run.partition_point(|anchor| anchor[0] <= end[0] || anchor[1] <= end[1])..]
}

/// Half for its length and half for its anchors, so that the closer of two copies wins.
fn worth(run: &[Anchor]) -> i32 {
    run.first().zip(run.last()).map_or(0, |(first, last)| (last[0] - first[0] + SPACING * run.len() as i32) / 2)
}

/// In order of their starts. Those that lie within a far longer one are of repeats, and are left out.
fn runs(anchors: impl Iterator<Item = Anchor>) -> Vec<Vec<Anchor>> {
    let (mut runs, mut open) = (Vec::<Vec<Anchor>>::new(), Vec::<(Anchor, usize)>::new());
    for anchor in anchors {
        open.retain(|(end, _)| anchor[0] - end[0] < SLACK);
        let shift = |end: Anchor| (diagonal(anchor) - diagonal(end)).abs();
        let before = open.iter_mut().filter(|(end, _)| end[0] < anchor[0] && end[1] < anchor[1]);
        match before.min_by_key(|(end, _)| shift(*end)).filter(|(end, _)| shift(*end) < STRUCTURAL) {
            Some((end, rank)) => {
                *end = anchor;
                runs[*rank].push(anchor);
            }
            None => {
                open.push((anchor, runs.len()));
                runs.push(vec![anchor]);
            }
        }
    }
    let (mut reach, mut longest) = (0, 0);
    runs.retain(|run| {
        let end = run[run.len() - 1][0];
        if end > reach {
            (reach, longest) = (end, worth(run));
        }
        worth(run) > STRUCTURAL && 2 * worth(run) > longest
    });
    runs
}
