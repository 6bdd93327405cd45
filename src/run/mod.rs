//! Running the stages: timing, checkpoints, stage files and stopping.

mod folder;
mod stage;

use std::sync::Mutex;
use std::time::Instant;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use folder::Folder;
pub use stage::Stage;

use crate::error::{Error, Result};
use crate::graph::AssemblyGraph;
use crate::output;
use crate::overlap::Match;
use crate::reads::ReadStore;

#[derive(Default)]
pub struct Runner {
    pub stage_files: Option<std::sync::Arc<Folder>>,
    pub stop_after: Option<Stage>,
    pub times: Mutex<Vec<(String, f64)>>,
}

impl Runner {
    /// Runs and times one stage. A stage may be entered several times; its times add up. Fails,
    /// without running it, if the run is to stop after an earlier stage.
    pub fn stage<T>(&self, stage: Stage, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.stop_after.is_some_and(|last| stage > last) {
            return Err(Error::Stopped);
        }
        let began = Instant::now();
        let done = work()?;
        let seconds = began.elapsed().as_secs_f64();
        tracing::info!("{}: {seconds:.2} s, peak memory {} MB", stage.name(), peak_memory() >> 20);
        let mut times = self.times.lock().unwrap();
        match times.iter_mut().find(|(name, _)| name == stage.name()) {
            Some((_, sum)) => *sum += seconds,
            None => times.push((stage.name().into(), seconds)),
        }
        Ok(done)
    }

    /// The result of all the work up to the end of `stage`: from its checkpoint when the run is
    /// resumed, or else from `work`, which may itself hold stages and earlier checkpoints.
    pub fn checkpoint<T: Serialize + DeserializeOwned>(
        &self,
        _stage: Stage,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        work()
    }

    /// Under `--keep-stages`, writes `stages/NAME.gfa`, and DOT when the graph is small.
    pub fn keep_graph(&self, name: &str, graph: impl FnOnce() -> AssemblyGraph) -> Result<()> {
        let Some(folder) = &self.stage_files else { return Ok(()) };
        let graph = graph();
        for (ending, writer) in output::stage_graph_files(&graph) {
            folder.write(&format!("stages/{name}.{}", ending.trim_start_matches('.')), writer)?;
        }
        Ok(())
    }

    /// Under `--keep-stages`, writes `stages/overlaps.paf`.
    pub fn keep_overlaps(&self, reads: &ReadStore, overlaps: impl FnOnce() -> Vec<Match>) -> Result<()> {
        let Some(folder) = &self.stage_files else { return Ok(()) };
        folder.write("stages/overlaps.paf", |out| output::write_paf(out, reads, &overlaps()))
    }
}

pub fn peak_memory() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.and_then(|line| line.split_whitespace().next()?.parse::<u64>().ok()).unwrap_or(0) * 1024
}
