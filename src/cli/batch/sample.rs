//! One sample of a batch, and where it was listed.

use std::fs::File;
use std::path::PathBuf;

use crate::cli::options::Options;
use crate::cli::slurm;
use crate::error::{Error, Result, cannot};
use crate::input::reads;
use crate::pipeline::run::paf;

#[derive(Clone, Debug)]
pub struct Sample {
    pub name: String,
    pub options: Options,
    pub file: PathBuf,
    /// Zero for a sample that was found in a run folder.
    pub line: usize,
    /// What else a run folder or a sheet calls it, such as its barcode.
    pub aliases: Vec<String>,
}

impl Sample {
    /// Whether the options agree and the files can be opened.
    pub fn check(&self) -> Result<()> {
        let check = || {
            self.options.check()?;
            slurm::require_files(&self.options)?;
            let sources = self.options.inputs.sources()?;
            let phasing = self.options.phasing.listed(&sources)?.concat();
            self.options.laboratory.read()?;
            let files = [
                reads::files(&sources)?,
                phasing,
                self.options.laboratory.files()?.concat(),
                paf::files(&self.options.overlaps)?,
            ];
            files.iter().flatten().try_for_each(|path| File::open(path).map(drop).map_err(cannot("read", path)))
        };
        check().map_err(|cause| self.error(cause))
    }

    /// Whether its well or its files are empty.
    pub fn has_no_reads(&self) -> bool {
        let files = self.options.inputs.sources().and_then(|sources| reads::files(&sources));
        self.options.inputs.is_empty()
            || files.is_ok_and(|files| files.iter().all(|file| file.is_file() && reads::is_empty(file)))
    }

    pub fn place(&self) -> String {
        if self.line > 0 { format!("line {}", self.line) } else { String::new() }
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(&self.file, self.place(), format!("sample \"{}\": {cause}", self.name))
    }
}
