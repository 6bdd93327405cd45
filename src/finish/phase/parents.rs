//! Which parent each allele of a marker came from.
//!
//! The sample has both alleles. So if one parent lacks an allele that the other has, that other parent passed it on.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::blocks::{self, Blocks, Link, Side};
use super::markers::{Call, Markers};
use crate::error::Result;
use crate::input::reads;

/// A parent has an allele if this many reads show it,
const FEWEST_READS: u32 = 2;
/// and lacks it if the marker's other allele has more than this many reads for each of its own, and at least this many.
const READS_PER_ERROR: u32 = 10;
const READS_FOR_ABSENCE: u32 = 4;
/// True parents differ at over half of the markers, and still at this share if they were read thinly.
const LEAST_TELLING: f64 = 0.05;
/// They contradict the reads' own phase at about one marker in 500.
const MOST_CONTRADICTED: f64 = 0.05;

/// For each marker that tells, the allele that came from the first parent.
pub struct Inheritance(Vec<Option<usize>>);

impl Inheritance {
    pub fn read(files: &[Vec<PathBuf>; 2], markers: &Markers) -> Result<Self> {
        let reads: Vec<[[AtomicU32; 2]; 2]> = std::iter::repeat_with(Default::default).take(markers.len()).collect();
        for (parent, files) in files.iter().enumerate() {
            for file in files {
                reads::each_read(file, |bases| {
                    for call in markers.calls(bases) {
                        reads[call.marker()][parent][call.allele()].fetch_add(1, Relaxed);
                    }
                })?;
            }
        }
        let counts = reads.into_iter().map(|parents| parents.map(|alleles| alleles.map(AtomicU32::into_inner)));
        Ok(Self(counts.map(from_first_parent).collect()))
    }

    /// The rank of the parent that a call came from.
    pub fn parent_of(&self, call: Call) -> Option<usize> {
        self.0[call.marker()].map(|allele| allele ^ call.allele())
    }

    /// Gives each block its parents, or says why these cannot be the sample's.
    pub fn join(&self, blocks: &mut Blocks) -> std::result::Result<(), String> {
        let telling = self.0.iter().enumerate().filter_map(|(marker, allele)| Some(Call::new(marker, (*allele)?)));
        let pairs: Vec<[Side; 2]> = telling.map(|call| [blocks.side(call), blocks.of_parent(0)]).collect();
        let (count, links) = (pairs.len() as f64, blocks::links(pairs));
        let contradicted = f64::from(links.iter().map(|link| link.against).sum::<u32>()) / count.max(1.0);
        let sign = if count <= LEAST_TELLING * self.0.len() as f64 {
            format!(
                "they tell its haplotypes apart at only {:.0}% of the variants",
                100.0 * count / self.0.len().max(1) as f64
            )
        } else if contradicted > MOST_CONTRADICTED {
            format!("they contradict the reads at {:.0}% of the variants", 100.0 * contradicted)
        } else {
            blocks.join_links(links, |link: &Link| link.support() > 2 * link.against);
            return Ok(());
        };
        Err(format!(
            "the parents' reads seem not to be of this sample's two parents: {sign}. They were not used, so the haplotypes are only partly phased. Check that the files belong together"
        ))
    }
}

/// From the reads of each parent with each allele.
fn from_first_parent(reads: [[u32; 2]; 2]) -> Option<usize> {
    let has = |parent: usize, allele: usize| reads[parent][allele] >= FEWEST_READS;
    let lacks = |parent: usize, allele: usize| {
        let (own, other) = (reads[parent][allele], reads[parent][1 - allele]);
        other >= READS_FOR_ABSENCE && other > READS_PER_ERROR * own
    };
    let fits = |allele: usize| {
        has(0, allele)
            && has(1, 1 - allele)
            && !lacks(0, allele)
            && !lacks(1, 1 - allele)
            && (lacks(1, allele) || lacks(0, 1 - allele))
    };
    (0..2).find(|&allele| fits(allele))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_allele_is_inherited_from_the_only_parent_that_has_it() {
        assert_eq!(from_first_parent([[20, 0], [0, 25]]), Some(0));
        assert_eq!(from_first_parent([[11, 12], [22, 1]]), Some(1));
        assert_eq!(from_first_parent([[11, 12], [9, 14]]), None);
        assert_eq!(from_first_parent([[20, 0], [25, 0]]), None, "a new mutation");
        assert_eq!(from_first_parent([[11, 12], [0, 0]]), None, "a parent that was not read here");
    }
}
