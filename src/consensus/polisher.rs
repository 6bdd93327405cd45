//! One round over some regions of the drafts: their pile-ups, what those say, and the edits.

use std::ops::Range;

use rayon::prelude::*;

use super::draft::{Draft, Edit};
use super::model::{Model, Tally};
use super::pileup::{Effort, Pileup};
use super::placement::{self, Placement};
use super::{ConsensusStats, TILE, vote, window};
use crate::align::Aligner;
use crate::parallel::Balanced;
use crate::profile::NOISY;
use crate::progress::Progress;
use crate::reads::ReadStore;
use crate::tuning::Tuning;

/// Reads that a plain vote needs, and that the model is given.
const VOTING_DEPTH: u16 = 14;
const WEIGHING_DEPTH: u16 = 60;
/// Tiles from which the model is first learnt.
const TRAINING_TILES: usize = 12;
/// Tiles from which it is learnt in later rounds. They hold a few hundred of the longest homopolymers.
const TALLIED_TILES: usize = 100;
/// Bases looked at again on either side of such a place.
const REVISITED: u32 = 40;
/// Places this close share one region.
const MERGED: u32 = 8 * REVISITED;

/// A stretch of one draft, inside one tile.
#[derive(Clone, Debug)]
pub struct Region {
    draft: usize,
    range: Range<u32>,
}

/// What the reads say of one region.
#[derive(Default)]
pub struct Finding {
    pub edits: Vec<Edit>,
    pub tally: Tally,
    pub weighed_windows: u64,
}

pub struct Polisher<'a> {
    pub reads: &'a ReadStore,
    pub tuning: &'a Tuning,
    pub drafts: Vec<Draft>,
    /// For each draft, those that are to be used first come first.
    pub placements: Vec<Vec<Placement>>,
    pub stats: ConsensusStats,
}

impl Polisher<'_> {
    pub fn tiles(&self) -> Vec<Region> {
        self.drafts.iter().enumerate().flat_map(|(at, draft)| tiled(at, 0..draft.len())).collect()
    }

    /// A first model, from what a few tiles would become under the default one.
    pub fn train(&self) -> Model {
        let tiles = self.tiles();
        let sample: Vec<Region> = tiles.iter().step_by(tiles.len().div_ceil(TRAINING_TILES).max(1)).cloned().collect();
        let findings = self.examine(&sample, Some(&Model::new(&Tally::default(), self.tuning.error_rate)));
        Model::new(&Tally::sum(findings.iter().map(|finding| &finding.tally)), self.tuning.error_rate)
    }

    /// Edits the regions, by vote alone if there is no model. Returns the places worth another look.
    pub fn round(&mut self, regions: &[Region], model: Option<&Model>) -> (Vec<Region>, Tally) {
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
                    Some(last) if place.start <= last.end + MERGED => last.end = place.end + REVISITED,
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
