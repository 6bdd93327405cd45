//! The rounds of the search, and what they have found so far.

use rayon::prelude::*;
use tracing::debug;

use super::piles::Piles;
use super::roles::Roles;
use super::separate::Separator;
use super::{Backbone, Match, OverlapStats, Overlaps, admit, scrub, search, verify};
use crate::read_set::SeededReads;
use crate::reads::ReadId;
use crate::trim::Clear;

/// Each round leaves a small share of its reads unexplained. What is left after these is redundant.
const ADMITTING_ROUNDS: usize = 7;
/// Further rounds, each of which can carry a rescue one read further.
const RESCUING_ROUNDS: usize = 6;

/// Finds the overlaps that the string graph needs. With `imported`, those matches stand in for the
/// search.
pub fn find(seeded: &SeededReads, imported: Option<Vec<Match>>) -> Overlaps {
    let (&SeededReads { reads, tuning, reads_with_adapters, .. }, clear) = (seeded, seeded.clear.clone());
    let mut search = Search {
        seeded,
        imported,
        backbone: Backbone::new(reads.len()),
        roles: Roles::new(&clear, tuning),
        separator: Separator::default(),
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
        let mut rescued = search.roles.rescue(&search.overlaps, &search.clear, tuning);
        if rescued.is_empty() {
            break;
        }
        search.stats.rescued_reads += rescued.len() as u64;
        rescued.retain(|&read| !search.backbone.has(read));
        search.round(&rescued, tuning.round_depth);
    }
    let Search { clear, roles, overlaps, separated, stats, .. } = search;
    Overlaps { clear, roles: roles.into_vec(), matches: overlaps, separated, stats }
}

struct Search<'a> {
    seeded: &'a SeededReads<'a>,
    imported: Option<Vec<Match>>,
    backbone: Backbone,
    clear: Vec<Clear>,
    roles: Roles,
    separator: Separator,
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
        let Self { seeded, backbone, clear, stats, .. } = self;
        let tuning = seeded.tuning;
        backbone.admit(fresh);
        stats.backbone_reads += fresh.len() as u64;
        let mut matches = match &mut self.imported {
            Some(imported) => search::take_imported(seeded, imported, backbone),
            None => search::search(seeded, fresh, backbone, tuning.max_occurrences.max(2 * depth as usize)),
        };
        for earlier in [&mut self.overlaps, &mut self.partial] {
            matches.extend(earlier.extract_if(.., |found| backbone.fresh_index(found.query).is_some()));
        }
        debug!("{} reads admitted, with {} matches", fresh.len(), matches.len());
        if !tuning.is_exact() {
            scrub::scrub(fresh, &Piles::new(&matches, backbone), clear, tuning, stats);
        }
        let is_partial: Vec<bool> = matches.par_iter().map(|found| found.overlap(clear, tuning).is_none()).collect();
        let partial = take_flagged(&mut matches, &is_partial);
        self.separator.note_partial_matches(&partial, backbone, clear, tuning);
        self.partial.extend(partial.into_iter().filter(|found| !backbone.has(found.query)));
        if self.imported.is_none() {
            stats.masked_qgrams += verify::complete(seeded, fresh, backbone, clear, &mut matches);
        } else {
            verify::merge(seeded.reads, Vec::new(), clear, tuning, &mut matches);
        }
        let separated = self.separator.separate(seeded, fresh, backbone, clear, &mut matches);
        stats.separated_overlaps += separated.len() as u64;
        self.separated.extend(separated);
        self.roles.update(fresh, &matches, backbone, clear, tuning);
        if self.overlaps.is_empty() {
            self.overlaps = matches;
        } else {
            self.overlaps.append(&mut matches);
        }
    }
}

pub fn take_flagged(matches: &mut Vec<Match>, flags: &[bool]) -> Vec<Match> {
    let mut flags = flags.iter();
    matches.extract_if(.., |_| flags.next() == Some(&true)).collect()
}
