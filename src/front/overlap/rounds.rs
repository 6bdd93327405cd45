//! The rounds of the search, and what they have found so far.

use rayon::prelude::*;
use tracing::debug;

use super::overlaps::{OverlapStats, Overlaps};
use super::roles::Roles;
use super::{admit, measure, search, verify};
use crate::front::alleles::{self, Alleles};
use crate::front::matches::{Backbone, Match, Pileups, take_flagged};
use crate::front::scrub;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::kernels::parallel::{self, Balanced};

/// Each round leaves a small share of its reads unexplained. What is left after these is redundant.
const ADMITTING_ROUNDS: usize = 7;
/// Further rounds, each of which can carry a rescue one read further.
const RESCUING_ROUNDS: usize = 6;

/// Finds the overlaps that the string graph needs. With `imported`, those matches stand in for the
/// search.
pub fn find(seeded: &SeededReads, mut imported: Option<Vec<Match>>) -> Overlaps {
    let (&SeededReads { reads, tuning, reads_with_adapters, .. }, mut clear) = (seeded, seeded.clear.clone());
    let (searched_share, is_passed_over) = admit::thin_out(seeded);
    clear
        .iter_mut()
        .zip(&is_passed_over)
        .filter(|(_, is_out)| **is_out)
        .for_each(|(clear, _)| *clear = Clear::default());
    imported
        .iter_mut()
        .for_each(|all| all.retain(|it| !is_passed_over[it.target.index()] && !is_passed_over[it.query.index()]));
    let mut search = Search {
        seeded,
        imported,
        queries: reads.ids().filter(|read| !is_passed_over[read.index()]).collect(),
        backbone: Backbone::new(reads.len()),
        roles: Roles::new(&clear, tuning),
        holds_boundary: vec![false; reads.len()],
        inversions: Vec::new(),
        alleles: Alleles::new(reads.len()),
        overlaps: Vec::new(),
        partial: Vec::new(),
        separated: Vec::new(),
        clear,
        stats: OverlapStats {
            min_overlap: tuning.min_overlap,
            error_rate: tuning.max_divergence / 2.0,
            reads_with_adapters,
            ..OverlapStats::default()
        },
    };
    for round in 0..ADMITTING_ROUNDS {
        let depth = admit::depth(round, tuning);
        let fresh =
            admit::choose(seeded, depth, &search.roles.waiting(), [&search.overlaps, &search.partial], &search.clear);
        search.round(&fresh, depth);
    }
    for _ in 0..RESCUING_ROUNDS {
        let mut rescued = search.roles.rescue(&search.overlaps, &search.holds_boundary, &search.clear, tuning);
        if rescued.is_empty() {
            break;
        }
        search.stats.rescued_reads += rescued.len() as u64;
        rescued.retain(|&read| !search.backbone.has(read));
        search.round(&rescued, tuning.round_depth);
    }
    let Search { clear, roles, overlaps, separated, inversions, alleles, backbone, mut stats, .. } = search;
    (stats.measured_error_rate, stats.measured_reads) = measure::error_rate(seeded, &overlaps);
    stats.allele_tables = alleles.matrices() as u64;
    stats.measured_depth = measure::depth(&overlaps, &backbone, &clear) / searched_share;
    Overlaps { clear, roles: roles.into_vec(), matches: overlaps, separated, alleles, inversions, stats }
}

struct Search<'a> {
    seeded: &'a SeededReads<'a>,
    imported: Option<Vec<Match>>,
    queries: Vec<ReadId>,
    backbone: Backbone,
    clear: Vec<Clear>,
    roles: Roles,
    /// For each read of the backbone, whether several others part from it at one place.
    holds_boundary: Vec<bool>,
    inversions: Vec<[ReadId; 2]>,
    alleles: Alleles,
    overlaps: Vec<Match>,
    /// Matches that are no overlaps, kept to scrub their queries should those be admitted.
    partial: Vec<Match>,
    separated: Vec<Match>,
    stats: OverlapStats,
}

impl Search<'_> {
    /// Adds `fresh`, which are about `depth` deep, to the backbone.
    fn round(&mut self, fresh: &[ReadId], depth: f64) {
        if fresh.is_empty() {
            return;
        }
        self.backbone.admit(fresh);
        self.stats.backbone_reads += fresh.len() as u64;
        let mut matches = self.matches_of(fresh, depth);
        debug!("{} reads admitted, with {} matches", fresh.len(), matches.len());
        if !self.seeded.tuning.is_exact() {
            self.scrub(fresh, &mut matches);
        }
        let boundaries = self.set_partial_aside(fresh, &mut matches);
        self.verify(fresh, &mut matches);
        self.separate(fresh, &boundaries, &mut matches);
        self.roles.update(fresh, &matches, &self.backbone, &self.clear, self.seeded.tuning);
        if self.overlaps.is_empty() {
            self.overlaps = matches;
        } else {
            self.overlaps.par_extend(matches);
        }
    }

    /// The pileups of `fresh`: their matches with earlier backbone reads, and with all the others.
    fn matches_of(&mut self, fresh: &[ReadId], depth: f64) -> Vec<Match> {
        let Self { seeded, backbone, .. } = self;
        let mut matches = match &mut self.imported {
            Some(imported) => search::take_imported(seeded, imported, backbone),
            None => search::search(
                seeded,
                fresh,
                &self.queries,
                backbone,
                seeded.tuning.max_occurrences.max(2 * depth as usize),
            ),
        };
        for earlier in [&mut self.overlaps, &mut self.partial] {
            matches.par_extend(parallel::extract(earlier, |found| backbone.fresh_index(found.query).is_some()));
        }
        matches
    }

    fn scrub(&mut self, fresh: &[ReadId], matches: &mut [Match]) {
        let pieces = scrub::scrub(fresh, &Pileups::new(matches, &self.backbone), &self.clear, self.seeded.tuning);
        for (read, piece) in fresh.iter().zip(pieces) {
            let lost = std::mem::replace(&mut self.clear[read.index()], piece).len() - piece.len();
            self.stats.trimmed_reads += u64::from(lost > 0);
            self.stats.trimmed_bases += u64::from(lost);
        }
        if !self.seeded.tuning.short_reads {
            search::extend_to_cuts(self.seeded, &self.clear, matches);
        }
    }

    /// Leaves only overlaps in `matches`, and tells which of `fresh` hold the boundary of a repeat.
    fn set_partial_aside(&mut self, fresh: &[ReadId], matches: &mut Vec<Match>) -> Vec<bool> {
        let Self { seeded: SeededReads { tuning, .. }, backbone, clear, .. } = &*self;
        let is_partial: Vec<bool> =
            matches.par_iter().balanced().map(|found| found.overlap(clear, tuning).is_none()).collect();
        let partial = take_flagged(matches, &is_partial);
        let boundaries = alleles::boundaries(fresh, &Pileups::new(&partial, backbone), clear, tuning);
        self.inversions.extend(alleles::inversions(&partial, backbone, clear, tuning));
        self.partial.extend(partial.into_iter().filter(|found| !self.backbone.has(found.query)));
        fresh.iter().zip(&boundaries).for_each(|(read, &holds)| self.holds_boundary[read.index()] = holds);
        boundaries
    }

    fn verify(&mut self, fresh: &[ReadId], matches: &mut Vec<Match>) {
        if self.imported.is_none() {
            self.stats.masked_qgrams += verify::complete(self.seeded, fresh, &self.backbone, &self.clear, matches);
        } else {
            verify::merge(self.seeded, Vec::new(), &self.clear, matches);
        }
    }

    fn separate(&mut self, fresh: &[ReadId], boundaries: &[bool], matches: &mut Vec<Match>) {
        let round = alleles::Round { reads: fresh, boundaries, overlaps: matches, backbone: &self.backbone };
        let is_parted = alleles::separate(&mut self.alleles, &round, self.seeded);
        self.separated.par_extend(take_flagged(matches, &is_parted));
        self.stats.separated_overlaps = self.separated.len() as u64;
    }
}
