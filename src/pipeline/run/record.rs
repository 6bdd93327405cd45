//! What a finished assembly was made from, kept beside it so that a rerun can skip it.

use std::fs;

use serde::{Deserialize, Serialize};

use super::folder::Folder;
use super::identity::Job;
use crate::error::{Result, cannot};

const NAME: &str = "result.json";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub version: String,
    pub job: Job,
    /// See [`super::identity::stamp`].
    pub stamp: Option<u64>,
    pub files: Vec<String>,
    pub verdict: String,
    pub has_contigs: bool,
}

impl Record {
    pub const FORMAT: u32 = 1;

    /// `None` once `check` or `polish` has replaced any of its files.
    pub fn read(folder: &Folder) -> Option<Self> {
        let record: Self = serde_json::from_slice(&fs::read(folder.state(NAME)).ok()?).ok()?;
        (record.format == Self::FORMAT && !record.files.iter().any(|name| folder.has_lost(name))).then_some(record)
    }

    pub fn write(&self, folder: &Folder) -> Result<()> {
        let (path, partial) = (folder.state(NAME), folder.state("new").join(NAME));
        let write = || fs::write(&partial, serde_json::to_vec(self)?).and_then(|()| fs::rename(&partial, &path));
        write().map_err(cannot("write", &path))
    }

    /// Whether every file of the result is still there.
    pub fn is_whole(&self, folder: &Folder) -> bool {
        self.files.iter().all(|name| folder.path(name).is_file())
    }
}
