//! Overlaps between reads.
//!
//! Comparing every read with every other costs bases × depth. Here only *backbone* reads are
//! indexed. Each round admits the longest reads that nothing explains yet, a few deep at each
//! place, and maps all reads to them. Their piles are used to scrub them and to tell repeat copies
//! apart. A read that then lies inside a backbone read is set aside with its place, and the rest
//! wait for the next round. Short reads are cheap, and at ordinary depth one round admits them all.

mod admit;
mod geometry;
mod piles;
mod qgram;
mod roles;
mod scrub;
mod search;
mod separate;
mod share;
mod sketches;
#[cfg(test)]
mod tests;
mod trim;
mod tuning;
mod verify;

use std::fmt;

use serde::{Deserialize, Serialize};
use tracing::debug;

pub use geometry::{Class, Clear, Match, Overlap};
pub use roles::Role;
pub use share::{Shard, find_share};
pub use trim::is_simple_repeat;
pub use tuning::Tuning;

use crate::reads::{ReadId, ReadStore};
use piles::Piles;
use sketches::Sketches;

/// Each round leaves a small share of its reads unexplained. What is left after these is redundant.
const ADMITTING_ROUNDS: usize = 5;
/// Further rounds, each of which can carry a rescue one read further.
const RESCUING_ROUNDS: usize = 4;

#[derive(Serialize, Deserialize)]
pub struct Overlaps {
    /// For each read, the part that scrubbing has left.
    pub clear: Vec<Clear>,
    pub roles: Vec<Role>,
    /// Each overlap once. At least one of its reads is in the backbone.
    pub matches: Vec<Match>,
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

/// What every step of the search reads.
struct Context<'a> {
    reads: &'a ReadStore,
    tuning: &'a Tuning,
    sketches: Sketches<'a>,
}

/// The order in which reads joined the backbone.
struct Backbone {
    ranks: Vec<u32>,
    /// The first rank of the latest round, and one past its last.
    fresh: std::ops::Range<u32>,
}

impl Backbone {
    const OUTSIDE: u32 = u32::MAX;

    fn new(reads: usize) -> Self {
        Self { ranks: vec![Self::OUTSIDE; reads], fresh: 0..0 }
    }

    fn admit(&mut self, fresh: &[ReadId]) {
        self.fresh = self.fresh.end..self.fresh.end + fresh.len() as u32;
        fresh.iter().zip(self.fresh.clone()).for_each(|(read, rank)| self.ranks[read.index()] = rank);
    }

    fn rank(&self, read: ReadId) -> u32 {
        self.ranks[read.index()]
    }

    fn has(&self, read: ReadId) -> bool {
        self.rank(read) != Self::OUTSIDE
    }

    /// The read's place among those of the latest round.
    fn fresh_index(&self, read: ReadId) -> Option<usize> {
        self.fresh.contains(&self.rank(read)).then(|| (self.rank(read) - self.fresh.start) as usize)
    }
}

/// Finds the overlaps that the string graph needs. With `imported`, those matches stand in for the
/// search.
pub fn find(reads: &ReadStore, mut imported: Option<Vec<Match>>, tuning: &Tuning) -> Overlaps {
    let (mut clear, reads_with_adapters) = trim::clear_ranges(reads, tuning);
    let mut stats = OverlapStats {
        min_overlap: tuning.min_overlap,
        error_rate: tuning.max_divergence / 2.0,
        reads_with_adapters,
        ..OverlapStats::default()
    };
    let context = Context { reads, tuning, sketches: Sketches::new(reads, &clear, tuning) };
    let (mut backbone, mut matches) = (Backbone::new(reads.len()), Vec::new());
    let mut roles = roles::Roles::new(&clear, tuning);
    let mut separator = separate::Separator::default();
    for round in 0..ADMITTING_ROUNDS + RESCUING_ROUNDS {
        let mut fresh = if round < ADMITTING_ROUNDS {
            admit::choose(&context, &roles.waiting(&backbone), &matches, &clear)
        } else {
            Vec::new()
        };
        if fresh.is_empty() {
            let rescued = roles.rescue(&matches, &clear, tuning);
            if rescued.is_empty() {
                break;
            }
            stats.rescued_reads += rescued.len() as u64;
            fresh = rescued.into_iter().filter(|&read| !backbone.has(read)).collect();
        }
        if !fresh.is_empty() {
            backbone.admit(&fresh);
            let mut current = match &mut imported {
                Some(imported) => search::take_imported(&context, imported, &backbone),
                None => search::search(&context, &fresh, &backbone, tuning.max_occurrences),
            };
            current.extend(matches.extract_if(.., |found: &mut Match| backbone.fresh_index(found.query).is_some()));
            debug!("round {round}: {} reads admitted, {} matches", fresh.len(), current.len());
            scrub::scrub(&fresh, &Piles::new(&current, &backbone), &mut clear, tuning, &mut stats);
            // A match that is no overlap can still help to scrub a read that is admitted later.
            let (mut current, partial): (Vec<_>, Vec<_>) =
                current.into_iter().partition(|found| found.overlap(&clear, tuning).is_some());
            separator.note_partial_matches(&partial, &backbone, &clear);
            matches.extend(partial.into_iter().filter(|found| !backbone.has(found.query)));
            if imported.is_none() {
                stats.masked_qgrams += verify::complete(&context, &fresh, &backbone, &clear, &mut current);
            } else if tuning.verify {
                current = verify::verify(reads, &current, &clear, tuning);
            }
            stats.separated_overlaps += separator.separate(&context, &fresh, &backbone, &clear, &mut current);
            matches.append(&mut current);
        }
        roles.update(&matches, &backbone, &clear, tuning);
    }
    matches.retain(|found| found.overlap(&clear, tuning).is_some());
    stats.backbone_reads = backbone.fresh.end.into();
    Overlaps { clear, roles: roles.into_vec(), matches, stats }
}
