//! How many copies of the genome the sample has: the number under which the reads' calls are likeliest.
//!
//! That many haplotypes are chromosomes only if they have variants all over, each differs from every other, and all
//! are about equally deep. Strains fail the last two, and the copies of a repeat the first.

use std::ops::Range;

use serde::Serialize;

use super::blocks;
use super::limits::MOST_COPIES;
use super::markers::{Call, Sites};
use super::solver::{self, Genotype};
use crate::evidence::judge::DECISIVE;

/// Fewer variants are those of a few cells, or errors.
pub const FEWEST_VARIANTS: usize = 20;
/// The share of the reads that must have a variant. The rest may be inbred, or of sex chromosomes.
pub const VARIED_SHARE: f64 = 0.25;
/// The sites of one contig, and the contigs, on which each number is tried.
const TRIED: (usize, usize) = (1_000, 4);
/// A haplotype has at least this share of its due: halfway from one of two copies to one of three.
const EVEN_SHARE: f64 = 0.8;
/// Haplotypes that differ at under this share of the sites are the same.
const FEW_SITES: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Copies {
    #[default]
    One,
    Two,
    More,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Ploidy {
    pub copies: Copies,
    /// `None` for strains or individuals in unequal parts.
    pub count: Option<usize>,
    /// Reads over a base of one haplotype.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub haplotype_depth: Option<f64>,
    /// With more than two copies, the median share of the reads that a variant's rarer allele has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rarer_share: Option<f64>,
}

impl Default for Ploidy {
    fn default() -> Self {
        Self { copies: Copies::One, count: Some(1), haplotype_depth: None, rarer_share: None }
    }
}

impl Ploidy {
    pub fn has_haplotypes(&self) -> bool {
        self.count.is_some_and(|count| count > 1)
    }
}

/// What the calls say of the copies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    Haploid,
    /// Two strains in unequal parts.
    Strains,
    /// Many individuals of one species.
    Pool,
    /// More than two haplotypes in two equal groups, which differ at most sites.
    Subgenomes,
    Copies(usize),
}

/// One contig's sites and fragments.
pub type Trial<'a> = (Range<usize>, &'a [Vec<Call>]);

/// `reads` lie on the backbone.
pub fn recognise(sites: &Sites, fragments: &[Vec<Vec<Call>>], reads: usize) -> Finding {
    let varied = sites.of_reads[0].iter().filter(|calls| !calls.is_empty()).count();
    if sites.places.len() < FEWEST_VARIANTS || (varied as f64) < VARIED_SHARE * reads as f64 {
        return Finding::Haploid;
    }
    let mut trials =
        Vec::from_iter(fragments.iter().enumerate().map(|(contig, it)| (sites.of_contig(contig), &it[..])));
    trials.sort_by_key(|(sites, _)| std::cmp::Reverse(sites.len()));
    trials.truncate(TRIED.1);
    let thinned = Vec::from_iter(trials.iter().map(sample_of));
    let trials = Vec::from_iter(thinned.iter().map(|(sites, fragments)| (0..*sites, &fragments[..])));
    let (copies, solved) = likeliest(&trials, 2..MOST_COPIES + 1);
    let variants = solved.iter().flatten().filter(|it| it.is_variant()).count();
    if 2 * variants < solved.iter().map(Vec::len).sum() {
        return Finding::Haploid;
    }
    let distinct = distinct_haplotypes(&solved, copies);
    match () {
        () if copies > 2 && distinct <= 2 => Finding::Strains,
        () if copies > 2 && rarer_share(sites) > Some(EVEN_SHARE / 2.0) => Finding::Subgenomes,
        () if is_even(&trials, &solved, copies) && distinct == copies => Finding::Copies(copies),
        () if copies == 2 => Finding::Strains,
        () => Finding::Pool,
    }
}

/// A stretch of a contig's sites, numbered anew. Where they are dense only some are taken, so that the stretch has
/// many reads.
pub fn sample_of((sites, fragments): &Trial) -> (usize, Vec<Vec<Call>>) {
    let calls_per_read = fragments.iter().map(Vec::len).sum::<usize>() / fragments.len().max(1);
    let stride = (calls_per_read / (2 * FEWEST_VARIANTS)).max(1);
    let count = sites.len().div_ceil(stride).min(TRIED.0);
    let taken = |call: &Call| {
        let rank = call.marker() - sites.start;
        (rank.is_multiple_of(stride) && rank / stride < count).then(|| Call::new(rank / stride, call.allele()))
    };
    let fragments = fragments.iter().map(|calls| Vec::from_iter(calls.iter().filter_map(taken)));
    (count, fragments.filter(|calls| !calls.is_empty()).collect())
}

/// The number of copies after which one more is not decisively likelier, and each trial's genotypes.
pub fn likeliest(trials: &[Trial], counts: Range<usize>) -> (usize, Vec<Vec<Genotype>>) {
    let mut best = (f64::MIN, 0, Vec::new());
    for copies in counts {
        let solved = trials.iter().map(|(sites, fragments)| solver::solve(fragments, sites.clone(), copies));
        let (genotypes, likelihoods): (Vec<_>, Vec<f64>) = solved.unzip();
        let likelihood = likelihoods.iter().sum();
        tracing::debug!("With {copies} copies, the calls have a log likelihood of {likelihood:.0}");
        if likelihood <= best.0 + DECISIVE {
            break;
        }
        best = (likelihood, copies, genotypes);
    }
    (best.1, best.2)
}

/// The most haplotypes that a stretch of sites tells apart.
fn distinct_haplotypes(solved: &[Vec<Genotype>], copies: usize) -> usize {
    let of_stretch = |sites: &[Genotype]| {
        let are_same =
            |pair| (sites.iter().filter(|it| it.parts(pair)).count() as f64) < FEW_SITES * sites.len() as f64;
        (0..copies).filter(|&it| !blocks::pairs(copies).any(|pair| pair[1] == it && are_same(pair))).count()
    };
    let counts = solved.iter().flat_map(|sites| sites.chunks(2 * FEWEST_VARIANTS)).map(of_stretch);
    crate::kernels::statistics::quantile(counts, 0.75).unwrap_or(0)
}

/// Whether the rarer alleles have about their due of the calls, as far as so many reads can say.
fn is_even(trials: &[Trial], solved: &[Vec<Genotype>], copies: usize) -> bool {
    let (mut seen, mut due, mut reads) = (0.0, 0.0, 0.0);
    for ((_, fragments), genotypes) in trials.iter().zip(solved) {
        let mut counts = vec![[0.0_f64; 2]; genotypes.len()];
        fragments.iter().flatten().for_each(|call| counts[call.marker()][call.allele()] += 1.0);
        for (counts, genotype) in counts.iter().zip(genotypes).filter(|(_, it)| it.is_variant()) {
            let (share, calls) = (f64::from(genotype.0.count_ones()) / copies as f64, counts[0] + counts[1]);
            // Of two equal shares, chance makes one the smaller, by this much on average.
            let by_chance = if share == 0.5 { (calls / std::f64::consts::TAU).sqrt() } else { 0.0 };
            seen += counts[0].min(counts[1]);
            due += calls * share.min(1.0 - share) - by_chance;
        }
        reads += fragments.len() as f64;
    }
    seen / due >= EVEN_SHARE.min(1.0 - blocks::LEAST_LEAD * (copies as f64 / reads).sqrt())
}

/// The median share of the calls that a site's rarer allele has.
pub fn rarer_share(sites: &Sites) -> Option<f64> {
    let mut counts = vec![[0.0_f64; 2]; sites.places.len()];
    sites.of_reads.iter().flatten().flatten().for_each(|(_, call)| counts[call.marker()][call.allele()] += 1.0);
    crate::kernels::statistics::quantile(counts.iter().map(|[a, b]| a.min(*b) / (a + b)), 0.5)
}
