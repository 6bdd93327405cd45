//! Runs the stages: it times them, stops where it is told to, and saves and resumes their work.

use std::fmt::Display;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use tracing::{debug, info};

use super::checkpoint::Checkpoints;
use super::folder::Folder;
use super::stage::Stage;
use super::{memory, usage, watch};
use crate::error::{Error, Result, Size};
use crate::front::overlap::Match;
use crate::genome::graph::AssemblyGraph;
use crate::input::reads::{self, ReadStore};
use crate::kernels::heap;
use crate::output::StageTime;
use crate::{output, progress};

/// The folder of `--keep-stages`.
pub const STAGE_FILES: &str = "stages";

/// The stages that have a checkpoint.
const SAVED_AFTER: [Stage; 4] = [Stage::Overlap, Stage::Graph, Stage::Resolve, Stage::Consensus];
/// Work that took less than this is cheap to do again, so it is not saved.
const WORTH_SAVING: Duration = Duration::from_secs(10);
/// Nor is work that is under this share of the run so far.
const SHARE_WORTH_SAVING: f64 = 0.2;

/// The default runner only times the stages.
#[derive(Default)]
pub struct Runner<'a> {
    pub stage_files: Option<&'a Folder>,
    pub stop_after: Option<Stage>,
    pub checkpoints: Option<Checkpoints>,
    clock: Mutex<Clock>,
}

#[derive(Default)]
struct Clock {
    stages: Vec<StageTime>,
    /// The time in stages since the last checkpoint.
    unsaved: Duration,
}

impl Clock {
    fn has_much_unsaved(&self) -> bool {
        let so_far: f64 = self.stages.iter().map(|stage| stage.seconds).sum();
        self.unsaved >= WORTH_SAVING && self.unsaved.as_secs_f64() >= SHARE_WORTH_SAVING * so_far
    }
}

impl Runner<'_> {
    /// Runs and times one stage. A stage may be entered several times; its times add up. Fails,
    /// without running it, if the run is to stop after an earlier stage.
    pub fn stage<T>(&self, stage: Stage, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.stop_after.is_some_and(|last| stage > last) {
            return Err(Error::Stopped);
        }
        let (began, cpu_before) = (Instant::now(), usage::cpu_time());
        progress::show_stage(Some(stage.name()));
        let done = work();
        progress::show_stage(None);
        let done = done?;
        watch::check_budget()?;
        reads::check_spills()?;
        // It holds up every thread, and the last stages need little memory.
        if stage < Stage::Audit {
            heap::release_freed();
        }
        let took = began.elapsed();
        let (seconds, cpu_seconds) = (took.as_secs_f64(), usage::cpu_time().saturating_sub(cpu_before).as_secs_f64());
        info!(
            "{} took {seconds:.2} s, and {cpu_seconds:.2} s of CPU; peak memory {}",
            stage.name(),
            Size(memory::peak())
        );
        let mut clock = self.clock();
        clock.unsaved += took;
        match clock.stages.iter_mut().find(|timed| timed.name == stage.name()) {
            Some(sum) => {
                sum.seconds += seconds;
                sum.cpu_seconds += cpu_seconds;
            }
            None => clock.stages.push(StageTime { name: stage.name(), seconds, cpu_seconds }),
        }
        Ok(done)
    }

    /// The same for a stage whose result says what it found.
    pub fn logged<T: Display>(&self, stage: Stage, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.stage(stage, work).inspect(|result| info!("{result}"))
    }

    /// Starts from the last checkpoint, if there is one.
    pub fn stages<W: Default + DeserializeOwned>(&self) -> Stages<'_, W> {
        let load = |&stage: &Stage| Some((stage, self.checkpoints.as_ref()?.load(stage)?));
        let Some((stage, work)) = SAVED_AFTER.iter().rev().find_map(load) else {
            return Stages { runner: self, work: W::default(), resumed_after: None };
        };
        info!("resumed after the {} stage", stage.name());
        Stages { runner: self, work, resumed_after: Some(stage) }
    }

    fn save(&self, stage: Stage, work: &impl Serialize) {
        let is_due = self.stop_after.is_some() || self.stage_files.is_some() || self.clock().has_much_unsaved();
        if let Some(checkpoints) = self.checkpoints.as_ref().filter(|_| is_due) {
            let began = Instant::now();
            checkpoints.save(stage, work);
            self.clock().unsaved = Duration::ZERO;
            debug!("checkpoint after {} took {:.3} s", stage.name(), began.elapsed().as_secs_f64());
        }
    }

    /// Under `--keep-stages`, writes `stages/NAME.gfa`, and DOT when the graph is small.
    pub fn keep_graph(&self, name: &str, graph: impl FnOnce() -> AssemblyGraph) -> Result<()> {
        let Some(folder) = self.stage_files else { return Ok(()) };
        let graph = graph();
        for (ending, writer) in output::stage_graph_files(&graph) {
            folder.keep(&format!("{STAGE_FILES}/{name}.{}", ending.trim_start_matches('.')), writer)?;
        }
        Ok(())
    }

    /// Under `--keep-stages`, writes `stages/overlaps.paf`.
    pub fn keep_overlaps(&self, reads: &ReadStore, overlaps: &[Match]) -> Result<()> {
        let Some(folder) = self.stage_files else { return Ok(()) };
        folder.keep(&format!("{STAGE_FILES}/overlaps.paf"), |out| output::write_paf(out, reads, overlaps))
    }

    /// The times of the stages so far.
    pub fn times(&self) -> Vec<StageTime> {
        self.clock().stages.clone()
    }

    fn clock(&self) -> MutexGuard<'_, Clock> {
        self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A run of stages that hand one piece of work on. When it is resumed, those up to the checkpoint are skipped.
pub struct Stages<'a, W> {
    runner: &'a Runner<'a>,
    work: W,
    resumed_after: Option<Stage>,
}

impl<W: Serialize> Stages<'_, W> {
    pub fn run(&mut self, stage: Stage, step: impl FnOnce(&mut W) -> Result<()>) -> Result<()> {
        if self.resumed_after.is_some_and(|done| stage <= done) {
            return Ok(());
        }
        self.runner.stage(stage, || step(&mut self.work))?;
        if SAVED_AFTER.contains(&stage) {
            self.runner.save(stage, &self.work);
        }
        Ok(())
    }

    pub fn work(&self) -> &W {
        &self.work
    }

    pub fn finish(self) -> W {
        self.work
    }
}
