//! Substitutions between the like samples of a batch, outside weak bases and repeats.
//!
//! Each sample is aligned once, to the first one that it is like. Two samples are then compared by their short lists
//! of differences from that one.

use std::ops::Range;

use rayon::prelude::*;

use crate::error::Result;
use crate::finish::colinear::{self, Reference, STRUCTURAL};
use crate::kernels::align::Anchor;
use crate::kernels::dna::{UNKNOWN, reverse_complement};
use crate::kernels::parallel::offsets;

/// The lowest seeds of a sample stand for all. So many give the share that two have in common to about 5%.
const SKETCHED_SEEDS: usize = 128;
/// Samples that have less in common differ at over 1% of their bases, or by far more than `LIKE_SHARE` allows.
const LEAST_COMMON_SEEDS: f64 = 0.75;
/// Two samples are like if this share of each aligns. Clones with one vector and other inserts are not.
const LIKE_SHARE: f64 = 0.9;
/// In place of a base that no contig faces.
const UNALIGNED: u8 = UNKNOWN + 1;

pub struct Contig {
    pub bases: Vec<u8>,
    pub weak: Vec<Range<usize>>,
}

pub struct Distances {
    /// For each sample that has contigs.
    samples: Vec<Option<Alleles>>,
}

/// What a sample has where the first of its kind has a base.
struct Alleles {
    first: usize,
    /// Both in order of place.
    substitutions: Vec<(usize, u8)>,
    unknown: Vec<Range<usize>>,
}

impl Distances {
    /// `load` gives a sample's contigs. Only a few samples are held at a time.
    pub fn new(count: usize, load: impl Fn(usize) -> Result<Vec<Contig>> + Sync) -> Result<Self> {
        let sketches: Vec<Vec<u32>> =
            (0..count).into_par_iter().map(|it| Ok(sketch(&load(it)?))).collect::<Result<_>>()?;
        let mut samples = Vec::from_iter((0..count).map(|_| None));
        for first in (0..count).filter(|&first| !sketches[first].is_empty()) {
            if samples[first].is_some() {
                continue;
            }
            let may_be_like =
                |&other: &usize| samples[other].is_none() && are_close(&sketches[first], &sketches[other]);
            let others = Vec::from_iter((first + 1..count).filter(may_be_like));
            samples[first] = Some(Alleles { first, substitutions: Vec::new(), unknown: Vec::new() });
            if others.is_empty() {
                continue;
            }
            let contigs = load(first)?;
            let bases = Vec::from_iter(contigs.iter().flat_map(|contig| &contig.bases).copied());
            let mut bounds = offsets(contigs.iter().map(|contig| contig.bases.len()));
            bounds.push(bases.len());
            let reference = Reference::new(&bases);
            let model = Model { first, repeats: reference.repeats().collect(), reference, bounds };
            samples[first] = Some(model.alleles(contigs.iter().flat_map(Contig::settled).collect()));
            let aligned = others.par_iter().map(|&other| Ok(model.align(&load(other)?)));
            for (&other, alleles) in others.iter().zip(aligned.collect::<Result<Vec<_>>>()?) {
                samples[other] = alleles;
            }
        }
        Ok(Self { samples })
    }

    /// `None` if the two are not like.
    pub fn between(&self, one: usize, other: usize) -> Option<usize> {
        let (one, other) = (self.samples[one].as_ref()?, self.samples[other].as_ref()?);
        (one.first == other.first).then(|| {
            let against_one =
                one.substitutions.iter().filter(|&&(at, base)| other.at(at).is_some_and(|it| it != Some(base)));
            against_one.count() + other.substitutions.iter().filter(|&&(at, _)| one.at(at) == Some(None)).count()
        })
    }
}

impl Alleles {
    /// `None` if the base is not known, and else its substitution if it has one.
    fn at(&self, at: usize) -> Option<Option<u8>> {
        let is_unknown =
            self.unknown.get(self.unknown.partition_point(|it| it.end <= at)).is_some_and(|it| it.start <= at);
        let found = self.substitutions.binary_search_by_key(&at, |it| it.0);
        (!is_unknown).then(|| found.ok().map(|rank| self.substitutions[rank].1))
    }
}

impl Contig {
    /// Its bases, with the weak ones unknown.
    fn settled(&self) -> Vec<u8> {
        let mut bases = self.bases.clone();
        self.weak.iter().for_each(|weak| bases.get_mut(weak.clone()).unwrap_or_default().fill(UNKNOWN));
        bases
    }
}

fn sketch(contigs: &[Contig]) -> Vec<u32> {
    let mut keys =
        Vec::from_iter(contigs.iter().flat_map(|contig| colinear::seeds(&contig.bases)).map(|seed| seed.key));
    keys.sort_unstable();
    keys.dedup();
    keys[..keys.len().min(SKETCHED_SEEDS)].to_vec()
}

fn are_close(one: &[u32], other: &[u32]) -> bool {
    let most_lacked = ((1.0 - LEAST_COMMON_SEEDS) * one.len() as f64) as usize;
    one.iter().filter(|key| other.binary_search(key).is_err()).nth(most_lacked).is_none()
}

/// The first sample of a kind, with its contigs end to end.
struct Model<'a> {
    first: usize,
    reference: Reference<'a>,
    /// Where each contig starts, and where the last one ends.
    bounds: Vec<usize>,
    repeats: Vec<Range<usize>>,
}

impl Model<'_> {
    /// `None` if too little aligns.
    fn align(&self, contigs: &[Contig]) -> Option<Alleles> {
        let mut facing = vec![UNALIGNED; self.reference.bases.len()];
        for contig in contigs {
            let forward = [contig.bases.clone(), contig.settled()];
            let reverse = forward.each_ref().map(|bases| reverse_complement(bases));
            for (hits, [bases, settled]) in self.reference.hits(&contig.bases).iter().zip([forward, reverse]) {
                let goes_on = |a: &Anchor, b: &Anchor| {
                    a.target < b.target && a.diagonal().abs_diff(b.diagonal()) < STRUCTURAL as u64
                };
                for block in hits.chunk_by(goes_on).filter(|block| block.len() >= colinear::FEWEST_SEEDS) {
                    self.project(&self.with_ends(block, &bases), &bases, &settled, &mut facing);
                }
            }
        }
        self.repeats.iter().for_each(|repeat| facing[repeat.clone()].fill(UNKNOWN));
        let aligned = facing.iter().filter(|&&base| base != UNALIGNED).count();
        let longer = facing.len().max(contigs.iter().map(|contig| contig.bases.len()).sum());
        (aligned as f64 >= LIKE_SHARE * longer as f64).then(|| self.alleles(facing))
    }

    /// Seeds stop short of where either contig ends, as at the closing point of a circle.
    fn with_ends(&self, block: &[Anchor], query: &[u8]) -> Vec<Anchor> {
        let (first, last) = (block[0], block[block.len() - 1]);
        let bound_after = |hit: Anchor| self.bounds.partition_point(|&bound| bound <= hit.target as usize);
        let before = first.query.min(first.target - self.bounds[bound_after(first) - 1] as u32);
        let after = (query.len() as u32 - last.query).min(self.bounds[bound_after(last)] as u32 - last.target);
        let is_near = |bases: u32| (bases as usize) < 2 * STRUCTURAL;
        let start = is_near(before).then(|| Anchor { target: first.target - before, query: first.query - before });
        let end = is_near(after).then(|| Anchor { target: last.target + after, query: last.query + after });
        [start.as_slice(), block, end.as_slice()].concat()
    }

    /// Notes in `facing` the base that the query has at each place from the first anchor to the last.
    fn project(&self, anchors: &[Anchor], query: &[u8], settled: &[u8], facing: &mut [u8]) {
        let mut note = |at: usize, from: usize, len: usize| {
            for (known, &base) in facing[at..at + len].iter_mut().zip(&settled[from..]) {
                *known = if *known == UNALIGNED || *known == base { base } else { UNKNOWN };
            }
        };
        let (mut at, mut from) = (anchors[0].target as usize, anchors[0].query as usize);
        let changes =
            anchors.windows(2).flat_map(|pair| colinear::changes(self.reference.bases, query, [pair[0], pair[1]]));
        // Substitutions keep the diagonal, and are noted like matches.
        for change in changes.filter(|it| it.old.len() != it.new.len() || it.old.len() > colinear::SAMPLING.k / 2) {
            note(at, from, change.at - at);
            (at, from) = (change.at + change.old.len(), from + change.at - at + change.new.len());
        }
        note(at, from, anchors[anchors.len() - 1].target as usize - at);
    }

    fn alleles(&self, mut facing: Vec<u8>) -> Alleles {
        self.repeats.iter().for_each(|repeat| facing[repeat.clone()].fill(UNKNOWN));
        let mut alleles = Alleles { first: self.first, substitutions: Vec::new(), unknown: Vec::new() };
        for (at, (&base, &own)) in facing.iter().zip(self.reference.bases).enumerate() {
            match alleles.unknown.last_mut() {
                Some(last) if base >= UNKNOWN && last.end == at => last.end += 1,
                _ if base >= UNKNOWN => alleles.unknown.push(at..at + 1),
                _ if base != own => alleles.substitutions.push((at, base)),
                _ => {}
            }
        }
        alleles
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bases;

    #[test]
    fn neighbours_and_end_bases_count_and_weak_bases_repeats_and_gaps_do_not() {
        let repeat = random_bases(2, 300);
        let genome =
            [random_bases(1, 2000), repeat.clone(), random_bases(3, 2000), repeat, random_bases(4, 900)].concat();
        let with = |places: &[usize]| {
            let mut bases = genome.clone();
            places.iter().for_each(|&at| bases[at] ^= 1);
            bases
        };
        let mut turned = with(&[3, 500, 501, 502, 2150]);
        turned.remove(3000);
        turned.rotate_left(1234);
        let samples = [genome.clone(), reverse_complement(&turned), with(&[3, 900, 1000]), random_bases(5, 5500)];
        let load = |rank: usize| {
            Ok(vec![Contig { bases: samples[rank].clone(), weak: Vec::from_iter((rank == 2).then_some(900..901)) }])
        };
        let distances = Distances::new(4, load).unwrap();
        let pairs = [(0, 1), (0, 2), (1, 2), (2, 1), (0, 3), (3, 3)];
        assert_eq!(pairs.map(|(a, b)| distances.between(a, b)), [Some(4), Some(2), Some(4), Some(4), None, Some(0)]);
    }
}
