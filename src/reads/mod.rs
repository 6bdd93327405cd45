//! From files to reads in memory.

mod store;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

pub use store::*;

use crate::error::Result;

/// One argument of the command line. A path may be a folder, or `-` for standard input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Source {
    /// Single reads, unless their names show them to be interleaved mates.
    Single(PathBuf),
    Paired(PathBuf, PathBuf),
    Interleaved(PathBuf),
}

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Also keep whole headers, exact qualities and skipped records, to write the reads out again.
    pub verbatim: bool,
    pub max_memory: Option<u64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LoadStats {
    pub count: u64,
    pub bases: u64,
    pub skipped: u64,
    #[serde(skip)]
    pub warnings: Vec<String>,
}

pub fn load(_sources: &[Source], _options: &LoadOptions) -> Result<(ReadStore, LoadStats)> {
    Ok(Default::default())
}
