//! Single files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::watch;
use crate::error::{Error, Result, cannot};

/// A file still to be written. It is opened early, so that a bad path is found before the work. A symbolic link
/// is written through, and stays.
pub struct Pending {
    path: PathBuf,
    /// The temporary name and the final one. `None` for a pipe, device or open descriptor, which is written in place.
    rename: Option<(PathBuf, PathBuf)>,
    file: File,
}

impl Pending {
    pub fn create(path: &Path) -> Result<Self> {
        let is_special = fs::metadata(path).is_ok_and(|found| !found.is_file());
        let Some(target) = link_target(path).filter(|_| !is_special) else {
            let file = File::options().append(true).open(path).map_err(cannot("write", path))?;
            return Ok(Self { path: path.into(), rename: None, file });
        };
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        let partial = target.with_file_name(format!(".{name}.{}.partial", std::process::id()));
        let folder = partial.parent().unwrap_or(".".as_ref());
        fs::create_dir_all(folder).map_err(cannot("create", folder))?;
        watch::mark_temporary(&partial);
        let file = File::create(&partial).map_err(cannot("write", path))?;
        Ok(Self { path: path.into(), rename: Some((partial, target)), file })
    }

    pub fn finish(self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let write = || {
            fill(&self.file, content)?;
            let Some((partial, target)) = &self.rename else { return Ok(()) };
            self.file.sync_data()?;
            let _held = watch::hold();
            fs::rename(partial, target)
        };
        write().map_err(cannot("write", &self.path))
    }
}

/// Whether writing to this path would take the place of a file.
pub fn would_replace(path: &Path) -> bool {
    link_target(path).is_some_and(|target| target.is_file())
}

/// The path at the end of any symbolic links, whether or not it exists. `None` if they go round in a circle, or
/// lead to an open descriptor as `/dev/fd/3` does: its holder would not see a file that took its name.
pub fn link_target(path: &Path) -> Option<PathBuf> {
    /// As many as Linux follows.
    const MOST_LINKS: usize = 40;
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        let folder = path.parent().unwrap_or("".as_ref());
        if folder.canonicalize().is_ok_and(|real| real.starts_with("/proc") || real == Path::new("/dev/fd")) {
            return None;
        }
        let Ok(next) = fs::read_link(&path) else { return Some(path) };
        path = folder.join(next);
    }
    None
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
