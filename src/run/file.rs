//! Single files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::watch;
use crate::error::{Error, Result, cannot};

/// A file still to be written. It is opened early, so that a bad path is found before the work.
pub struct Pending {
    path: PathBuf,
    /// `None` for a pipe or device, which is written in place.
    partial: Option<PathBuf>,
    file: File,
}

impl Pending {
    pub fn create(path: &Path) -> Result<Self> {
        let in_place = fs::metadata(path).is_ok_and(|found| !found.is_file());
        let partial = (!in_place).then(|| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            path.with_file_name(format!(".{name}.{}.partial", std::process::id()))
        });
        if let Some(partial) = &partial {
            let folder = partial.parent().unwrap_or(".".as_ref());
            fs::create_dir_all(folder).map_err(cannot("create", folder))?;
            watch::mark_temporary(partial);
        }
        let file = File::create(partial.as_deref().unwrap_or(path)).map_err(cannot("write", path))?;
        Ok(Self { path: path.into(), partial, file })
    }

    pub fn finish(self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let write = || {
            fill(&self.file, content)?;
            let Some(partial) = &self.partial else { return Ok(()) };
            self.file.sync_data()?;
            let _held = watch::hold();
            fs::rename(partial, &self.path)
        };
        write().map_err(cannot("write", &self.path))
    }
}

pub fn fill(sink: impl Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 18, sink);
    content(&mut out)?;
    out.flush()
}

/// Fails if `output` is one of the inputs, under any name.
pub fn spare_inputs(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let identity = |path: &Path| fs::metadata(path).ok().filter(|it| it.is_file()).map(|it| (it.dev(), it.ino()));
    let Some(written) = identity(output) else { return Ok(()) };
    let named = |input: &PathBuf| identity(if input == "-" { "/dev/stdin".as_ref() } else { input });
    match inputs.iter().find(|input| named(input) == Some(written)) {
        None => Ok(()),
        Some(input) => Err(Error::Refused(format!(
            "{} is an input, and this run would replace it; move it or choose another output",
            input.display()
        ))),
    }
}
