//! One sample of a batch, and where it was listed.

use std::fs::File;
use std::path::PathBuf;

use crate::cli::options::Options;
use crate::cli::slurm;
use crate::error::{Error, Result, cannot};
use crate::input::reads;
use crate::pipeline::run::paf;

#[derive(Debug)]
pub struct Sample {
    pub name: String,
    pub options: Options,
    pub file: PathBuf,
    pub line: usize,
}

impl Sample {
    /// Whether the options agree and the files can be opened.
    pub fn check(&self) -> Result<()> {
        let check = || {
            self.options.check()?;
            slurm::require_files(&self.options)?;
            let sources = self.options.inputs.sources()?;
            let phasing = self.options.phasing.listed(&sources)?.concat();
            let files = [reads::files(&sources)?, phasing, paf::files(&self.options.overlaps)?];
            files.iter().flatten().try_for_each(|path| File::open(path).map(drop).map_err(cannot("read", path)))
        };
        check().map_err(|cause| self.error(cause))
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(&self.file, format!("line {}", self.line), format!("sample \"{}\": {cause}", self.name))
    }
}
