//! Error rate and depth, from the pileups over a few probes.
//!
//! Each probe is aligned to one neighbour and has one vote, however many copies of it the genome holds.

use rayon::prelude::*;

use super::pileups::{Effort, FEW_PROBES, Neighbour, Pileup, Pileups, SAME_MOLECULE, pileup_up, typical_depth};
use super::qualities::{most_explained, stated_errors};
use super::rates::{HIFI_ERRORS, NOISY};
use super::selection::Selection;
use crate::input::reads::ReadStore;
use crate::kernels::align::{Aligner, Change};
use crate::kernels::dna::PackedBuf;
use crate::kernels::seeds::Sampling;
use crate::kernels::statistics::quantile;

/// The first search gives a read of N50 length this many seeds, at a spacing within these bounds.
const SEEDS_PER_READ: u32 = 64;
const SPACING: (u32, u32) = (5, 32);
const SPARSE_K: usize = 18;
/// Reads that prove noisy are searched again with these seeds. They take far longer to assemble anyway.
const DENSE: Sampling = Sampling { k: 14, spacing: 6, compress: false };
/// Seeds in a chain that chance does not give, of sparse and of dense ones.
const MIN_SEEDS: (u32, u32) = (3, 4);
/// Repeats only add differences, so this share of the overlaps that differs least is beyond their reach.
const SURELY_TRUE: f64 = 0.05;
/// The median errors of a few reads are seldom out by this factor.
const FOOLED: f64 = 2.0;
/// Pileups this many times deeper or thinner than a typical one are of a plasmid, a repeat or a poor read.
const UNTYPICAL: usize = 3;
/// With fewer differences in a typical overlap, their median is too coarse, and the mean is taken.
const FEW_DIFFERENCES: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Survey {
    pub error_rate: f64,
    /// That of the best reads.
    pub least_error_rate: f64,
    /// Their share of the differences.
    pub substitutions: f64,
    pub depth: f64,
    /// The share of the probes that have a fixed end.
    pub fixed_share: f64,
}

/// `None` if no reads overlap.
pub fn survey(selection: &Selection, n50_length: u32) -> Option<Survey> {
    let spacing = (n50_length / SEEDS_PER_READ).clamp(SPACING.0, SPACING.1);
    let search = |sampling, min_seeds| search(selection, n50_length, sampling, min_seeds);
    search(Sampling { k: SPARSE_K, spacing, compress: false }, MIN_SEEDS.0)
        .filter(|survey| survey.error_rate < NOISY)
        .or_else(|| search(DENSE, MIN_SEEDS.1))
        .or_else(|| survey_tiling(selection, n50_length))
}

/// A few reads that tile a target, as in a primer walk, overlap only at their ends.
fn survey_tiling(selection: &Selection, n50_length: u32) -> Option<Survey> {
    const MOST_READS: usize = 1000;
    let pileups = || pileup_up(selection, n50_length, DENSE, MIN_SEEDS.1, Effort::AnyOverlap);
    sum_up(selection.reads, &(selection.count() <= MOST_READS).then(pileups)?)
}

/// A search stops early in a tiny genome, but also in one that a single family of repeats fills, whose copies
/// then pass for noisy reads. A few probes, followed further, tell the two apart.
fn search(selection: &Selection, n50_length: u32, sampling: Sampling, min_seeds: u32) -> Option<Survey> {
    let pileups = |effort| pileup_up(selection, n50_length, sampling, min_seeds, effort);
    let first = pileups(Effort::Thrifty);
    let survey = sum_up(selection.reads, &first)?;
    let is_far_better = |few: Survey| {
        FOOLED * few.error_rate < survey.error_rate || FOOLED * few.least_error_rate < survey.least_error_rate
    };
    let is_fooled = first.stopped_early
        && survey.error_rate > HIFI_ERRORS
        && sum_up(selection.reads, &pileups(Effort::Probes(FEW_PROBES))).is_some_and(is_far_better);
    if is_fooled { sum_up(selection.reads, &pileups(Effort::Probes(first.affordable_probes))) } else { Some(survey) }
}

fn sum_up(reads: &ReadStore, Pileups { pileups, searched_share, .. }: &Pileups) -> Option<Survey> {
    let compare = |aligner: &mut Aligner, (rank, pileup): (usize, &Pileup)| {
        let ready: Vec<&Neighbour> = pileup.within(SAME_MOLECULE).filter(|read| !read.anchors.is_empty()).collect();
        // The probes of an amplicon all have the same neighbours, and must not all pick the same one.
        Comparison::new(reads, pileup, ready[rank.checked_rem(ready.len())?], aligner)
    };
    let compared: Vec<Option<Comparison>> =
        pileups.par_iter().enumerate().map_init(Aligner::default, compare).collect();
    let most = most_explained(compared.iter().flatten().filter_map(|pair| pair.found_over_stated));
    let is_of_copies = |pair: &Comparison| {
        pair.differences >= FEW_DIFFERENCES && pair.found_over_stated.is_some_and(|ratio| ratio > most)
    };
    let (pileups, compared): (Vec<&Pileup>, Vec<Option<Comparison>>) =
        pileups.iter().zip(compared).filter(|(_, pair)| !pair.as_ref().is_some_and(is_of_copies)).unzip();

    let pairs = || compared.iter().flatten();
    let total = |of: fn(&Comparison) -> usize| pairs().map(of).sum::<usize>() as f64;
    let divergences = || pairs().map(|pair| pair.differences as f64 / pair.len as f64);
    let divergence = if quantile(pairs().map(|pair| pair.differences), 0.5)? < FEW_DIFFERENCES {
        total(|pair| pair.differences) / total(|pair| pair.len)
    } else {
        quantile(divergences(), 0.5)?
    };
    let survey = Survey {
        error_rate: error_rate(divergence),
        least_error_rate: error_rate(quantile(divergences(), SURELY_TRUE)?),
        substitutions: quantile(pairs().map(|pair| pair.substitutions as f64 / pair.differences.max(1) as f64), 0.5)?,
        // Reads that overlap at all lie two deep.
        depth: (mean_depth(&pileups) / searched_share).max(2.0),
        fixed_share: pileups.iter().filter(|pileup| pileup.has_fixed_end()).count() as f64 / pileups.len() as f64,
    };
    tracing::debug!("{} overlaps in {:.1}% of the reads: {survey:?}", pairs().count(), 100.0 * searched_share);
    Some(survey)
}

/// Errors of the two reads can fall together, which hides a few.
fn error_rate(divergence: f64) -> f64 {
    divergence / 2.0 * (1.0 + divergence / 2.0)
}

/// Of the typical pileups. Empty ones count only where the depth is so low that chance leaves many empty.
fn mean_depth(pileups: &[&Pileup]) -> f64 {
    let typical = typical_depth(pileups.iter().copied());
    let depths = pileups.iter().map(|pileup| pileup.neighbours.len());
    let depths: Vec<usize> =
        depths.filter(|depth| (typical / UNTYPICAL..=typical * UNTYPICAL).contains(depth)).collect();
    depths.iter().sum::<usize>() as f64 / depths.len().max(1) as f64
}

/// The alignment of a probe and a neighbour.
struct Comparison {
    len: usize,
    differences: usize,
    substitutions: usize,
    /// The differences over the errors that the two reads' qualities state.
    found_over_stated: Option<f64>,
}

impl Comparison {
    fn new(reads: &ReadStore, pileup: &Pileup, neighbour: &Neighbour, aligner: &mut Aligner) -> Option<Self> {
        const LONGEST_BURST: i32 = 150;
        const MOST_DIVERGENCE: f64 = 0.2;
        let (mut oriented, read_len) = (PackedBuf::default(), reads.read_len(neighbour.read));
        oriented.copy_from(reads.seq(neighbour.read), 0..read_len as usize, neighbour.reverse);
        aligner.plan(&neighbour.anchors, MOST_DIVERGENCE, |_| LONGEST_BURST);
        let parts = aligner.align(reads.seq(pileup.read), &[oriented.packed()]).concat();
        let (start, end) = (parts.first()?.start, parts.last()?.end);
        let own = if neighbour.reverse { read_len - end.query..read_len - start.query } else { start.query..end.query };
        let stated =
            stated_errors(reads, pileup.read, start.target..end.target).zip(stated_errors(reads, neighbour.read, own));
        let diffs = || parts.iter().flat_map(|part| &part.diffs);
        let len = parts.iter().map(|part| part.target_len() as usize).sum();
        (len > 0).then(|| Self {
            len,
            differences: diffs().count(),
            substitutions: diffs().filter(|diff| matches!(diff.change, Change::Substitution(_))).count(),
            found_over_stated: stated.map(|(probe, other)| diffs().count() as f64 / (probe + other)),
        })
    }
}
