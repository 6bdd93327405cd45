//! How many copies of the genome the sample has, from a sample of the graph's k-mers.
//!
//! A diploid has variants all over, whose two alleles are equally deep, and together as deep as the k-mers that both
//! haplotypes have. That holds whether the graph has parted the haplotypes or not. Two copies of a repeat also differ
//! like two alleles, but together they are twice as deep as that.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::split_kmers::{self, Part, SplitKmer};
use crate::finish::consensus::VariantInContext;
use crate::genome::graph::AssemblyGraph;
use crate::kernels::statistics::quantile;

/// k-mers that are looked at. At a heterozygosity of 0.05% they hold 50 variants or more.
const SAMPLED: usize = 200_000;
/// Fewer variants are those of a few cells, or errors.
const FEWEST_VARIANTS: usize = 20;
/// The share of the graph's windows that must have a variant. The rest may be inbred.
const VARIED_SHARE: f64 = 0.3;
/// A window is long enough for the sample to have one variant in it, at this many bases for each variant.
const BASES_PER_VARIANT: usize = 4_000;
const SHORTEST_WINDOW: usize = 20_000;
/// The rarer allele's median share. Chance leaves it at 0.41 or more in a diploid, and a triploid has 0.33.
const EVEN_SHARE: f64 = 0.39;
/// Rarer alleles than this are no chromosomes of a polyploid, but a few cells or a rare strain.
const POLYPLOID_SHARE: f64 = 0.15;
/// At least this share of the k-mers is in both haplotypes, but for the middle base. At a heterozygosity of 3% it is
/// a half.
const SHARED: f64 = 1.0 / 3.0;
/// The depth of a variant's two alleles, against that of those k-mers.
const ONE_PLACE: std::ops::Range<f64> = 0.6..1.4;
/// With more copies than this, a k-mer is in a repeat.
const MOST_COPIES: usize = 6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase", tag = "copies")]
pub enum Ploidy {
    #[default]
    One,
    Two {
        /// Reads over a base of one haplotype.
        haplotype_depth: f64,
    },
    /// A polyploid, or strains of unequal abundance.
    More { rarer_share: f64 },
}

/// The depths of a variant's two alleles, and the number of the genome's variants that it stands for.
struct Variant {
    depths: [f64; 2],
    weight: usize,
}

pub fn recognise(graph: &AssemblyGraph, collapsed: &[VariantInContext]) -> Ploidy {
    let sequences: Vec<&[u8]> = graph.edges.iter().map(|edge| &edge.bases[..]).collect();
    let bases: usize = sequences.iter().map(|bases| bases.len()).sum();
    let in_circles: usize = graph.edges.iter().filter(|it| it.from == it.to).map(|edge| edge.bases.len()).sum();
    if 2 * in_circles >= bases && collapsed.len() < FEWEST_VARIANTS {
        return Ploidy::One;
    }
    let parts = bases.div_ceil(SAMPLED).max(1);
    let window_len = SHORTEST_WINDOW.max(parts * BASES_PER_VARIANT);
    let kmers =
        split_kmers::sorted(&sequences, Part { rank: 0, parts: parts as u64 }, |edge, at| (edge, at / window_len));
    let groups = || split_kmers::by_flanks(&kmers).filter(|same| same.len() <= MOST_COPIES);
    let depth = |same: &[(SplitKmer, (usize, usize))]| same.iter().map(|it| graph.edges[it.1.0].depth).sum::<f64>();

    let whole_depth = quantile(groups().flat_map(|same| std::iter::repeat_n(depth(same), same.len())), 1.0 - SHARED);
    let is_one_place = |[one, other]: [f64; 2]| ONE_PLACE.contains(&((one + other) / whole_depth.unwrap_or(0.0)));

    let (mut variants, mut varied_windows) = (Vec::new(), FxHashSet::default());
    for same in groups().filter(|same| same.len() > 1) {
        if let [one, other] = Vec::from_iter(same.chunk_by(|a, b| a.0 == b.0))[..]
            && is_one_place([one, other].map(depth))
        {
            variants.push(Variant { depths: [one, other].map(depth), weight: parts });
            varied_windows.extend(same.iter().map(|it| it.1));
        }
    }
    let of_reads = |it: &VariantInContext| it.variant.alleles.each_ref().map(|allele| f64::from(allele.reads()));
    let collapsed: Vec<[f64; 2]> = collapsed.iter().map(of_reads).filter(|&depths| is_one_place(depths)).collect();
    variants.extend(collapsed.iter().map(|&depths| Variant { depths, weight: 1 }));
    // Where a collapsed variant lies is not kept, so each counts for the bases that it would have in a diploid.
    let varied_bases = varied_windows.len() * window_len + collapsed.len() * BASES_PER_VARIANT;
    if variants.len() < FEWEST_VARIANTS || (varied_bases as f64) < VARIED_SHARE * bases as f64 {
        return Ploidy::One;
    }

    let median = |of: fn([f64; 2]) -> f64| {
        quantile(variants.iter().flat_map(|it| std::iter::repeat_n(of(it.depths), it.weight)), 0.5).unwrap_or(0.0)
    };
    let (both_alleles, rarer_share) = (median(|[a, b]| a + b), median(|[a, b]| a.min(b) / (a + b).max(1.0)));
    match rarer_share {
        EVEN_SHARE.. => Ploidy::Two { haplotype_depth: both_alleles / 2.0 },
        POLYPLOID_SHARE.. => Ploidy::More { rarer_share },
        _ => Ploidy::One,
    }
}
