//! What every writer is given.

use std::io::{self, Write};

use serde::Serialize;

use crate::input::reads::LoadStats;

/// What the run knows about itself.
#[derive(Clone, Debug, Default)]
pub struct RunFacts {
    /// What an assembly is called among those of other samples.
    pub sample: String,
    /// The user has said that the sample is a community.
    pub expects_community: bool,
    /// Every warning that the log has had: of the command line, the reads and the stages.
    pub warnings: Vec<String>,
    pub load: LoadStats,
    pub stages: Vec<StageTime>,
    pub peak_memory_bytes: u64,
    /// The settings in force, as keys and values.
    pub settings: Vec<(String, String)>,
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
