//! Sets one finished sequence against another, by the seeds that the first has only once.
//!
//! Between two shared seeds the sequences are compared base by base, so a wrong seed can blur a difference but never
//! hide one. About linear in the bases.

use std::ops::Range;

use crate::finish::consensus::Change;
use crate::kernels::align::Anchor;
use crate::kernels::dna::{PackedBuf, UNKNOWN};
use crate::kernels::seeds::{Index, Sampling, Seed, sketch_long};

/// As dense as seeds get. A gene of 300 bases still shares a few with a relative that differs at one base in ten.
pub const SAMPLING: Sampling = Sampling { k: 20, spacing: 5, compress: false };
/// Fewer seeds may be shared by chance.
pub const FEWEST_SEEDS: usize = 3;
/// From this size on, a change is structural, by the usual convention.
pub const STRUCTURAL: usize = 50;

pub fn seeds(bases: &[u8]) -> Vec<Seed> {
    sketch_long(PackedBuf::from_long(bases).packed(), SAMPLING)
}

pub struct Reference<'a> {
    pub bases: &'a [u8],
    seeds: Vec<Seed>,
    index: Index,
}

impl<'a> Reference<'a> {
    pub fn new(bases: &'a [u8]) -> Self {
        let seeds = seeds(bases);
        Self { bases, index: Index::new(&[&seeds], 1, &[]), seeds }
    }

    /// The shared seeds of the query, and those of its reverse complement, each in order along it.
    pub fn hits(&self, query: &[u8]) -> [Vec<Anchor>; 2] {
        let mut hits = [Vec::new(), Vec::new()];
        self.index.look_up(&seeds(query), |seed, entries| {
            for (strand, hit) in entries.iter().map(|entry| entry.hit(seed, query.len() as u32)) {
                hits[strand as usize].push(hit);
            }
        });
        hits[1].reverse();
        hits
    }

    /// Whether the query has more hits on its other strand, and those of the better one.
    pub fn best_strand(&self, query: &[u8]) -> (bool, Vec<Anchor>) {
        let [forward, reverse] = self.hits(query);
        if reverse.len() > forward.len() { (true, reverse) } else { (false, forward) }
    }

    /// The stretches that it has more than once. They may overlap.
    pub fn repeats(&self) -> impl Iterator<Item = Range<usize>> {
        let repeated =
            self.seeds.windows(FEWEST_SEEDS).filter(|run| run.iter().all(|&seed| self.index.is_masked(seed)));
        repeated.map(|run| {
            let [first, last] = [run[0], run[FEWEST_SEEDS - 1]].map(|seed| seed.position() as usize);
            first.saturating_sub(SAMPLING.k)..self.bases.len().min(last + SAMPLING.k)
        })
    }

    /// Where a gene starts on this circle, if most of it is there once: whether on the other strand, and the base of
    /// that strand.
    pub fn start_of(&self, gene: &[u8]) -> Option<(bool, usize)> {
        let ((reverse, mut hits), len) = (self.best_strand(gene), self.bases.len() as i64);
        let usual = pivot(&hits)?.diagonal();
        hits.retain(|hit| (hit.diagonal() - usual + STRUCTURAL as i64).rem_euclid(len) <= 2 * STRUCTURAL as i64);
        let (first, last) = (*hits.first()?, *hits.last()?);
        let start = if reverse { last.diagonal() - gene.len() as i64 } else { -first.diagonal() };
        (2 * (last.query - first.query) as usize >= gene.len()).then(|| (reverse, start.rem_euclid(len) as usize))
    }
}

/// A hit that is surely right: the middle one of the longest run on one diagonal.
pub fn pivot(hits: &[Anchor]) -> Option<Anchor> {
    let run = hits.chunk_by(|a, b| a.diagonal() == b.diagonal()).max_by_key(|run| run.len())?;
    (run.len() >= FEWEST_SEEDS).then(|| run[run.len() / 2])
}

/// The most of these hits that are in order on both sequences.
pub fn longest_chain(mut hits: Vec<Anchor>) -> Vec<Anchor> {
    hits.sort_by_key(|hit| hit.query);
    // The last hit of the best chain of each length, and the hit before each.
    let (mut lasts, mut before) = (Vec::<usize>::new(), Vec::new());
    for (rank, hit) in hits.iter().enumerate() {
        let len = lasts.partition_point(|&last| hits[last].target < hit.target);
        before.push(lasts[..len].last().copied());
        match lasts.get_mut(len) {
            // Of two copies, the first stays, so that a chain does not flit between them.
            Some(last) if hits[*last].target == hit.target => {}
            Some(last) => *last = rank,
            None => lasts.push(rank),
        }
    }
    let mut chain = Vec::from_iter(std::iter::successors(lasts.last().copied(), |&at| before[at]).map(|at| hits[at]));
    chain.reverse();
    chain
}

/// The changes that turn `target` into `query` between two anchors, at their places in the target. An unknown base of
/// the target stands for any.
pub fn changes(target: &[u8], query: &[u8], [from, to]: [Anchor; 2]) -> Vec<Change> {
    let (old, new) =
        (&target[from.target as usize..to.target as usize], &query[from.query as usize..to.query as usize]);
    let fits = |(old, new): &(&u8, &u8)| old == new || **old == UNKNOWN;
    let same = old.iter().zip(new).take_while(fits).count();
    let (at, old, new) = (from.target as usize + same, &old[same..], &new[same..]);
    let same = old.iter().rev().zip(new.iter().rev()).take_while(fits).count();
    let (old, new) = (&old[..old.len() - same], &new[..new.len() - same]);
    if old.is_empty() && new.is_empty() {
        return Vec::new();
    }
    let mut parts = Change::all_between(old, new);
    // An alignment of unrelated bases matches a few here and there.
    let changed: usize = parts.iter().map(|part| part.old.len().min(part.new.len())).sum();
    if parts.len() > 1 && 4 * changed.max(parts.len()) > old.len().min(new.len()) {
        return vec![Change { at, old: old.into(), new: new.into() }];
    }
    parts.retain(|part| part.old.len() != part.new.len() || !part.old.iter().zip(&part.new).all(|pair| fits(&pair)));
    parts.into_iter().map(|part| Change { at: at + part.at, ..part }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::reverse_complement;
    use crate::testing::random_bases;

    #[test]
    fn a_gene_is_found_on_either_strand_and_across_the_closing_point() {
        let (circle, strange) = (random_bases(1, 3000), random_bases(2, 600));
        let (reference, across) = (Reference::new(&circle), [&circle[2800..], &circle[..400]].concat());
        assert_eq!(reference.start_of(&circle[700..1300]), Some((false, 700)));
        assert_eq!(reference.start_of(&reverse_complement(&circle[700..1300])), Some((true, 1700)));
        assert_eq!([&across, &strange].map(|gene| reference.start_of(gene)), [Some((false, 2800)), None]);
    }
}
