//! Overlaps between reads.
//!
//! Comparing every read with every other costs bases × depth. Here only *backbone* reads are
//! indexed. Each round admits the longest reads that nothing explains yet, a few deep at each
//! place, and maps all reads to them. Their piles are used to scrub them and to tell repeat copies
//! apart. A read that then lies inside a backbone read is set aside with its place, and the rest
//! wait for the next round. Short reads are cheap, and at ordinary depth one round admits them all.

mod adapters;
mod admit;
mod backbone;
mod geometry;
mod pile_aligner;
mod piles;
mod qgram;
mod roles;
mod scrub;
mod search;
mod seeded;
mod separate;
mod share;
mod sites;
#[cfg(test)]
mod tests;
mod trim;
mod tuning;
mod verify;

use std::fmt;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tracing::debug;

pub use adapters::Adapters;
pub use geometry::{Class, Clear, Match};
pub use roles::Role;
pub use seeded::SeededReads;
pub use share::{Shard, find_share};
pub use trim::is_simple_repeat;
pub use tuning::Tuning;

use crate::reads::ReadId;
use backbone::Backbone;
use geometry::Flanks;
use piles::Piles;
use roles::Roles;
use separate::Separator;

/// Each round leaves a small share of its reads unexplained. What is left after these is redundant.
const ADMITTING_ROUNDS: usize = 7;
/// Further rounds, each of which can carry a rescue one read further.
const RESCUING_ROUNDS: usize = 6;

#[derive(Serialize, Deserialize)]
pub struct Overlaps {
    /// For each read, the part that scrubbing has left.
    pub clear: Vec<Clear>,
    pub roles: Vec<Role>,
    /// Each overlap once. At least one of its reads is in the backbone.
    pub matches: Vec<Match>,
    /// Overlaps between reads of different repeat copies or haplotypes.
    pub separated: Vec<Match>,
    pub stats: OverlapStats,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct OverlapStats {
    pub min_overlap: u32,
    pub error_rate: f64,
    pub backbone_reads: u64,
    pub reads_with_adapters: u64,
    pub trimmed_reads: u64,
    pub trimmed_bases: u64,
    /// q-grams too frequent for the lossless filter, whose guarantee lapses where they lie.
    pub masked_qgrams: u64,
    /// Overlaps dropped because their reads come from different copies of a repeat.
    pub separated_overlaps: u64,
    pub rescued_reads: u64,
}

impl fmt::Display for Overlaps {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.stats.fmt(f)
    }
}

impl fmt::Display for OverlapStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} backbone reads, of which {} were trimmed or split", self.backbone_reads, self.trimmed_reads)?;
        write!(
            f,
            "; adapters on {} reads; {} overlaps between repeat copies dropped",
            self.reads_with_adapters, self.separated_overlaps
        )?;
        if self.masked_qgrams > 0 {
            write!(
                f,
                "; {} very frequent q-grams were masked, so overlaps inside those repeats may be missed",
                self.masked_qgrams
            )?;
        }
        Ok(())
    }
}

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

fn take_flagged(matches: &mut Vec<Match>, flags: &[bool]) -> Vec<Match> {
    let mut flags = flags.iter();
    matches.extract_if(.., |_| flags.next() == Some(&true)).collect()
}
