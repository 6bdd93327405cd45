//! The copies of each contig of the backbone, and which haplotype has one that has no partner.

use std::ops::Range;

use super::atlas::Atlas;
use super::backbone::ONE_PLACE;
use super::homology::SLACK;
use super::limits::MOST_COPIES;
use super::markers::{Call, Sites};
use super::pieces::Piece;
use super::ploidy::{self, FEWEST_VARIANTS};
use crate::genome::graph::Step;
use crate::kernels::statistics::quantile;

/// The chromosomes of one organism differ in GC by less than this.
const OTHER_GC: f64 = 0.05;

/// The depth of one haplotype, where there are variants.
pub fn haplotype_depth(atlas: &Atlas, sites: &Sites, ploidy: usize) -> f64 {
    let at_sites = sites.places.iter().map(|&(contig, at)| atlas.depths[contig].at(at));
    let anywhere = || quantile(atlas.depths.iter().flat_map(|depths| depths.all()), 0.5);
    f64::from(quantile(at_sites, 0.5).or_else(anywhere).unwrap_or(0).max(1)) / ploidy as f64
}

/// For each contig, its copies in the nucleus. An organelle, another organism and a few stray reads have none.
pub fn copies(atlas: &Atlas, sites: &Sites, fragments: &[Vec<Vec<Call>>], ploidy: usize, depth: f64) -> Vec<usize> {
    let is_varied = |contig: usize| sites.of_contig(contig).len() >= FEWEST_VARIANTS;
    let all = 0..atlas.contigs.len();
    let mut nuclear = Vec::from_iter(all.clone().filter(|&it| is_varied(it) || atlas.contigs[it].has_telomere));
    if nuclear.is_empty() {
        nuclear.extend(all.clone().take(1));
    }
    let nuclear_gc = gc_share(nuclear.iter().map(|&contig| &atlas.contigs[contig]));
    let mut components = Vec::from_iter(nuclear.iter().map(|&contig| atlas.contigs[contig].component));
    components.sort_unstable();
    let of_contig = |contig: usize| {
        let (piece, by_depth) = (&atlas.contigs[contig], atlas.depth(contig) / depth);
        let is_like_nuclear =
            || by_depth < ONE_PLACE * ploidy as f64 && (gc_share([piece]) - nuclear_gc).abs() < OTHER_GC;
        match () {
            () if is_varied(contig) => {
                let at_sites = sites.places[sites.of_contig(contig)].iter().map(|it| atlas.depths[contig].at(it.1));
                let by_depth = (f64::from(quantile(at_sites, 0.5).unwrap_or(0)) / depth).round() as usize;
                if by_depth < 2 && atlas.depth(contig) < ONE_PLACE * depth {
                    // Its variants are those of a repeat that it has.
                    return 1;
                }
                borne_out(by_depth.clamp(2, MOST_COPIES), ploidy, &(sites.of_contig(contig), &fragments[contig]))
            }
            () if components.binary_search(&piece.component).is_err() && !is_like_nuclear() => 0,
            () if by_depth < ONE_PLACE && sites.of_contig(contig).is_empty() => by_depth.round() as usize,
            () => ploidy,
        }
    };
    all.map(of_contig).collect()
}

/// A chromosome has a copy more or fewer than the rest only if its alleles say so, as well as its depth.
fn borne_out(by_depth: usize, ploidy: usize, trial: &ploidy::Trial) -> usize {
    if by_depth.abs_diff(ploidy) != 1 {
        return ploidy;
    }
    let (sites, fragments) = ploidy::sample_of(trial);
    ploidy::likeliest(&[(0..sites, &fragments)], by_depth.min(ploidy)..by_depth.max(ploidy) + 1).0
}

fn gc_share<'a>(contigs: impl IntoIterator<Item = &'a Piece>) -> f64 {
    let count = |(gc, all): (usize, usize), base: &u8| (gc + usize::from(matches!(base, 1 | 2)), all + 1);
    let (gc, all) = contigs.into_iter().flat_map(|contig| &contig.bases).fold((0, 0), count);
    gc as f64 / all.max(1) as f64
}

/// Where a contig with no partner leaves another, as Y leaves X after the end that they share.
#[derive(Clone, Debug)]
pub struct Fork {
    /// On the strand on which it goes on from the trunk's.
    pub branch: Step,
    pub trunk: Step,
    /// The part of the trunk, forwards, that the branch stands in place of.
    pub tail: Range<i32>,
}

/// A piece shows the fork by running from the one into the other.
pub fn fork_of(atlas: &Atlas, branch: usize, copies: &[usize], depth: f64) -> Option<Fork> {
    let chains = atlas.chains.iter().flatten().filter(|chain| chain.sides[1].edge() == branch);
    chains.flat_map(|chain| [(chain, false), (chain, true)]).find_map(|(chain, at_end)| {
        let (piece, overlap) = (chain.sides[0].edge(), chain.overlap());
        let ([at, on_branch], outwards) = if at_end { (overlap.last, SLACK) } else { (overlap.first, -SLACK) };
        let (other, beyond) = atlas.nearest_chain(piece, atlas.on_strand(chain.sides[0], at + 2 * outwards))?;
        let (trunk, runs_back) = (other.sides[1].edge(), (other.sides[0] == chain.sides[0]) == at_end);
        let junction = other.project(atlas.on_strand(other.sides[0], atlas.on_strand(chain.sides[0], at)));
        let junction = junction.clamp(0, atlas.contigs[trunk].len());
        let tail = if runs_back { 0..junction } else { junction..atlas.contigs[trunk].len() };
        let is_fork = !(0..atlas.contigs[branch].len()).contains(&(on_branch + outwards))
            && other.overlap().range(0).contains(&beyond)
            && copies[trunk] > 1
            && atlas.depths[trunk].mean(tail.clone()) / depth < copies[trunk] as f64 - 0.5;
        is_fork.then(|| Fork { branch: Step::new(branch, at_end), trunk: Step::new(trunk, runs_back), tail })
    })
}
