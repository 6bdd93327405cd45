//! Which parent each allele of a marker came from.
//!
//! The sample has both alleles. So one that a parent lacks came from the other, whether that was read or not.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::blocks::{Blocks, Link};
use super::limits::LINKING_READS;
use super::markers::{Call, Markers};
use super::solver::Genotype;
use crate::error::Result;
use crate::input::reads;
use crate::kernels::statistics::quantile;

/// A parent lacks an allele if the marker's other allele has more than this many reads for each of its own.
const READS_PER_ERROR: u32 = 10;
/// True parents tell over half of the markers, and still this share if they were read thinly. They contradict the
/// reads' own phase at far fewer than this.
const FEW_MARKERS: f64 = 0.05;

pub const TOO_MANY_COPIES: &str =
    "the parents' reads were not used, since they tell apart only the haplotypes of a diploid";

/// For each marker that tells, the allele that came from the first parent.
pub struct Inheritance(Vec<Option<usize>>);

impl Inheritance {
    pub fn read(files: &[Vec<PathBuf>; 2], markers: &Markers) -> Result<Self> {
        let mut counts = Vec::new();
        for files in files {
            let reads = Vec::from_iter(markers.pairs.iter().map(|_| [0, 0].map(AtomicU32::new)));
            for file in files {
                reads::each_read(file, |bases| {
                    for (_, call) in markers.calls(bases) {
                        reads[call.marker()][call.allele()].fetch_add(1, Relaxed);
                    }
                })?;
            }
            let mut reads = Vec::from_iter(reads.into_iter().map(|alleles| alleles.map(AtomicU32::into_inner)));
            // The other allele of a chromosome with no partner is to lack it.
            let depth = quantile(reads.iter().map(|it| it[0] + it[1]).filter(|&it| it > 0), 0.5).unwrap_or(0);
            for (reads, _) in reads.iter_mut().zip(&markers.pairs).filter(|(_, pair)| pair[0] == pair[1]) {
                reads[1] = depth.saturating_sub(reads[0]).max(reads[0]);
            }
            counts.push(reads);
        }
        let is_read = files.each_ref().map(|files| !files.is_empty());
        let of_marker = |marker: usize| from_first_parent([0, 1].map(|it| is_read[it].then(|| counts[it][marker])));
        Ok(Self((0..markers.pairs.len()).map(of_marker).collect()))
    }

    /// The rank of the parent that a call came from.
    pub fn parent_of(&self, call: Call) -> Option<usize> {
        self.0[call.marker()].map(|allele| allele ^ call.allele())
    }

    /// Gives each block its parents, or says why these cannot be the sample's.
    pub fn join(&self, blocks: &mut Blocks) -> std::result::Result<(), String> {
        let telling = self.0.iter().enumerate().filter_map(|(marker, allele)| Some(Call::new(marker, (*allele)?)));
        let telling = Vec::from_iter(telling.filter(|&call| blocks.is_variant(call)));
        let mut votes = vec![[0, 0]; blocks.copies.len()];
        telling.iter().for_each(|&it| votes[blocks.of(it)][blocks.genotypes[it.marker()].allele(0) ^ it.allele()] += 1);
        let count = telling.len() as f64;
        let contradicted = f64::from(votes.iter().map(|it| it[0].min(it[1])).sum::<u32>()) / count.max(1.0);
        let sign = if count <= FEW_MARKERS * self.0.len() as f64 {
            let percent = 100.0 * count / self.0.len().max(1) as f64;
            format!("they tell its haplotypes apart at only {percent:.0}% of the variants")
        } else if contradicted > FEW_MARKERS {
            format!("they contradict the reads at {:.0}% of the variants", 100.0 * contradicted)
        } else {
            // The parents are a site of their own, whose first allele is the first parent. One marker is enough.
            let first_parent = Call::new(blocks.genotypes.len(), 0);
            blocks.add_site(Genotype(0b10), 2);
            let block = blocks.of(first_parent);
            blocks.is_settled[block] = true;
            blocks.join(&Vec::<Link>::from_iter(telling.into_iter().map(|call| [call, first_parent])), 1.0);
            return Ok(());
        };
        Err(format!(
            "the parents' reads seem not to be of this sample's two parents: {sign}. They were not used, so the haplotypes are only partly phased. Check that the files belong together"
        ))
    }
}

/// From the reads with each allele of each parent that was read.
fn from_first_parent(reads: [Option<[u32; 2]>; 2]) -> Option<usize> {
    let lacks = |parent: usize, allele: usize| {
        reads[parent]
            .is_some_and(|it| it[1 - allele] >= 2 * LINKING_READS && it[1 - allele] > READS_PER_ERROR * it[allele])
    };
    let may_give = |parent: usize, allele: usize| {
        reads[parent].is_none_or(|reads| reads[allele] >= LINKING_READS) && !lacks(parent, allele)
    };
    (0..2).find(|&it| may_give(0, it) && may_give(1, 1 - it) && (lacks(1, it) || lacks(0, 1 - it)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_allele_is_inherited_from_the_only_parent_that_has_it() {
        let of_both = |reads: [[u32; 2]; 2]| from_first_parent(reads.map(Some));
        assert_eq!(of_both([[20, 0], [0, 25]]), Some(0));
        assert_eq!(of_both([[11, 12], [22, 1]]), Some(1));
        assert_eq!(of_both([[11, 12], [9, 14]]), None);
        assert_eq!(of_both([[20, 0], [25, 0]]), None, "a new mutation");
        assert_eq!(of_both([[11, 12], [0, 0]]), None, "a parent that was not read here");
    }

    #[test]
    fn what_the_only_parent_lacks_came_from_the_other() {
        assert_eq!(from_first_parent([None, Some([20, 0])]), Some(1));
        assert_eq!(from_first_parent([Some([11, 12]), None]), None);
    }
}
