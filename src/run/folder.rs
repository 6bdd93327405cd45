//! The output folder: one run at a time, and an earlier result stays until the new one is whole.
//!
//! Files are written under `.boa/new` and then renamed. Only files that boa names or has listed as
//! its own are ever removed.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tracing::warn;

use super::file::{fill, link_target, spare_inputs};
use super::watch;
use crate::error::{Error, Result, cannot};

/// The hidden folder in which boa keeps its own state.
pub const STATE: &str = ".boa";
const LOG: &str = "boa.log";
/// The log of a run that is to replace a result, which keeps its own log until then.
const NEW_LOG: &str = "boa.new.log";

pub struct Folder {
    root: PathBuf,
    /// The names that this command's results can have.
    results: Vec<String>,
    /// Lists the files that this command has put here, one a line.
    list: PathBuf,
    inputs: Vec<PathBuf>,
    earlier_result: Option<String>,
    /// Written and waiting for [`Self::commit`].
    prepared: Mutex<Vec<String>>,
    _lock: File,
}

impl Folder {
    pub fn lock(root: &Path, command: &str, results: &[&str], inputs: &[PathBuf]) -> Result<Self> {
        // The root may be a link to a folder that is still to be made.
        let state = link_target(root).unwrap_or(root.into()).join(STATE);
        fs::create_dir_all(&state).map_err(cannot("write to the folder", root))?;
        let lock = File::create(state.join("lock")).map_err(cannot("write to the folder", root))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Refused(format!("{} is in use by another run of boa", root.display())));
            }
            // Lustre is often mounted without locks.
            Err(TryLockError::Error(cause)) => {
                warn!("cannot lock {}, so start no other run in it: {cause}", root.display())
            }
        }
        let folder = Self {
            root: root.into(),
            results: results.iter().map(|&name| name.into()).collect(),
            list: state.join(format!("{command}.files")),
            inputs: inputs.into(),
            earlier_result: results
                .iter()
                .find(|name| root.join(name).symlink_metadata().is_ok())
                .map(|&name| name.into()),
            prepared: Mutex::default(),
            _lock: lock,
        };
        for name in folder.own_files().iter().map(String::as_str).chain([LOG, NEW_LOG]) {
            folder.check_target(name)?;
        }
        let staging = folder.state("new");
        let _ = fs::remove_dir_all(&staging);
        fs::create_dir_all(&staging).map_err(cannot("write to the folder", root))?;
        watch::mark_temporary(&staging);
        Ok(folder)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn state(&self, name: &str) -> PathBuf {
        self.root.join(STATE).join(name)
    }

    pub fn holds_result(&self) -> bool {
        self.earlier_result.is_some()
    }

    /// Fails if there is an earlier result.
    pub fn require_no_result(&self) -> Result<()> {
        let Some(name) = &self.earlier_result else { return Ok(()) };
        Err(Error::Refused(format!(
            "{} already holds a result ({name}); add --force to replace it, or choose another folder",
            self.root.display()
        )))
    }

    pub fn open_log(&self) -> Result<File> {
        let path = self.path(if self.holds_result() { NEW_LOG } else { LOG });
        let opened = if self.holds_result() { File::create(&path) } else { append(&path) };
        opened.map_err(cannot("write", &path))
    }

    /// For a run that finds that it has nothing to replace.
    pub fn discard_log(&self) {
        let _ = fs::remove_file(self.path(NEW_LOG));
    }

    /// Writes a file that appears at [`Self::commit`].
    pub fn prepare(&self, name: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.check_target(name)?;
        let staged = self.state("new").join(name);
        let write = || {
            make_room_for(&staged)?;
            let file = File::create(&staged)?;
            fill(&file, content)?;
            // Network file systems report a full disk only here.
            file.sync_data()
        };
        write().map_err(cannot("write", &self.path(name)))?;
        let mut prepared = self.prepared();
        prepared.retain(|other| other != name);
        prepared.push(name.into());
        Ok(())
    }

    /// Writes a file that appears at once, unless it would lie beside another run's result.
    pub fn keep(&self, name: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.prepare(name, content)?;
        if self.holds_result() {
            return Ok(());
        }
        self.prepared().retain(|other| other != name);
        let _held = watch::hold();
        self.publish(name)
    }

    /// Swaps the earlier result for the prepared files, in the order that they were written.
    /// `between` runs while neither is there.
    pub fn commit(&self, between: impl FnOnce(&[String]) -> Result<()>) -> Result<()> {
        let _held = watch::hold();
        let prepared = std::mem::take(&mut *self.prepared());
        if self.holds_result() {
            self.remove(self.own_files().iter().rev())?;
        }
        between(&prepared)?;
        prepared.iter().try_for_each(|name| self.publish(name))?;
        if self.holds_result() && self.path(NEW_LOG).exists() {
            fs::rename(self.path(NEW_LOG), self.path(LOG)).map_err(cannot("write", &self.path(LOG)))?;
        }
        Ok(())
    }

    /// The files under `subfolder` that this command wrote and that are still there.
    pub fn listed_under(&self, subfolder: &str) -> Vec<String> {
        let present = |name: &String| Path::new(name).starts_with(subfolder) && self.path(name).exists();
        self.listed().into_iter().filter(present).collect()
    }

    pub fn remove<'a>(&self, names: impl IntoIterator<Item = &'a String>) -> Result<()> {
        let mut listed = self.listed();
        for name in names {
            let path = self.path(name);
            if path.symlink_metadata().is_ok() {
                fs::remove_file(&path).map_err(cannot("remove", &path))?;
            }
            if let Some((subfolder, _)) = name.split_once('/') {
                // Fails, as it should, while any file is left there.
                let _ = fs::remove_dir(self.path(subfolder));
            }
            listed.retain(|other| other != name);
        }
        fs::write(&self.list, listed.iter().flat_map(|name| [name, "\n"]).collect::<String>())
            .map_err(cannot("write", &self.list))
    }

    fn publish(&self, name: &str) -> Result<()> {
        let path = self.path(name);
        let publish = || {
            if !self.listed().iter().any(|other| other == name) {
                writeln!(append(&self.list)?, "{name}")?;
            }
            make_room_for(&path)?;
            fs::rename(self.state("new").join(name), &path)
        };
        publish().map_err(cannot("write", &path))
    }

    fn check_target(&self, name: &str) -> Result<()> {
        let path = self.path(name);
        if path.is_dir() {
            return Err(Error::Refused(format!("{} is a folder, and boa needs the name for a file", path.display())));
        }
        spare_inputs(&path, &self.inputs)
    }

    fn own_files(&self) -> Vec<String> {
        [self.listed(), self.results.clone()].concat()
    }

    fn listed(&self) -> Vec<String> {
        let inside = |name: &&str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        let list = fs::read_to_string(&self.list).unwrap_or_default();
        list.lines().filter(|name| !name.is_empty()).filter(inside).map(String::from).collect()
    }

    fn prepared(&self) -> MutexGuard<'_, Vec<String>> {
        self.prepared.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Folder {
    /// Clears the staging folder while the lock still keeps it from the next run.
    fn drop(&mut self) {
        drop(watch::clean_up());
    }
}

fn append(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path)
}

fn make_room_for(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}
