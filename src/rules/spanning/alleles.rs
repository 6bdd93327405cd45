//! Sorts what reads spell between two flanks into alleles, and finds the commonest.

use crate::evidence::judge::{self, DECISIVE};
use crate::genome::graph::likeness;
use crate::input::reads::ReadId;

/// So many reads give each allele's share to a few percent. Comparing them takes time.
const MOST_WITNESSES: usize = 400;
/// A knot with more alleles than this has no commonest one that these reads could show.
const MOST_ALLELES: usize = 8;
/// Two reads of one allele differ in length by no more than this many bases, and half their errors.
const LENGTH_SLACK: f64 = 30.0;
/// Nor does one lack more of the other than a burst of errors explains.
const LONGEST_BURST: usize = 400;

/// A read that leaves one flank.
pub struct Witness {
    pub read: ReadId,
    /// Its bases beyond that flank.
    pub room: usize,
    /// What it has between the flanks, from entry to exit, if it reaches the other.
    pub allele: Option<Vec<u8>>,
}

pub struct Allele {
    /// Those of its read of median length.
    pub bases: Vec<u8>,
    pub reads: Vec<ReadId>,
    /// The reads that are long enough to show it, and do not.
    pub others: usize,
}

impl Allele {
    /// More reads span a short allele than a long one, so each counts among those that could show it.
    fn share(&self) -> f64 {
        self.reads.len() as f64 / (self.reads.len() + self.others).max(1) as f64
    }

    /// The two differ in length by less than `jump`, and by no inversion or other stretch.
    pub fn is_like(&self, bases: &[u8], jump: usize) -> bool {
        self.bases.len().abs_diff(bases.len()) < jump && likeness::unshared_bases(&self.bases, bases) <= LONGEST_BURST
    }
}

/// The commonest allele and then the alleles; or nothing unless most reads that could show the commonest
/// do so, since a longer allele that none spans may be commoner. A read shows an allele only with `anchor_len`
/// bases beyond it.
pub fn common_alleles(mut witnesses: Vec<Witness>, anchor_len: usize, error_rate: f64) -> Vec<Allele> {
    witnesses.sort_by_key(|witness| std::cmp::Reverse(witness.room));
    witnesses.truncate(MOST_WITNESSES);
    let mut unsorted: Vec<&[u8]> = witnesses.iter().filter_map(|witness| witness.allele.as_deref()).collect();
    unsorted.sort_by_key(|bases| bases.len());
    let mut alleles = Vec::new();
    for _ in 0..MOST_ALLELES {
        let Some(alike) = take_alike(&mut unsorted, error_rate) else { break };
        let bases = alike[alike.len() / 2];
        let could_show = || witnesses.iter().filter(|witness| witness.room >= bases.len() + anchor_len);
        let shows = |witness: &&Witness| witness.allele.as_deref().is_some_and(|allele| alike.contains(&allele));
        let reads = Vec::from_iter(could_show().filter(shows).map(|witness| witness.read));
        alleles.push(Allele { bases: bases.to_vec(), others: could_show().count() - reads.len(), reads });
    }
    let is_real = |Allele { reads, others, .. }: &Allele| {
        judge::odds_of_allele(reads.len(), 0) >= DECISIVE && judge::odds_of_allele(reads.len(), *others) > 0.0
    };
    alleles.retain(is_real);
    alleles.sort_by(|one, other| other.share().total_cmp(&one.share()));
    if alleles.first().is_some_and(|commonest| commonest.share() > 0.5) { alleles } else { Vec::new() }
}

/// Takes out the reads that are like one of the commonest length. `unsorted` is in order of length.
fn take_alike<'a>(unsorted: &mut Vec<&'a [u8]>, error_rate: f64) -> Option<Vec<&'a [u8]>> {
    let is_as_long = |one: &[u8], other: &[u8]| {
        one.len().abs_diff(other.len()) as f64 <= LENGTH_SLACK + error_rate * one.len() as f64 / 2.0
    };
    let as_long_as =
        |model: &[u8]| unsorted.iter().copied().filter(|other| is_as_long(model, other)).collect::<Vec<_>>();
    let commonest = unsorted.iter().map(|bases| as_long_as(bases)).max_by_key(Vec::len)?;
    let model = commonest[commonest.len() / 2];
    let is_alike =
        |other: &mut &[u8]| is_as_long(model, other) && likeness::unshared_bases(other, model) <= LONGEST_BURST;
    Some(unsorted.extract_if(.., is_alike).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::reverse_complement;
    use crate::testing::{mutated, random_bases, rng};

    /// Each allele comes with its number of reads at each of two lengths. Gives the ranks of the alleles found.
    fn found(alleles: &[(&[u8], usize)], rooms: [usize; 2]) -> Vec<usize> {
        let (mut rng, mut witnesses) = (rng(1), Vec::new());
        for (&(allele, reads), room) in alleles.iter().flat_map(|allele| rooms.map(|room| (allele, room))) {
            let mut witness = || Witness {
                read: ReadId(0),
                room,
                allele: (room >= allele.len() + 100).then(|| mutated(&mut rng, allele, 0.02)),
            };
            witnesses.extend((0..reads).map(|_| witness()));
        }
        let is =
            |one: &[u8], other: &[u8]| one.len().abs_diff(other.len()) < 50 && likeness::is_within(one, other, 0.1);
        let rank = |found: &Allele| alleles.iter().position(|(allele, _)| is(&found.bases, allele)).unwrap();
        common_alleles(witnesses, 100, 0.02).iter().map(rank).collect()
    }

    #[test]
    fn the_commonest_length_of_an_array_wins_though_more_reads_span_a_shorter_one() {
        let [short, long] = [10, 14].map(|turns| random_bases(1, 150).repeat(turns));
        assert_eq!(found(&[(&short, 7), (&long, 10)], [1800, 5000]), [1, 0]);
    }

    #[test]
    fn an_allele_does_not_win_because_it_alone_is_spanned() {
        let [short, long] = [10, 40].map(|turns| random_bases(1, 150).repeat(turns));
        assert!(found(&[(&short, 4), (&long, 10)], [1800, 5000]).is_empty());
    }

    #[test]
    fn an_inversion_is_another_allele_and_two_reads_are_none() {
        let (one, third) = (random_bases(1, 2000), random_bases(2, 900));
        assert_eq!(found(&[(&one, 3), (&reverse_complement(&one), 8), (&third, 1)], [3000, 4000]), [1, 0]);
    }
}
