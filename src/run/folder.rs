//! The output folder. Files appear in it whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, cannot};
use crate::output;

pub struct Folder {
    root: PathBuf,
}

impl Folder {
    pub fn open(root: &Path, force: bool) -> Result<Self> {
        if !force && output::FILE_NAMES.iter().any(|name| root.join(name).exists()) {
            return Err(Error::Refused(format!("{} holds an earlier result; --force replaces it", root.display())));
        }
        fs::create_dir_all(root).map_err(cannot("create", root))?;
        Ok(Self { root: root.into() })
    }

    pub fn write(&self, name: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let path = self.root.join(name);
        let partial = self.root.join(format!("{name}.partial"));
        let write = || {
            fs::create_dir_all(path.parent().unwrap_or(&self.root))?;
            let mut out = BufWriter::new(File::create(&partial)?);
            content(&mut out)?;
            out.flush()?;
            fs::rename(&partial, &path)
        };
        write().map_err(cannot("write", &path))
    }
}
