//! Amplicons that spell nothing of their own: copies, parts and rarer alleles of others, and chimeras.

use rayon::prelude::*;

use super::amplicon::Amplicon;
use super::fits::{Fit, Fitter, Targets};
use crate::front::string_graph::OWN_GENOME;
use crate::input::read_set::SeededReads;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::tuning::Tuning;
use crate::kernels::parallel::Balanced;

/// A chimera arises a cycle after its parents at the earliest, so they are at least twice as deep (Edgar 2011).
const PARENTS_DEEPER: usize = 2;
/// The best chains of an amplicon, which hold its copies and both of its parents.
const COMPARED: usize = 12;

/// Also tells whether most of those that stay have a relative that covers over half of them.
pub fn remove(mut amplicons: Vec<Amplicon>, tuning: &Tuning) -> (Vec<Amplicon>, bool) {
    if amplicons.len() < 2 {
        return (amplicons, false);
    }
    amplicons.sort_by(|one, other| other.depth.total_cmp(&one.depth));
    let bases: Vec<&[u8]> = amplicons.iter().map(|amplicon| &amplicon.bases[..]).collect();
    let (store, targets) = (ReadStore::from_codes(&bases), Targets::new(&bases, tuning));
    let seeded = SeededReads::untrimmed(&store, tuning);
    let fits_among = |is_compared: &(dyn Fn(usize, usize) -> bool + Sync)| -> Vec<Vec<Fit>> {
        let compare =
            |fitter: &mut Fitter, own| fitter.best(ReadId(own as u32), COMPARED, |other| is_compared(own, other));
        (0..bases.len()).into_par_iter().balanced().map_init(|| Fitter::new(&seeded, &targets), compare).collect()
    };
    let comparison = |own: usize| Comparison { own: &amplicons[own], all: &amplicons, tuning };

    // A chimera contains its parents, and must be gone before they are taken for parts of it.
    let parents = fits_among(&|own, other| amplicons[other].support > PARENTS_DEEPER * amplicons[own].support);
    let mut stays =
        Vec::from_iter(parents.iter().enumerate().map(|(own, fits)| !comparison(own).is_spliced(fits.iter())));
    let fits = fits_among(&|own, other| other != own && stays[other]);
    for own in (0..bases.len()).rev() {
        let is_allele_of = |fit: &Fit| {
            let has_deletion =
                || comparison(own).is_spliced(fits[own].iter().filter(|other| other.target == fit.target));
            let is_commoner = amplicons[fit.target].support > amplicons[own].support;
            comparison(own).lies_in(fit, fit.target < own) || is_commoner && has_deletion()
        };
        stays[own] &= !fits[own].iter().any(|fit| stays[fit.target] && is_allele_of(fit));
    }
    let is_relative =
        |fit: &Fit| stays[fit.target] && 2 * fit.alignment.target_len() > fit.query_len.max(fit.target_len);
    let kept = || fits.iter().zip(&stays).filter(|(_, stays)| **stays);
    let are_related = 2 * kept().filter(|(fits, _)| fits.iter().any(is_relative)).count() > kept().count();
    (amplicons.into_iter().zip(stays).filter_map(|(amplicon, stays)| stays.then_some(amplicon)).collect(), are_related)
}

struct Comparison<'a> {
    own: &'a Amplicon,
    all: &'a [Amplicon],
    tuning: &'a Tuning,
}

impl Comparison<'_> {
    /// The differences that two alleles of one molecule may have, with the errors of both.
    fn allowed_edits(&self, fit: &Fit) -> usize {
        let errors = self.own.error_rate(self.tuning) + self.all[fit.target].error_rate(self.tuning);
        ((f64::from(OWN_GENOME) + errors) * self.own.bases.len() as f64) as usize
    }

    /// Of two that are equally long, the deeper stays. A whole molecule is no part of a far rarer one.
    fn lies_in(&self, fit: &Fit, is_other_deeper: bool) -> bool {
        let is_short = |flanks: [u32; 2]| flanks.iter().all(|&flank| flank <= self.tuning.end_slack);
        let stands_alone =
            self.own.is_fixed == [true; 2] && self.own.support > PARENTS_DEEPER * self.all[fit.target].support;
        is_short(fit.query_flanks())
            && fit.alignment.diffs.len() <= self.allowed_edits(fit)
            && if is_short(fit.target_flanks()) { is_other_deeper } else { !stands_alone }
    }

    /// Its start is that of one of these fits, and the rest is another's.
    fn is_spliced<'a>(&self, fits: impl Iterator<Item = &'a Fit> + Clone) -> bool {
        let explained = |from_start: bool| fits.clone().map(|fit| self.explained(fit, from_start)).max().unwrap_or(0);
        let sides = [true, false].map(explained);
        // Alignments stop a few bases short of the joint.
        !sides.contains(&0) && sides[0] + sides[1] + self.tuning.chaining.seed_len >= self.own.bases.len() as u32
    }

    /// The bases from one of its own ends on that a parent has, with half of the edits that are allowed.
    fn explained(&self, fit: &Fit, from_start: bool) -> u32 {
        let (diffs, allowed) = (&fit.alignment.diffs, self.allowed_edits(fit) / 2);
        let side = usize::from(from_start == fit.reverse);
        if fit.query_flanks()[side] > self.tuning.end_slack {
            0
        } else if side == 0 {
            diffs.get(allowed).map_or(fit.alignment.end, |diff| diff.at).query
        } else {
            fit.query_len - diffs.iter().rev().nth(allowed).map_or(fit.alignment.start, |diff| diff.end()).query
        }
    }
}
