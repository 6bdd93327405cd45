//! Small variants: places where a real share of the reads spells something else than the draft.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::model::Model;
use super::pileup::Pileup;
use crate::input::profile::ACCURATE;
use crate::kernels::align::Change;
use crate::kernels::statistics::binomial_tail;

/// A rarer allele cannot be told from the errors that reads share. Long reads have more of those.
pub const LEAST_SHARE_OF_SHORT: f64 = 0.1;
const LEAST_SHARE: f64 = 0.15;
/// Fewer reads agree on an error by chance, somewhere in any genome.
pub const FEWEST_READS: u32 = 4;
/// The errors of one context can be this many times the mean.
const WORST_CONTEXT: f64 = 5.0;
/// The chance at which errors explain a count: once in about a hundred bacterial genomes.
const BY_CHANCE: f64 = 1e-8;
/// Long reads slip in a run this long more often than cells do.
const SLIPPERY_RUN: usize = 4;
/// Real Nanopore reads share a shorter gap, on both strands, at about one place in 3 kb.
const SHORTEST_NOISY_GAP: usize = 5;

/// An alignment breaks a long gap into pieces, between which up to this many bases match by chance.
const CHANCE_MATCH: u32 = 8;

/// One spelling of a place, and the reads that have it on each strand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Allele {
    pub bases: Vec<u8>,
    pub strands: [u32; 2],
}

impl Allele {
    pub fn reads(&self) -> u32 {
        self.strands[0] + self.strands[1]
    }
}

/// The alleles of one place, commonest first.
pub fn alleles(spellings: impl Iterator<Item = (Vec<u8>, bool)>) -> Vec<Allele> {
    let mut alleles: Vec<Allele> = Vec::new();
    for (bases, reverse) in spellings {
        let known = alleles.iter().position(|allele| allele.bases == bases).unwrap_or_else(|| {
            alleles.push(Allele { bases, strands: [0; 2] });
            alleles.len() - 1
        });
        alleles[known].strands[usize::from(reverse)] += 1;
    }
    alleles.sort_by_key(|allele| std::cmp::Reverse(allele.reads()));
    alleles
}

/// A stretch of a draft, which starts and ends with a base that does not vary, and its two commonest alleles.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Variant {
    pub range: Range<u32>,
    pub alleles: [Allele; 2],
}

impl Variant {
    /// A variant, if the second allele is common enough, and is not the error of one strand.
    pub fn of(range: Range<u32>, alleles: Vec<Allele>, least_share: f64) -> Option<Self> {
        let all: u32 = alleles.iter().map(Allele::reads).sum();
        let alleles: [Allele; 2] = alleles.first_chunk()?.clone();
        let is_common =
            alleles[1].reads() >= FEWEST_READS && f64::from(alleles[1].reads()) >= least_share * f64::from(all);
        (is_common && !follows_strand(&alleles)).then_some(Self { range, alleles })
    }
}

/// Errors at modified bases and after some motifs happen on one strand only. A true allele has both.
fn follows_strand([first, second]: &[Allele; 2]) -> bool {
    /// Its share on one strand is at most this many times that on the other.
    const MOST_LOPSIDED: f64 = 5.0;
    let share = |allele: &Allele, strand: usize| {
        f64::from(allele.strands[strand]) / f64::from(first.strands[strand] + second.strands[strand]).max(1.0)
    };
    let has_both_strands = (0..2).all(|strand| first.strands[strand] + second.strands[strand] > 0);
    let is_lopsided =
        |allele| share(allele, 0).max(share(allele, 1)) > MOST_LOPSIDED * share(allele, 0).min(share(allele, 1));
    has_both_strands && (is_lopsided(first) || is_lopsided(second))
}

/// The variants of a region of long reads.
pub fn find(pileup: &Pileup, model: &Model) -> Vec<Variant> {
    let (mut places, mut last_gap): (Vec<Range<u32>>, _) = (Vec::new(), None);
    for (at, column) in pileup.columns().filter(|(_, column)| u32::from(column.total) >= FEWEST_READS) {
        let is_split = |(change, &count): (usize, &u16)| {
            let fewer = count.min(column.depth.saturating_sub(count));
            u32::from(fewer) >= FEWEST_READS
                && f64::from(fewer) >= LEAST_SHARE * f64::from(column.depth)
                && error_chance(pileup, at, Change::from_index(change), model)
                    .is_some_and(|chance| binomial_tail(fewer.into(), column.depth.into(), chance) < BY_CHANCE)
        };
        if let Some((change, _)) = column.changes.iter().enumerate().find(|&count| is_split(count)) {
            let (run, is_gap) = (pileup.run(at), !matches!(Change::from_index(change), Change::Substitution(_)));
            let is_same_gap = is_gap && last_gap.replace(run.end).is_some_and(|end| run.start <= end + CHANCE_MATCH);
            match places.last_mut() {
                Some(last) if run.start <= last.end || is_same_gap => last.end = run.end + 1,
                _ => places.push(run.start.saturating_sub(1)..run.end + 1),
            }
        }
    }
    let variant = |range: Range<u32>| {
        let unambiguous = pileup.rows.iter().filter(|row| !row.is_ambiguous);
        let spellings = unambiguous.filter_map(|row| Some((row.spell(row.facing(&range)?), row.reverse)));
        let variant = Variant::of(range.clone(), alleles(spellings), LEAST_SHARE)?;
        let gap = variant.alleles[0].bases.len().abs_diff(variant.alleles[1].bases.len());
        (gap == 0 || gap >= SHORTEST_NOISY_GAP || pileup.error_rate < ACCURATE).then_some(variant)
    };
    places.into_iter().filter(|place| pileup.owned.contains(&place.start)).filter_map(variant).collect()
}

/// How often a read may have this change by error. `None` if errors explain any number of such reads.
fn error_chance(pileup: &Pileup, at: u32, change: Change, model: &Model) -> Option<f64> {
    let run = pileup.run(at).len();
    let fates = model.fates_in_run(run);
    let chance = match change {
        Change::Substitution(_) => fates.substituted,
        Change::Insertion(base) if base != pileup.base(at) => fates.followed,
        _ if run >= SLIPPERY_RUN => return None,
        Change::Insertion(_) => fates.doubled * run as f32,
        Change::Deletion => fates.deleted * run as f32,
    };
    Some(WORST_CONTEXT * f64::from(chance))
}

/// The most often that a read has one given error in `core`.
pub fn worst_error_chance(pileup: &Pileup, core: &Range<u32>, model: &Model) -> f64 {
    let run = pileup.runs(core.clone()).map(|run| run.len()).max().unwrap_or(1);
    let fates = model.fates_in_run(run);
    WORST_CONTEXT * f64::from(fates.substituted.max(fates.deleted.max(fates.doubled) * run as f32))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_variant(first: [u32; 2], second: [u32; 2]) -> bool {
        let alleles = vec![Allele { bases: vec![0], strands: first }, Allele { bases: vec![1], strands: second }];
        Variant::of(0..1, alleles, LEAST_SHARE).is_some()
    }

    #[test]
    fn a_variant_needs_a_real_share_of_both_strands() {
        assert!(is_variant([15, 17], [5, 3]));
        assert!(!is_variant([30, 30], [3, 2]));
        assert!(!is_variant([3, 20], [17, 0]));
        assert!(is_variant([20, 0], [10, 0]), "a library may have one strand only");
    }
}
