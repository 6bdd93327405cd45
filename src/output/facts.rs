//! What every writer is given.

use std::io::{self, Write};

use serde::Serialize;

use crate::reads::LoadStats;

/// What the run knows about itself.
#[derive(Clone, Debug, Default)]
pub struct RunFacts {
    /// What an assembly is called among those of other samples.
    pub sample: String,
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
    /// Every warning of the run: those about the input, then those about the result.
    pub fn warnings_with<'a>(&'a self, of_result: &'a [String]) -> impl Iterator<Item = &'a String> {
        self.load.warnings.iter().chain(of_result)
    }
}
