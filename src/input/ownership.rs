//! The record of which files in a folder are boa's. Nothing else there is ever removed or replaced.
//!
//! For each command, `.boa/COMMAND.files` lists what it wrote, a name on each line. Every release has kept it so.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Result, cannot};

/// The hidden folder in which boa keeps its own state.
pub const STATE: &str = ".boa";
pub const LOG: &str = "boa.log";
/// The log of a run that is to replace a result, which keeps its own log until then.
pub const NEW_LOG: &str = "boa.new.log";

/// A command that writes into a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Assemble,
    Batch,
    Check,
    Correct,
    Polish,
    Simulate,
}

const LISTS: [(Owner, &str); 6] = [
    (Owner::Assemble, "assemble.files"),
    (Owner::Batch, "batch.files"),
    (Owner::Check, "check.files"),
    (Owner::Correct, "correct.files"),
    (Owner::Polish, "polish.files"),
    (Owner::Simulate, "simulate.files"),
];

/// Names start from the folder, and may lead into a subfolder. A listed file may since have been deleted.
pub struct OwnFiles {
    state: PathBuf,
    /// Each in the order of writing.
    lists: BTreeMap<Owner, Vec<String>>,
}

impl OwnFiles {
    /// Empty for a folder that boa has never written to.
    pub fn read(folder: &Path) -> Self {
        let state = folder.join(STATE);
        let is_inside = |name: &&str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        let list = |file: &str| {
            let text = fs::read_to_string(state.join(file)).unwrap_or_default();
            text.lines().filter(|name| !name.is_empty()).filter(is_inside).map(String::from).collect()
        };
        Self { lists: LISTS.map(|(owner, file)| (owner, list(file))).into(), state }
    }

    pub fn of(&self, owner: Owner) -> &[String] {
        &self.lists[&owner]
    }

    /// One at most, unless a release before 0.7.0 let two commands write the same name.
    pub fn owners<'a>(&'a self, name: &'a str) -> impl Iterator<Item = Owner> + 'a {
        self.lists.iter().filter(move |(_, names)| names.iter().any(|it| it == name)).map(|(&owner, _)| owner)
    }

    pub fn contains(&self, name: &str) -> bool {
        self.owners(name).next().is_some() || [LOG, NEW_LOG].contains(&name) && self.state.is_dir()
    }

    /// Whether boa wrote this file about some reads. What `correct` and `simulate` write are reads themselves.
    pub fn is_result(&self, name: &str) -> bool {
        self.contains(name) && !self.owners(name).any(|owner| matches!(owner, Owner::Correct | Owner::Simulate))
    }

    /// Gives the name to `owner` alone, or to nobody.
    pub fn assign(&mut self, name: &str, owner: Option<Owner>) -> Result<()> {
        // The new owner comes first, so that a kill in between leaves the file listed.
        let mut lists = LISTS;
        lists.sort_by_key(|&(lister, _)| Some(lister) != owner);
        for (lister, file) in lists {
            let names = self.lists.entry(lister).or_default();
            match (names.iter().any(|it| it == name), Some(lister) == owner) {
                (false, true) => names.push(name.into()),
                (true, false) => names.retain(|it| it != name),
                _ => continue,
            }
            let (path, partial) = (self.state.join(file), self.state.join(format!("{file}.partial")));
            let text: String = names.iter().flat_map(|name| [name, "\n"]).collect();
            fs::write(&partial, text).and_then(|()| fs::rename(&partial, &path)).map_err(cannot("write", &path))?;
        }
        Ok(())
    }
}

/// The refusal to write over a file that the record does not list.
pub fn not_own(path: &Path) -> Error {
    Error::Refused(format!(
        "{} is not a file that boa wrote here, and this run would replace it; move it or choose another output",
        path.display()
    ))
}
