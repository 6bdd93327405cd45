//! Running the stages: timing, checkpoints, stage files and stopping.

pub mod allocator;
mod checkpoint;
pub mod file;
mod folder;
pub mod gzip;
pub mod identity;
pub mod limits;
pub mod memory;
pub mod paf;
mod record;
mod stage;
pub mod watch;

use std::fmt::Display;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use tracing::{debug, info};

pub use checkpoint::Checkpoints;
pub use folder::{Folder, STATE};
pub use record::Record;
pub use stage::Stage;

pub use crate::error::Size;
use crate::error::{Error, Result};
use crate::graph::AssemblyGraph;
use crate::overlap::Match;
use crate::reads::ReadStore;
use crate::{output, progress};

/// The folder of `--keep-stages`.
pub const STAGE_FILES: &str = "stages";

/// Work that took less than this is cheap to do again, so it is not saved.
const WORTH_SAVING: Duration = Duration::from_secs(2);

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
    stages: Vec<(Stage, Duration)>,
    /// The time in stages since the last checkpoint.
    unsaved: Duration,
}

impl Runner<'_> {
    /// Runs and times one stage. A stage may be entered several times; its times add up. Fails,
    /// without running it, if the run is to stop after an earlier stage.
    pub fn stage<T>(&self, stage: Stage, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.stop_after.is_some_and(|last| stage > last) {
            return Err(Error::Stopped);
        }
        let began = Instant::now();
        progress::show_stage(Some(stage.name()));
        let done = work();
        progress::show_stage(None);
        let done = done?;
        watch::check_budget()?;
        allocator::release_freed();
        let took = began.elapsed();
        info!("{} took {:.2} s; peak memory {}", stage.name(), took.as_secs_f64(), Size(memory::peak()));
        let mut clock = self.clock();
        clock.unsaved += took;
        match clock.stages.iter_mut().find(|(timed, _)| *timed == stage) {
            Some((_, sum)) => *sum += took,
            None => clock.stages.push((stage, took)),
        }
        Ok(done)
    }

    /// The same for a stage whose result says what it found.
    pub fn logged<T: Display>(&self, stage: Stage, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.stage(stage, work).inspect(|result| info!("{result}"))
    }

    /// The result of all the work up to the end of `stage`: from its checkpoint when the run is
    /// resumed, or else from `work`, which may itself hold stages and earlier checkpoints.
    pub fn checkpoint<T: Serialize + DeserializeOwned>(
        &self,
        stage: Stage,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let Some(checkpoints) = &self.checkpoints else { return work() };
        if let Some(saved) = checkpoints.load(stage) {
            info!("resumed after the {} stage", stage.name());
            return Ok(saved);
        }
        let result = work()?;
        if self.stop_after.is_some() || self.stage_files.is_some() || self.clock().unsaved >= WORTH_SAVING {
            let began = Instant::now();
            checkpoints.save(stage, &result);
            self.clock().unsaved = Duration::ZERO;
            debug!("checkpoint after {} took {:.3} s", stage.name(), began.elapsed().as_secs_f64());
        }
        Ok(result)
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

    /// The names and seconds of the stages so far.
    pub fn times(&self) -> Vec<(String, f64)> {
        self.clock().stages.iter().map(|(stage, took)| (stage.name().into(), took.as_secs_f64())).collect()
    }

    fn clock(&self) -> MutexGuard<'_, Clock> {
        self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Overwrites, inserts or removes a few bytes, for the parsers' property tests.
#[cfg(test)]
pub fn damage(rng: &mut crate::testing::Rng, text: &mut Vec<u8>) {
    use rand::RngExt;
    for _ in 0..rng.random_range(1..4) {
        let at = rng.random_range(0..text.len());
        let byte = if rng.random() { rng.random() } else { text[rng.random_range(0..text.len())] };
        match rng.random_range(0..3) {
            0 => text[at] = byte,
            1 => text.insert(at, byte),
            _ => drop(text.remove(at)),
        }
    }
}
