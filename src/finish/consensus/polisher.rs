//! One round over some regions of the drafts: their pileups, what those say, and the edits.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::alternatives;
use super::changes::{Agreement, PolishStats};
use super::composition::Composition;
use super::disputes::Dispute;
use super::edit::{self, Edit};
use super::heaps;
use super::model::{Model, Tally};
use super::pileup::{Effort, Pileup};
use super::proof::Case;
use super::run_lengths::{Calls, RunModel};
use super::tiles::{self, Region, TILE};
use super::variation::{self, Variant};
use super::vote;
use super::window::{self, Models};
use crate::evidence::mapping::{self, Hint, Origins, Placement, Target};
use crate::input::profile::NOISY;
use crate::input::read_set::SeededReads;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::settings::Technology;
use crate::kernels::align::Aligner;
use crate::kernels::parallel::{self, Balanced};
use crate::progress::Progress;

/// Reads that a plain vote needs, and that the models are given.
const VOTING_DEPTH: u16 = 14;
const WEIGHING_DEPTH: u16 = 60;
/// Tiles from which the models are first learnt.
const TRAINING_TILES: usize = 12;
/// Tiles from which errors are counted in later rounds.
const TALLIED_TILES: usize = 32;
/// Places of a read at which its quality is looked at.
const QUALITY_SAMPLE: usize = 32;

/// What a round does with each pileup.
#[derive(Clone, Copy)]
pub enum Task<'a> {
    /// Mends it by plain majority.
    Vote,
    /// Settles it, and counts the called lengths of its homopolymers.
    Train(&'a Models),
    /// Settles it, and notes its variants.
    Survey(&'a Models),
    /// Only settles it.
    Revisit(&'a Models),
}

/// What the reads say of one region.
#[derive(Default)]
struct Finding {
    edits: Vec<Edit>,
    tally: Option<Box<Tally>>,
    weighed_windows: u64,
    calls: Vec<Calls>,
    variants: Vec<Variant>,
    disputes: Vec<Dispute>,
}

pub struct Polisher<'a> {
    pub seeded: &'a SeededReads<'a>,
    origins: Origins<'a>,
    pub drafts: Vec<Target>,
    compositions: Vec<Composition>,
    /// For each draft, those that are to be used first come first.
    pub placements: Vec<Vec<Placement>>,
    /// For each draft, those of the last survey.
    pub variants: Vec<Vec<Variant>>,
    /// For each draft, those of the last look at each place.
    pub disputes: Vec<Vec<Dispute>>,
    pub edits: u64,
    pub weighed_windows: u64,
}

impl<'a> Polisher<'a> {
    pub fn new(seeded: &'a SeededReads<'a>, drafts: Vec<Target>, hints: &[Hint], origins: Origins<'a>) -> Self {
        let variants = vec![Vec::new(); drafts.len()];
        let compositions = drafts.par_iter().map(|draft| Composition::of(draft.core_bases())).collect();
        let mut polisher = Self {
            seeded,
            origins,
            disputes: vec![Vec::new(); drafts.len()],
            drafts,
            compositions,
            placements: Vec::new(),
            variants,
            edits: 0,
            weighed_windows: 0,
        };
        polisher.place_reads(hints);
        polisher
    }

    /// Where there are more reads than a pileup takes, it gets the best, and of those the longest.
    pub fn place_reads(&mut self, hints: &[Hint]) {
        parallel::free(std::mem::take(&mut self.placements));
        self.placements = mapping::place(self.seeded, &self.drafts, hints, &self.origins);
        self.placements
            .iter_mut()
            .zip(&self.drafts)
            .for_each(|(placements, draft)| heaps::mark(placements, draft.len()));
        let rank = |placement: &Placement| {
            let quality = mean_quality_class(self.seeded.reads, placement.read);
            (
                placement.is_ambiguous,
                placement.is_spare,
                Reverse(quality),
                Reverse(placement.anchors.len()),
                placement.read,
            )
        };
        self.placements.par_iter_mut().balanced().for_each(|placements| placements.sort_by_cached_key(rank));
    }

    /// First models, from what a few tiles would become under the default one.
    pub fn train(&self, technology: Technology) -> Models {
        let (sample, error_rate) = (self.sample_of_tiles(), self.seeded.tuning.error_rate);
        let has_shared_errors = technology == Technology::Ont;
        let default = Models {
            bases: Model::new(&Tally::default(), error_rate),
            runs: has_shared_errors.then(|| RunModel::learn(&[])),
        };
        let findings = self.examine(&sample, Task::Train(&default));
        let bases = Model::new(&tally(&findings), error_rate);
        let calls: Vec<Calls> = findings.into_iter().flat_map(|finding| finding.calls).collect();
        Models { bases, runs: has_shared_errors.then(|| RunModel::learn(&calls)) }
    }

    fn sample_of_tiles(&self) -> Vec<Region> {
        let tiles = tiles::whole(&self.drafts);
        tiles.iter().step_by(tiles.len().div_ceil(TRAINING_TILES).max(1)).cloned().collect()
    }

    pub fn agreement(&self) -> Agreement {
        let models = Models { bases: Model::new(&Tally::default(), self.seeded.tuning.error_rate), runs: None };
        let sample = self.sample_of_tiles();
        let findings = self.examine(&sample, Task::Revisit(&models));
        let mapped: usize = self.placements.iter().flatten().map(|placement| placement.span().len()).sum();
        Agreement {
            mapped: mapped as f64 / self.seeded.reads.bases() as f64,
            changes: PolishStats::of(findings.iter().flat_map(|finding| &finding.edits).filter(|edit| edit.is_sure)),
            bases: sample.iter().map(|region| region.range.len()).sum(),
        }
    }

    /// Edits the regions. Returns the places worth another look, and the reads' errors.
    pub fn round(&mut self, regions: &[Region], task: Task) -> (Vec<Region>, Tally) {
        let mut findings = self.examine(regions, task);
        let tally = tally(&findings);
        if let Task::Survey(_) = task {
            self.take_variants(regions, &mut findings);
        }
        self.take_disputes(regions, &mut findings);
        let mut edits = vec![Vec::new(); self.drafts.len()];
        for (region, mut finding) in regions.iter().zip(findings) {
            self.edits += finding.edits.len() as u64;
            self.weighed_windows += finding.weighed_windows;
            edits[region.draft].append(&mut finding.edits);
        }
        let drafts = (&mut self.drafts, &mut self.placements, &mut self.variants, &mut self.disputes, edits)
            .into_par_iter()
            .balanced();
        let unsettled = drafts.enumerate().flat_map_iter(|(number, (draft, placements, variants, disputes, edits))| {
            let moves = edit::apply(draft, edits);
            moves.carry(placements);
            *disputes = std::mem::take(disputes).into_iter().filter_map(Dispute::after_edit).collect();
            for range in variants.iter_mut().map(|it| &mut it.range).chain(disputes.iter_mut().map(|it| &mut it.range))
            {
                *range = moves.place_of(range.start)..moves.place_of(range.end);
            }
            tiles::around(number, &moves.unsettled)
        });
        (unsettled.collect(), tally)
    }

    /// Notes the variants and disputes, and changes nothing.
    pub fn survey_only(&mut self, models: &Models) {
        let regions = tiles::whole(&self.drafts);
        let mut findings = self.examine(&regions, Task::Survey(models));
        self.take_variants(&regions, &mut findings);
        self.take_disputes(&regions, &mut findings);
    }

    /// They replace the earlier ones of these regions, which are in order.
    fn take_disputes(&mut self, regions: &[Region], findings: &mut [Finding]) {
        for (draft, disputes) in self.disputes.iter_mut().enumerate() {
            disputes.retain(|Dispute { range, .. }| {
                let next = regions.partition_point(|it| (it.draft, it.range.end) <= (draft, range.start));
                regions.get(next).is_none_or(|it| (it.draft, it.range.start) > (draft, range.start))
            });
        }
        for (region, finding) in regions.iter().zip(findings) {
            self.disputes[region.draft].append(&mut finding.disputes);
        }
    }

    fn take_variants(&mut self, regions: &[Region], findings: &mut [Finding]) {
        self.variants.iter_mut().for_each(Vec::clear);
        for (region, finding) in regions.iter().zip(findings) {
            self.variants[region.draft].append(&mut finding.variants);
        }
    }

    /// What the reads say of the spelling that each edit would give, one draft after another. Each draft's edits are in
    /// order.
    pub fn hear(&self, edits: &[Vec<Edit>], models: &Models) -> Vec<Case> {
        let are_near = |one: &Edit, next: &Edit| {
            one.range.start / TILE == next.range.start / TILE && next.range.start <= one.range.end + tiles::MERGED
        };
        let with_region = |draft: usize, group: &[Edit]| {
            let end = group.iter().map(|edit| edit.range.end).max().unwrap_or(0);
            Region { draft, range: group[0].range.start.min(self.drafts[draft].len() - 1)..end }
        };
        let groups =
            edits.iter().enumerate().flat_map(|(draft, own)| own.chunk_by(are_near).map(move |it| (draft, it)));
        let (regions, groups): (Vec<_>, Vec<_>) =
            groups.map(|(draft, group)| (with_region(draft, group), group)).unzip();
        let hear = |rank: usize, pileup: &Pileup| {
            Vec::from_iter(groups[rank].iter().map(|edit| alternatives::hear(pileup, edit, models)))
        };
        self.with_pileups(&regions, self.weighing(), hear).into_iter().flatten().collect()
    }

    fn weighing(&self) -> Effort {
        Effort { depth: WEIGHING_DEPTH, is_mended: self.seeded.tuning.error_rate > NOISY }
    }

    fn examine(&self, regions: &[Region], task: Task) -> Vec<Finding> {
        let effort = match task {
            Task::Vote => Effort { depth: VOTING_DEPTH, is_mended: false },
            _ => self.weighing(),
        };
        let stride = regions.len().div_ceil(TALLIED_TILES);
        self.with_pileups(regions, effort, |rank, pileup| {
            read_pileup(pileup, &self.compositions[regions[rank].draft], task, rank % stride == 0)
        })
    }

    /// What `look` makes of each region's rank and pileup.
    fn with_pileups<T: Default + Send>(
        &self,
        regions: &[Region],
        effort: Effort,
        look: impl Fn(usize, &Pileup) -> T + Sync,
    ) -> Vec<T> {
        let SeededReads { reads, tuning, .. } = *self.seeded;
        let drafts = self.drafts.par_iter().zip(&self.placements);
        let by_tile: Vec<_> = drafts.map(|(draft, placed)| tiles::placements_by_tile(placed, draft.len())).collect();
        let progress = Progress::start("consensus", regions.len() as u64);
        let pileup_up = |aligner: &mut Aligner, (rank, Region { draft, range }): (usize, &Region)| {
            progress.advance(1);
            let Some(placements) = by_tile[*draft].get((range.start / TILE) as usize) else { return T::default() };
            look(rank, &Pileup::new(&self.drafts[*draft], range.clone(), placements, effort, reads, tuning, aligner))
        };
        regions.par_iter().enumerate().balanced().map_init(Aligner::default, pileup_up).collect()
    }
}

fn tally(findings: &[Finding]) -> Tally {
    Tally::sum(findings.iter().filter_map(|finding| finding.tally.as_deref()))
}

fn read_pileup(pileup: &Pileup, composition: &Composition, task: Task, is_tallied: bool) -> Finding {
    let (Task::Train(models) | Task::Survey(models) | Task::Revisit(models)) = task else {
        return Finding { edits: vote::vote(pileup), ..Finding::default() };
    };
    let (edits, weighed_windows, disputes) = window::settle(pileup, models, composition);
    let mut finding = Finding { edits, weighed_windows, disputes, ..Finding::default() };
    match task {
        Task::Train(Models { runs: Some(_), .. }) => finding.calls = Calls::all(pileup),
        Task::Survey(_) => finding.variants = variation::find(pileup, &models.bases),
        Task::Revisit(_) => return finding,
        _ => {}
    }
    if is_tallied {
        finding.tally = Some(Box::new(Tally::new(pileup, &finding.edits)));
    }
    finding
}

/// 0 without qualities. If they are dishonest, the reads are only taken in another order.
fn mean_quality_class(reads: &ReadStore, read: ReadId) -> usize {
    let len = reads.read_len(read) as usize;
    reads.qualities(read).map_or(0, |qualities| {
        let classes = (0..QUALITY_SAMPLE).map(|rank| usize::from(qualities.class(len * rank / QUALITY_SAMPLE)));
        classes.sum::<usize>() / QUALITY_SAMPLE
    })
}
