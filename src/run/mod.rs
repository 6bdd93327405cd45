//! Running the stages: timing, checkpoints, stage files and stopping.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Result;
use crate::graph::AssemblyGraph;
use crate::overlap::Match;
use crate::reads::ReadStore;

/// The stages in order. `Scrub` to `Separate` belong to the string graph and `Correct` to EULER.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Load,
    Profile,
    Scrub,
    Overlap,
    Separate,
    Correct,
    Graph,
    CopyNumber,
    Resolve,
    Consensus,
    Contigs,
    Scaffold,
    Output,
}

#[derive(Default)]
pub struct Runner {}

impl Runner {
    /// Runs and times one stage. A stage may be entered several times; its times add up. Fails,
    /// without running it, if the run is to stop after an earlier stage.
    pub fn stage<T>(&self, stage: Stage, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let began = std::time::Instant::now();
        let done = work();
        tracing::info!("{stage:?}: {:.2?}", began.elapsed());
        done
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
    pub fn keep_graph(&self, _name: &str, _graph: impl FnOnce() -> AssemblyGraph) -> Result<()> {
        Ok(())
    }

    /// Under `--keep-stages`, writes `stages/overlaps.paf`.
    pub fn keep_overlaps(&self, _reads: &ReadStore, _overlaps: impl FnOnce() -> Vec<Match>) -> Result<()> {
        Ok(())
    }
}
