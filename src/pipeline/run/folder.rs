//! The output folder: one run at a time, and an earlier result stays until the new one is whole.
//!
//! Files are written under `.boa/new` and then renamed. Only those that [`OwnFiles`] lists are ever removed or
//! replaced.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tracing::warn;

use super::file::{fill, link_target, spare_inputs};
use super::watch;
use crate::error::{Error, Result, cannot};
use crate::input::ownership::{LOG, NEW_LOG, OwnFiles, Owner, STATE, not_own};

pub struct Folder {
    root: PathBuf,
    command: Owner,
    /// The names that this command's results can have.
    results: Vec<String>,
    own: Mutex<OwnFiles>,
    inputs: Vec<PathBuf>,
    earlier_result: Option<String>,
    /// Written and waiting for [`Self::commit`].
    prepared: Mutex<Vec<String>>,
    _lock: File,
}

impl Folder {
    pub fn lock(root: &Path, command: Owner, results: &[&str], inputs: &[PathBuf]) -> Result<Self> {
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
        let own = OwnFiles::read(root);
        let earlier_result = results.iter().find(|name| own.contains(name) && is_there(&root.join(name)));
        let folder = Self {
            root: root.into(),
            command,
            results: results.iter().map(|&name| name.into()).collect(),
            own: Mutex::new(own),
            inputs: inputs.into(),
            earlier_result: earlier_result.map(|&name| name.into()),
            prepared: Mutex::default(),
            _lock: lock,
        };
        folder.reserve(folder.replaced_files().iter().map(String::as_str).chain([LOG, NEW_LOG]))?;
        let staging = folder.state("new");
        let _ = fs::remove_dir_all(&staging);
        fs::create_dir_all(&staging).map_err(cannot("write to the folder", root))?;
        watch::mark_temporary(&staging);
        Ok(folder)
    }

    /// Fails if a name is taken by an input, or by anything that boa did not write. Writing a file checks this too,
    /// but only after the work.
    pub fn reserve<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Result<()> {
        for name in names {
            let path = self.path(name);
            spare_inputs(&path, &self.inputs)?;
            if path.is_dir() {
                return Err(Error::Refused(format!(
                    "{} is a folder, and boa needs the name for a file",
                    path.display()
                )));
            } else if is_there(&path) && !self.own().contains(name) {
                return Err(not_own(&path));
            }
        }
        Ok(())
    }

    /// Lists a file whose content shows that boa wrote it, though perhaps in another folder.
    pub fn adopt(&self, name: &str) -> Result<()> {
        self.own().assign(name, Some(self.command))
    }

    /// Whether another command has written a file of this name here.
    pub fn has_lost(&self, name: &str) -> bool {
        self.own().owners(name).any(|owner| owner != self.command)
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
        self.reserve([name])?;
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
            self.remove(self.replaced_files().iter().rev())?;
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
        let present = |name: &&String| Path::new(name).starts_with(subfolder) && self.path(name).exists();
        self.own().of(self.command).iter().filter(present).cloned().collect()
    }

    pub fn remove<'a>(&self, names: impl IntoIterator<Item = &'a String>) -> Result<()> {
        for name in names {
            let path = self.path(name);
            if is_there(&path) {
                fs::remove_file(&path).map_err(cannot("remove", &path))?;
            }
            if let Some((subfolder, _)) = name.split_once('/') {
                // Fails, as it should, while any file is left there.
                let _ = fs::remove_dir(self.path(subfolder));
            }
            self.own().assign(name, None)?;
        }
        Ok(())
    }

    fn publish(&self, name: &str) -> Result<()> {
        self.adopt(name)?;
        let path = self.path(name);
        make_room_for(&path)
            .and_then(|()| fs::rename(self.state("new").join(name), &path))
            .map_err(cannot("write", &path))
    }

    /// All that this command wrote, and what another wrote under the name of one of its results.
    fn replaced_files(&self) -> Vec<String> {
        let own = self.own();
        let of_others = self.results.iter().filter(|name| own.owners(name).any(|owner| owner != self.command));
        of_others.chain(own.of(self.command)).cloned().collect()
    }

    fn own(&self) -> MutexGuard<'_, OwnFiles> {
        self.own.lock().unwrap_or_else(PoisonError::into_inner)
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

/// A link counts, wherever it leads.
fn is_there(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn append(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path)
}

fn make_room_for(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}
