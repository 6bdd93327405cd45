//! The columns at which a pileup splits into copies.
//!
//! Errors fall independently, and the differences between copies do not. So a column at which some
//! reads share a difference is believed when other columns split the same reads in the same way.

use serde::{Deserialize, Serialize};

use super::columns::{Aligned, Columns, LARGEST_PILEUP, Members};
use crate::input::profile::{ACCURATE, NOISY};
use crate::input::tuning::Tuning;
use crate::kernels::align::Change;
use crate::kernels::dna::Packed;

/// Neighbouring columns are no independent evidence: one error can be aligned in two ways.
const SITE_DISTANCE: u32 = 8;
/// Real Nanopore reads share errors in clusters, round a modified base or a hairpin, of up to about 50 bases.
const NANOPORE_SITE_DISTANCE: u32 = 100;
/// The weight of links at which a site is believed.
const BELIEVED: u32 = 2;
/// Accurate reads on each side of a site that is believed alone.
const PLAIN_SPLIT: u32 = 5;
/// Following sites that each is compared with.
const PARTNERS: usize = 24;
/// The chance, for each column, that errors alone make a site.
const SITE_CHANCE: f64 = 2e-3;
/// Reads share gaps in a homopolymer that is, or would become, this long.
const SLIPPERY_RUN: usize = 3;
/// One read in this many on each side of a site is of the rarer strand. Chance misses that at 4% of the sites at worst.
const RARER_STRAND_PARTS: u32 = 8;
/// An error is one of three substitutions, or of about as many gaps.
const KINDS_OF_ERROR: f64 = 3.0;

/// A place on the reference, and what the other copy has there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Site {
    pub at: u32,
    pub change: Change,
}

/// A column that may be a site, and the reads on each side.
struct Split {
    site: Site,
    differing: Members,
    agreeing: Members,
}

/// The sites of `reference`, in order, from at most [`LARGEST_PILEUP`] reads.
pub fn find(reference: Packed, pileup: &[Aligned], tuning: &Tuning) -> Vec<Site> {
    let mut splits = splits(reference, pileup, tuning);
    if tuning.is_like_nanopore() {
        let reversed = (0..).zip(pileup).fold(0, |set, (member, read)| set | Members::from(read.reverse) << member);
        splits.retain(|split| split.has_both_strands(reversed));
    }
    let mut links: Vec<u32> = splits.iter().map(|split| if split.is_plain(tuning) { BELIEVED } else { 0 }).collect();
    for (first, split) in splits.iter().enumerate() {
        for (second, partner) in splits.iter().enumerate().skip(first + 1).take(PARTNERS) {
            if links[first].min(links[second]) < BELIEVED {
                let weight = split.link_weight(partner, tuning);
                links[first] += weight;
                links[second] += weight;
            }
        }
    }
    splits.into_iter().zip(links).filter_map(|(split, links)| (links >= BELIEVED).then_some(split.site)).collect()
}

impl Split {
    fn smaller_side(&self) -> u32 {
        self.differing.count_ones().min(self.agreeing.count_ones())
    }

    /// Nanopore reads of one strand share errors, at every modified base. Among many reads, one of the other strand
    /// has the same error by chance.
    fn has_both_strands(&self, reversed: Members) -> bool {
        let rarer_strand = |side: Members| (side & reversed).count_ones().min((side & !reversed).count_ones());
        [self.differing, self.agreeing]
            .into_iter()
            .all(|side| RARER_STRAND_PARTS * rarer_strand(side) >= side.count_ones())
    }

    /// Accurate reads hardly share a substitution, so one that several have needs no partner.
    fn is_plain(&self, tuning: &Tuning) -> bool {
        tuning.error_rate < ACCURATE
            && self.smaller_side() >= PLAIN_SPLIT
            && matches!(self.site.change, Change::Substitution(_))
    }

    /// How well this column and a later one bear each other out. Two reads can share two errors, but
    /// hardly three.
    fn link_weight(&self, later: &Self, tuning: &Tuning) -> u32 {
        let alike = (self.differing & later.differing).count_ones().min((self.agreeing & later.agreeing).count_ones());
        let crossed = (self.differing & later.agreeing | self.agreeing & later.differing).count_ones();
        let distance = if tuning.is_like_nanopore() { NANOPORE_SITE_DISTANCE } else { SITE_DISTANCE };
        let is_linked = later.site.at - self.site.at >= distance && 2 * crossed <= alike;
        if is_linked { (alike + 1).saturating_sub(fewest_linking(tuning)) } else { 0 }
    }
}

/// The columns at which more reads share a difference, and more agree, than errors explain.
fn splits(reference: Packed, pileup: &[Aligned], tuning: &Tuning) -> Vec<Split> {
    let columns = Columns::new(reference.len(), pileup);
    let needed = |reads: u32| beyond_chance(reads, tuning.error_rate / KINDS_OF_ERROR);
    let needed: Vec<u32> = (0..=pileup.len() as u32).map(needed).collect();
    let mut splits = Vec::new();
    for (stretch, covering) in columns.stretches() {
        let needed = needed[covering.count_ones() as usize];
        for at in stretch.filter(|&at| columns.differences_at(at) >= needed) {
            let (change, differing) = columns.commonest_change(at);
            let (site, differing) = (Site { at, change }, differing & covering);
            if differing.count_ones() >= needed && !is_slippery(reference, site, tuning) {
                let agreeing = covering & !columns.differing_near(at) | 1 << LARGEST_PILEUP;
                splits.extend((agreeing.count_ones() >= needed).then_some(Split { site, differing, agreeing }));
            }
        }
    }
    splits
}

/// Reads share errors in the length of a homopolymer, and noisy reads share all kinds of gap.
fn is_slippery(reference: Packed, Site { at, change }: Site, tuning: &Tuning) -> bool {
    let at = at as usize;
    let run_of = |base: u8| {
        (at..reference.len().min(at + SLIPPERY_RUN)).take_while(|&next| reference.base(next) == base).count()
    };
    match change {
        Change::Substitution(_) => false,
        _ if tuning.error_rate > NOISY || at >= reference.len() => true,
        Change::Insertion(base) => run_of(base) + 1 >= SLIPPERY_RUN,
        Change::Deletion => run_of(reference.base(at)) >= SLIPPERY_RUN,
    }
}

/// The fewest of `reads` that errors at `rate` rarely put on one side. It is never below two.
fn beyond_chance(reads: u32, rate: f64) -> u32 {
    let expected = f64::from(reads) * rate;
    let (mut count, mut chance) = (2, expected * expected / 2.0);
    while chance > SITE_CHANCE || f64::from(count) < expected {
        count += 1;
        chance *= expected / f64::from(count);
    }
    count
}

/// Reads on each side from which two sites bear each other out.
fn fewest_linking(tuning: &Tuning) -> u32 {
    match tuning.error_rate {
        rate if rate > NOISY => 4,
        // Good Nanopore runs have poor reads too, and over tens of kilobases two of those share several errors.
        _ if tuning.is_like_nanopore() => 3,
        _ => 2,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_read_of_the_other_strand_makes_a_site_only_among_few() {
        let (reversed, site) = (Members::from(u64::MAX), Site { at: 0, change: Change::Deletion });
        let with_one_reversed = |forward: u32| {
            let differing = 1 | ((1 << forward) - 1) << u64::BITS;
            Split { site, differing, agreeing: 0b110 | 0b11 << 120 }.has_both_strands(reversed)
        };
        assert_eq!([3, 7, 30].map(with_one_reversed), [true, true, false]);
    }
}
