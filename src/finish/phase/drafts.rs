//! Each haplotype's first spelling of a contig: the backbone, with every stretch taken from the piece that has the
//! haplotype's alleles there. So an insertion or an inversion goes with the variants round it.

use std::ops::Range;

use super::atlas::Atlas;
use super::homology::{Anchor, Chain, Overlap, SLACK, STRUCTURAL};
use super::limits::MOST_COPIES;
use super::markers::{Calls, Sites};
use super::solver::Genotype;
use crate::genome::graph::Step;

/// The calls on either side of a stretch that say whose it is.
const NEAREST_CALLS: usize = 8;
/// The trust in a single read, against that in a piece with the depth of a haplotype. Its errors are yet to be mended.
const ONE_READ: f64 = 0.6;

/// A piece's form of the backbone between two anchors.
#[derive(Clone, Debug)]
pub struct Stretch {
    strand: Step,
    ends: [Anchor; 2],
    /// A read of it would not fit the backbone.
    is_structural: bool,
    /// For each haplotype.
    worth: [f64; MOST_COPIES],
}

impl Stretch {
    fn range(&self, side: usize) -> Range<i32> {
        self.ends[0][side]..self.ends[1][side]
    }
}

/// What only the depth can say.
pub trait Depth {
    /// Whether a piece's structural variant between two anchors is real.
    fn is_borne_out(&self, chain: &Chain, ends: [Anchor; 2]) -> bool;
    /// Whether a chromosome has an end of its own in a piece, in place of the backbone's.
    fn is_own_end(&self, chain: &Chain, ends: [Anchor; 2]) -> bool;
}

/// For each contig, the stretches of all pieces, in order of their ends.
pub fn stretches(
    atlas: &Atlas,
    sites: &Sites,
    genotypes: &[Genotype],
    haplotype_depth: f64,
    depth: &impl Depth,
) -> Vec<Vec<Stretch>> {
    let mut all = vec![Vec::new(); atlas.contigs.len()];
    for ((piece, chains), calls) in atlas.pieces.iter().zip(&atlas.chains).zip(&sites.of_pieces) {
        let trust = if piece.is_read { ONE_READ } else { (2.0 * piece.depth() / haplotype_depth).min(1.0) };
        for (rank, chain) in chains.iter().enumerate() {
            // What lies in a gap of the best chain is better taken with that gap.
            let trust = if rank == 0 { trust } else { trust * ONE_READ.sqrt() };
            let (strand, contig) = (chain.sides[0], chain.sides[1].edge());
            let mut calls = calls.clone();
            calls.retain(|(_, call)| sites.places[call.marker()].0 == contig && genotypes[call.marker()].is_variant());
            calls.iter_mut().for_each(|(at, _)| *at = atlas.on_strand(strand, *at));
            calls.sort_unstable();
            let mut add = |ends: [Anchor; 2], is_structural: bool| {
                let len = f64::from(ends[1][1] - ends[0][1]);
                let worth = agreement(&calls, ends[0][0]..ends[1][0], genotypes).map(|it| it * it * it * trust * len);
                all[contig].push(Stretch { strand, ends, is_structural, worth });
            };
            let Overlap { first, last, .. } = chain.overlap();
            let mut start = first;
            for &end in &chain.anchors {
                if end[0] - start[0] >= SLACK || end[1] - start[1] >= SLACK {
                    let is_structural = is_structural(atlas, chain, [start, end]);
                    if !is_structural || !piece.is_read && depth.is_borne_out(chain, [start, end]) {
                        add([start, end], is_structural);
                    }
                    start = end;
                }
            }
            for ends in [[[0, 0], first], [last, [piece.len(), atlas.contigs[contig].len()]]] {
                if !piece.is_read && depth.is_own_end(chain, ends) {
                    add(ends, true);
                }
            }
        }
    }
    all.iter_mut().for_each(|stretches| stretches.sort_by_key(|stretch| stretch.ends[1][1]));
    all
}

/// For each haplotype, the share of the calls round a stretch that it has. The nearer a call, the more it counts.
fn agreement(calls: &Calls, range: Range<i32>, genotypes: &[Genotype]) -> [f64; MOST_COPIES] {
    let rank = |at: i32| calls.partition_point(|call| call.0 < at);
    let near =
        &calls[rank(range.start).saturating_sub(NEAREST_CALLS)..calls.len().min(rank(range.end) + NEAREST_CALLS)];
    let weight = |at: i32| 1.0 / f64::from(SLACK + (range.start - at).max(at - range.end).max(0));
    std::array::from_fn(|haplotype| {
        let own = near.iter().filter(|(_, call)| genotypes[call.marker()].allele(haplotype) == call.allele());
        let [own, all] = [own.map(|it| weight(it.0)).sum::<f64>(), near.iter().map(|it| weight(it.0)).sum()];
        if near.is_empty() { 0.5 } else { own / all }
    })
}

fn is_structural(atlas: &Atlas, chain: &Chain, ends @ [start, end]: [Anchor; 2]) -> bool {
    let last_gap = end[0] - chain.around(end[0])[0][0];
    ((end[0] - start[0]) - (end[1] - start[1])).abs() >= STRUCTURAL || last_gap > 2 * SLACK && atlas.differ(chain, ends)
}

/// One haplotype's contig.
#[derive(Default)]
pub struct Draft {
    pub bases: Vec<u8>,
    /// The stretches that it has, in order, each with its start among the bases.
    taken: Vec<(Stretch, i32)>,
    backbone_len: i32,
}

impl Draft {
    /// Takes the stretches that are worth most together, and do not overlap.
    pub fn new(atlas: &Atlas, contig: usize, stretches: &[Stretch], haplotype: usize) -> Self {
        let before = |stretch: &Stretch| stretches.partition_point(|it| it.ends[1][1] <= stretch.ends[0][1]);
        let mut best = vec![0.0_f64];
        for (rank, stretch) in stretches.iter().enumerate() {
            best.push(best[rank].max(best[before(stretch)] + stretch.worth[haplotype]));
        }
        let (mut left, mut chosen) = (stretches.len(), Vec::new());
        while left > 0 {
            let is_taken = best[left] > best[left - 1];
            chosen.extend(is_taken.then_some(&stretches[left - 1]));
            left = if is_taken { before(&stretches[left - 1]) } else { left - 1 };
        }
        let (backbone, mut draft, mut reached) = (&atlas.contigs[contig].bases, Self::default(), 0);
        for stretch in chosen.into_iter().rev() {
            draft.bases.extend(&backbone[reached..stretch.range(1).start as usize]);
            draft.taken.push((stretch.clone(), draft.bases.len() as i32));
            draft.bases.extend(atlas.spell(stretch.strand, stretch.range(0)));
            reached = stretch.range(1).end as usize;
        }
        draft.bases.extend(&backbone[reached..]);
        draft.backbone_len = backbone.len() as i32;
        draft
    }

    /// The place that faces one of the backbone.
    pub fn facing(&self, at: i32) -> i32 {
        match self.taken[..self.taken.partition_point(|(it, _)| it.ends[0][1] <= at)].last() {
            Some((stretch, start)) if at < stretch.ends[1][1] => {
                start + (at - stretch.ends[0][1]).min(stretch.range(0).len() as i32)
            }
            Some((stretch, start)) => start + stretch.range(0).len() as i32 + at - stretch.ends[1][1],
            None => at,
        }
    }

    /// The piece from which it has a place of the backbone.
    pub fn source(&self, at: i32) -> Option<Step> {
        self.taken.get(self.taken.partition_point(|(it, _)| it.ends[1][1] < at)).map(|(it, _)| it.strand)
    }

    /// The place of a read that lies `at` on the backbone and `on_piece` on a piece, and whether the draft has the
    /// read's form of it.
    pub fn place(&self, atlas: &Atlas, at: i32, piece: usize, on_piece: i32) -> (i32, bool) {
        let at = at.clamp(0, self.backbone_len);
        let first = self.taken.partition_point(|(it, _)| it.ends[1][1] < at);
        let here = || self.taken[first..].iter().take_while(|(it, _)| it.ends[0][1] <= at);
        for (stretch, start) in here().filter(|(it, _)| it.strand.edge() == piece) {
            let on_strand = atlas.on_strand(stretch.strand, on_piece);
            if stretch.range(0).contains(&on_strand) {
                return (start + on_strand - stretch.ends[0][0], true);
            }
        }
        let is_own_form = atlas.nearest_chain(piece, on_piece).is_some_and(|(chain, at)| {
            let ends = chain.around(at);
            if ends[0] == ends[1] {
                !(0..self.backbone_len).contains(&chain.project(at))
            } else {
                ends[1][0] - ends[0][0] > 2 * SLACK && atlas.differ(chain, ends)
            }
        });
        (self.facing(at), !is_own_form && here().all(|(it, _)| !it.is_structural))
    }
}
