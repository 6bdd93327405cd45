//! The consensus of all reads over each edge.
//!
//! Reads are mapped to the draft and aligned between their seeds. Plain votes first mend a noisy
//! draft. Then each place where the reads disagree is settled by a model of their errors, which is
//! learnt from the reads themselves. Depth is capped locally, so time follows the genome's size.

mod draft;
mod finish;
mod hmm;
mod model;
mod pileup;
mod placement;
mod polisher;
mod row;
#[cfg(test)]
mod tests;
mod vote;
mod window;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::graph::{AssemblyGraph, ReadPaths};
use crate::profile::{ACCURATE, NOISY, VERY_NOISY};
use crate::read_set::SeededReads;
use model::Model;
use polisher::{Finding, Polisher};

/// Bases polished by one task. Their columns fit the second-level cache.
const TILE: u32 = 16_384;
/// Noisy drafts are polished whole again, with a better model, until a round changes under this share.
const SETTLED_SHARE: f64 = 0.012;
const MOST_FULL_ROUNDS: usize = 3;
/// Rounds that go back to the places just changed. A few places never settle.
const REVISITS: usize = 3;
/// Rounds of plain votes, for reads that are not accurate, noisy and very noisy.
const VOTES: [usize; 3] = [1, 2, 3];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ConsensusStats {
    pub mapped_reads: u64,
    pub mapped_bases: u64,
    pub edits: u64,
    /// Places where the vote was close, and the model decided.
    pub weighed_windows: u64,
}

impl fmt::Display for ConsensusStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{} reads made {} changes to the draft; {} close votes were weighed",
            self.mapped_reads, self.edits, self.weighed_windows
        )
    }
}

/// Replaces each edge's bases and depth, and the reads' paths.
pub fn polish(graph: &mut AssemblyGraph, paths: &mut ReadPaths, seeded: &SeededReads) -> ConsensusStats {
    let SeededReads { reads, tuning, .. } = *seeded;
    let mut polisher = Polisher {
        reads,
        tuning,
        drafts: draft::drafts(graph, tuning),
        placements: Vec::new(),
        stats: ConsensusStats::default(),
    };
    let votes = match tuning.error_rate {
        _ if tuning.short_reads => 0,
        ..ACCURATE => 0,
        ..NOISY => VOTES[0],
        ..VERY_NOISY => VOTES[1],
        _ => VOTES[2],
    };
    polisher.placements = placement::map(seeded, &polisher.drafts, &placement::hints_of_layout(paths, reads.len()));
    for round in 0..votes {
        polisher.round(&polisher.tiles(), None);
        // A mended draft shares far more seeds with noisy reads.
        if tuning.error_rate > NOISY && round + 2 == votes {
            let hints =
                placement::places(reads, &polisher.drafts, &std::mem::take(&mut polisher.placements), |placement| {
                    !placement.is_ambiguous
                });
            polisher.placements = placement::map(seeded, &polisher.drafts, &hints);
        }
    }
    let (mut model, mut doubtful) = (polisher.train(), Vec::new());
    for _ in 0..MOST_FULL_ROUNDS {
        let before = polisher.stats.edits;
        let (places, tally) = polisher.round(&polisher.tiles(), Some(&model));
        (model, doubtful) = (Model::new(&tally, tuning.error_rate), places);
        let bases: f64 = polisher.drafts.iter().map(|draft| f64::from(draft.len())).sum();
        if tuning.error_rate < NOISY || ((polisher.stats.edits - before) as f64) < SETTLED_SHARE * bases {
            break;
        }
    }
    for _ in 0..REVISITS {
        (doubtful, _) = polisher.round(&doubtful, Some(&model));
    }
    let Polisher { mut drafts, placements, mut stats, .. } = polisher;
    draft::trim_dead_ends(&mut drafts, &seeded.adapters);
    finish::finish(graph, paths, drafts, &placements, reads, &mut stats);
    stats
}
