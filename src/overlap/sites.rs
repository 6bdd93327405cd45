//! The columns at which a pile splits into copies (Myers 1995, end of section 4).
//!
//! Errors fall independently, and the differences between copies do not. A column at which some reads
//! share a difference is a *site*. It is believed when other sites split the same reads the same way.

use crate::align::{Alignment, Change};
use crate::dna::Packed;
use crate::profile::{ACCURATE, NOISY};
use crate::tuning::Tuning;

/// A set of the pile's reads.
type Members = u128;
/// Reads from which sites are learnt. The pile's own read takes one more bit.
pub const LARGEST_PILE: usize = Members::BITS as usize - 1;
/// Neighbouring columns are no independent evidence: one error can be aligned in two ways.
const SITE_DISTANCE: u32 = 8;
/// Bases on either side of a site that a read must match, to count as agreeing there.
const CLEAN: u32 = 4;
/// The weight of links at which a site is believed.
const BELIEVED: u32 = 2;
/// Accurate reads on each side of a site that is believed alone.
const PLAIN_SPLIT: u32 = 5;
/// One site is enough to part two reads while an error at any of their sites is this unlikely.
const LONE_SITE_CHANCE: f64 = 0.05;
/// Following sites that each is compared with.
const PARTNERS: usize = 24;
/// The chance, for each column, that errors alone make a site.
const SITE_CHANCE: f64 = 2e-3;
/// Reads share gaps in a homopolymer that is, or would become, this long.
const SLIPPERY_RUN: usize = 3;
/// An error is one of three substitutions, or of about as many gaps.
const KINDS_OF_ERROR: f64 = 3.0;

/// A column at which some reads share a difference from the pile's own read, and some agree with it.
pub struct Site {
    at: u32,
    change: Change,
    differing: Members,
    agreeing: Members,
}

/// The believed sites of `target`, from at most [`LARGEST_PILE`] reads and their strands.
pub fn believed(
    target: Packed,
    pile: &[Vec<Alignment>],
    strands: impl Iterator<Item = bool>,
    tuning: &Tuning,
) -> Vec<Site> {
    let mut sites = sites(target, pile, tuning);
    let reversed =
        strands.take(pile.len()).enumerate().fold(0, |set, (member, reverse)| set | Members::from(reverse) << member);
    // Nanopore reads of one strand share errors, at every modified base.
    let has_both_strands = |side: Members| side & reversed != 0 && side & !reversed != 0;
    if is_like_nanopore(tuning) {
        sites.retain(|site| has_both_strands(site.differing) && has_both_strands(site.agreeing));
    }
    let is_accurate = tuning.error_rate < ACCURATE;
    let is_plain = |site: &Site| {
        is_accurate && site.smaller_side() >= PLAIN_SPLIT && matches!(site.change, Change::Substitution(_))
    };
    let mut links: Vec<u32> = sites.iter().map(|site| if is_plain(site) { BELIEVED } else { 0 }).collect();
    for (first, site) in sites.iter().enumerate() {
        for (second, partner) in sites.iter().enumerate().skip(first + 1).take(PARTNERS) {
            if links[first].min(links[second]) < BELIEVED {
                let weight = link_weight(site, partner, tuning);
                links[first] += weight;
                links[second] += weight;
            }
        }
    }
    sites.into_iter().zip(links).filter_map(|(site, links)| (links >= BELIEVED).then_some(site)).collect()
}

/// Whether a read with this alignment is from another copy than the pile's own.
pub fn is_other_copy(sites: &[Site], parts: &[Alignment], tuning: &Tuning) -> bool {
    let (mut covered, mut differing) = (0, 0);
    for part in parts {
        let inside = &sites[sites.partition_point(|site| site.at < part.start.target + CLEAN)..];
        let mut diffs = part.diffs.iter().peekable();
        for site in inside.iter().take_while(|site| site.at + CLEAN < part.end.target) {
            while diffs.next_if(|diff| diff.at.target < site.at).is_some() {}
            covered += 1;
            differing += usize::from(
                diffs.clone().take_while(|diff| diff.at.target == site.at).any(|diff| diff.change == site.change),
            );
        }
    }
    // Allow for the errors that either read has at the sites.
    let by_error = tuning.error_rate * f64::from(covered);
    differing > (2.0 * by_error) as usize + usize::from(by_error > LONE_SITE_CHANCE)
}

impl Site {
    fn smaller_side(&self) -> u32 {
        self.differing.count_ones().min(self.agreeing.count_ones())
    }
}

fn sites(target: Packed, pile: &[Vec<Alignment>], tuning: &Tuning) -> Vec<Site> {
    let parts = || pile.iter().enumerate().flat_map(|(member, parts)| parts.iter().map(move |part| (member, part)));
    let mut diffs: Vec<u64> = parts()
        .flat_map(|(member, part)| {
            part.diffs
                .iter()
                .map(move |diff| u64::from(diff.at.target) << 16 | (diff.change.index() << 8 | member) as u64)
        })
        .collect();
    diffs.sort_unstable();
    let members = |diffs: &[u64]| diffs.iter().fold(0, |set: Members, &diff| set | 1 << (diff & 0xff));
    let mut sites = Vec::new();
    for column in diffs.chunk_by(|a, b| a >> 16 == b >> 16).filter(|column| column.len() >= 2) {
        let at = (column[0] >> 16) as u32;
        let Some(commonest) =
            column.chunk_by(|a, b| a >> 8 == b >> 8).max_by_key(|same| same.len()).filter(|same| same.len() >= 2)
        else {
            continue;
        };
        let change = Change::from_index((commonest[0] >> 8 & 0xff) as usize);
        if !is_trustworthy(target, at as usize, change, tuning) {
            continue;
        }
        // Beside another difference, a read could be aligned in more than one way.
        let near = diffs.partition_point(|diff| (diff >> 16) as u32 + CLEAN < at)
            ..diffs.partition_point(|diff| (diff >> 16) as u32 <= at + CLEAN);
        let covering = parts().filter(|(_, part)| part.start.target + CLEAN <= at && at + CLEAN < part.end.target);
        let covering = covering.fold(0, |set: Members, (member, _)| set | 1 << member);
        let site = Site {
            at,
            change,
            differing: members(commonest) & covering,
            agreeing: covering & !members(&diffs[near]) | 1 << LARGEST_PILE,
        };
        if site.smaller_side() >= beyond_chance(covering.count_ones(), tuning.error_rate / KINDS_OF_ERROR) {
            sites.push(site);
        }
    }
    sites
}

/// Reads share errors in the length of a homopolymer, and noisy reads share all kinds of gap.
fn is_trustworthy(target: Packed, at: usize, change: Change, tuning: &Tuning) -> bool {
    let run_of =
        |base: u8| (at..target.len().min(at + SLIPPERY_RUN)).take_while(|&next| target.base(next) == base).count();
    match change {
        Change::Substitution(_) => true,
        _ if tuning.error_rate > NOISY || at >= target.len() => false,
        Change::Insertion(base) => run_of(base) + 1 < SLIPPERY_RUN,
        Change::Deletion => run_of(target.base(at)) < SLIPPERY_RUN,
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

/// How well two sites bear each other out. Two reads can share two errors, but hardly three.
fn link_weight(a: &Site, b: &Site, tuning: &Tuning) -> u32 {
    let both = (a.differing & b.differing).count_ones().min((a.agreeing & b.agreeing).count_ones());
    let crossed = (a.differing & b.agreeing | a.agreeing & b.differing).count_ones();
    let is_linked = b.at - a.at >= SITE_DISTANCE && 2 * crossed <= both;
    if is_linked { (both + 1).saturating_sub(fewest_linking(tuning)) } else { 0 }
}

fn is_like_nanopore(tuning: &Tuning) -> bool {
    !tuning.short_reads && tuning.error_rate >= ACCURATE
}

/// Reads on each side from which two sites bear each other out.
fn fewest_linking(tuning: &Tuning) -> u32 {
    match tuning.error_rate {
        rate if rate > NOISY => 4,
        // Good Nanopore runs have poor reads too, and over tens of kilobases two of those share several errors.
        _ if is_like_nanopore(tuning) => 3,
        _ => 2,
    }
}
