//! A temporary file for qualities, which take twice the room of the bases and are seldom looked at.
//!
//! The file has no name, so it goes with the process, however that ends.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};

/// The first failure to read qualities back, which happens too deep in a stage to be returned.
static FAILURE: Mutex<Option<Error>> = Mutex::new(None);

pub struct Spill {
    file: File,
    folder: PathBuf,
    reserved: AtomicU64,
}

impl Spill {
    pub fn create(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(|source| failure(folder, source))?;
        Ok(Self { file, folder: folder.into(), reserved: AtomicU64::new(0) })
    }

    /// Sets so many bytes aside, and tells where they start. Only those that are written take room.
    pub fn reserve(&self, len: usize) -> u64 {
        self.reserved.fetch_add(len as u64, Ordering::Relaxed)
    }

    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.file.write_all_at(bytes, offset).map_err(|source| failure(&self.folder, source))
    }

    /// After a failure the bytes are arbitrary, and [`check_spills`] stops the run at the end of the stage.
    pub fn read(&self, offset: u64, bytes: &mut [u8]) {
        if let Err(source) = self.file.read_exact_at(bytes, offset) {
            FAILURE.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(failure(&self.folder, source));
        }
    }
}

pub fn check_spills() -> Result<()> {
    FAILURE.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
}

fn failure(folder: &Path, source: io::Error) -> Error {
    Error::Io { action: format!("keep the reads' qualities in a temporary file in {}", folder.display()), source }
}
