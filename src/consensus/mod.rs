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
#[cfg(test)]
mod tests;
mod vote;
mod window;

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::align::Aligner;
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::overlap::{SeededReads, Tuning};
use crate::parallel::Balanced;
use crate::profile::{ACCURATE, NOISY, VERY_NOISY};
use crate::progress::Progress;
use crate::reads::ReadStore;
use draft::{Draft, Edit};
use model::{Model, Tally};
use pileup::{Effort, Pileup};
use placement::Placement;

/// Bases polished by one task. Their columns fit the second-level cache.
const TILE: u32 = 16_384;
/// Reads that a plain vote needs, and that the model is given.
const VOTING_DEPTH: u16 = 14;
const WEIGHING_DEPTH: u16 = 60;
/// Tiles from which the model is first learnt.
const TRAINING_TILES: usize = 12;
/// Tiles from which it is learnt in later rounds. They hold a few hundred of the longest homopolymers.
const TALLIED_TILES: usize = 100;
/// Noisy drafts are polished whole again, with a better model, until a round changes under this share.
const SETTLED_SHARE: f64 = 0.012;
const MOST_FULL_ROUNDS: usize = 3;
/// Rounds that go back to the places just changed. A few places never settle.
const REVISITS: usize = 3;
/// Bases looked at again on either side of such a place.
const REVISITED: u32 = 40;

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
        ..NOISY => 1,
        ..VERY_NOISY => 2,
        _ => 3,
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

/// A stretch of one draft, inside one tile.
#[derive(Clone, Debug)]
struct Region {
    draft: usize,
    range: Range<u32>,
}

/// What the reads say of one region.
#[derive(Default)]
struct Finding {
    edits: Vec<Edit>,
    tally: Tally,
    weighed_windows: u64,
}

struct Polisher<'a> {
    reads: &'a ReadStore,
    tuning: &'a Tuning,
    drafts: Vec<Draft>,
    /// For each draft, those that are to be used first come first.
    placements: Vec<Vec<Placement>>,
    stats: ConsensusStats,
}

impl Polisher<'_> {
    fn tiles(&self) -> Vec<Region> {
        self.drafts.iter().enumerate().flat_map(|(at, draft)| tiled(at, 0..draft.len())).collect()
    }

    /// A first model, from what a few tiles would become under the default one.
    fn train(&self) -> Model {
        let tiles = self.tiles();
        let sample: Vec<Region> = tiles.iter().step_by(tiles.len().div_ceil(TRAINING_TILES).max(1)).cloned().collect();
        let findings = self.examine(&sample, Some(&Model::new(&Tally::default(), self.tuning.error_rate)));
        Model::new(&Tally::sum(findings.iter().map(|finding| &finding.tally)), self.tuning.error_rate)
    }

    /// Edits the regions, by vote alone if there is no model. Returns the places worth another look.
    fn round(&mut self, regions: &[Region], model: Option<&Model>) -> (Vec<Region>, Tally) {
        let findings = self.examine(regions, model);
        let tally = Tally::sum(findings.iter().map(|finding| &finding.tally));
        let mut edits = vec![Vec::new(); self.drafts.len()];
        for (region, mut finding) in regions.iter().zip(findings) {
            self.stats.edits += finding.edits.len() as u64;
            self.stats.weighed_windows += finding.weighed_windows;
            edits[region.draft].append(&mut finding.edits);
        }
        tracing::debug!(
            "consensus: {} regions, {} edits so far, {} weighed",
            regions.len(),
            self.stats.edits,
            self.stats.weighed_windows
        );
        let changed = self
            .drafts
            .par_iter_mut()
            .zip(&mut self.placements)
            .zip(edits)
            .map(|((draft, placements), edits)| draft.apply(edits, placements));
        let doubtful = changed.enumerate().flat_map_iter(|(at, places)| {
            let mut ranges: Vec<Range<u32>> = Vec::new();
            for place in places {
                match ranges.last_mut() {
                    Some(last) if place.start <= last.end + 8 * REVISITED => last.end = place.end + REVISITED,
                    _ => ranges.push(place.start.saturating_sub(REVISITED)..place.end + REVISITED),
                }
            }
            ranges.into_iter().flat_map(move |range| tiled(at, range))
        });
        (doubtful.collect(), tally)
    }

    fn examine(&self, regions: &[Region], model: Option<&Model>) -> Vec<Finding> {
        let by_tile: Vec<Vec<Vec<&Placement>>> = self
            .drafts
            .par_iter()
            .zip(&self.placements)
            .map(|(draft, placements)| placement::by_tile(placements, draft.len()))
            .collect();
        let progress = Progress::start("consensus", regions.len() as u64);
        let stride = regions.len().div_ceil(TALLIED_TILES);
        let examine = |aligner: &mut Aligner, (rank, region): (usize, &Region)| {
            progress.advance(1);
            let Some(placements) = by_tile[region.draft].get((region.range.start / TILE) as usize) else {
                return Finding::default();
            };
            let is_mended = model.is_some() && self.tuning.error_rate > NOISY;
            let effort = Effort { depth: if model.is_some() { WEIGHING_DEPTH } else { VOTING_DEPTH }, is_mended };
            let pileup = Pileup::new(
                &self.drafts[region.draft],
                region.range.clone(),
                placements,
                effort,
                self.reads,
                self.tuning,
                aligner,
            );
            match model {
                Some(model) => {
                    let finding = window::settle(&pileup, model);
                    let tally = if rank % stride == 0 { Tally::new(&pileup, &finding.edits) } else { Tally::default() };
                    Finding { tally, ..finding }
                }
                None => Finding { edits: vote::vote(&pileup), ..Finding::default() },
            }
        };
        regions.par_iter().enumerate().balanced().map_init(Aligner::default, examine).collect()
    }
}

fn tiled(draft: usize, range: Range<u32>) -> impl Iterator<Item = Region> {
    (range.start / TILE..range.end.div_ceil(TILE))
        .map(move |tile| Region { draft, range: range.start.max(tile * TILE)..range.end.min((tile + 1) * TILE) })
}
