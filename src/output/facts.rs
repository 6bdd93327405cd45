//! What every writer is given.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use serde::Serialize;

use crate::finish::expected::Comparison;
use crate::input::reads::{LoadStats, ReadId};

/// What the run knows about itself.
#[derive(Clone, Debug, Default)]
pub struct RunFacts {
    /// What an assembly is called among those of other samples.
    pub sample: String,
    /// The user has said that the sample is a community.
    pub expects_community: bool,
    /// The user, or the batch, has chosen that name.
    pub is_named: bool,
    pub is_negative_control: bool,
    pub expected: Option<Arc<Comparison>>,
    pub expected_size: Option<u64>,
    pub organism: Option<String>,
    pub writes_reads: bool,
    /// With `--exclude`, the reads that were left out, in order.
    pub excluded: Option<Arc<[ReadId]>>,
    /// The columns of `depth.tsv`.
    pub libraries: Vec<NamedReads>,
    /// Every warning that the log has had: of the command line, the reads and the stages.
    pub warnings: Vec<String>,
    pub load: LoadStats,
    pub stages: Vec<StageTime>,
    pub peak_memory_bytes: u64,
    /// The settings in force, as keys and values.
    pub settings: Vec<(String, String)>,
}

/// The reads of one input file, library or sample of a run folder.
#[derive(Clone, Debug)]
pub struct NamedReads {
    pub name: String,
    pub reads: Vec<Range<u32>>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct StageTime {
    pub name: &'static str,
    pub seconds: f64,
    /// Of all threads together.
    pub cpu_seconds: f64,
}

pub type Writer<'a> = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + Send + Sync + 'a>;

impl RunFacts {
    /// Every warning of the run: those that have been logged, then those about the result.
    pub fn warnings_with<'a>(&'a self, of_result: &'a [String]) -> impl Iterator<Item = &'a String> {
        self.warnings.iter().chain(of_result.iter().filter(|warning| !self.warnings.contains(warning)))
    }
}
