//! From the arguments to a list of files.

use std::collections::HashMap;
use std::fs;
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::input::{Input, is_stdin, name};
use super::run_folder::RunFolder;
use super::text::printable;
use crate::error::{Error, Result};

/// One argument of the command line. A path may be a folder, or `-` for standard input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Source {
    /// Single reads, unless their names show them to be mates.
    Single(PathBuf),
    Paired(PathBuf, PathBuf),
    Interleaved(PathBuf),
}

/// Files that are read alike: those of one source, or a part of a folder.
#[derive(Clone)]
pub struct Group {
    pub source: Source,
    pub files: Range<usize>,
    /// The files of second mates. For a single source, only their names suggest that they are.
    pub mates: Range<usize>,
}

#[derive(Default)]
pub struct Inputs {
    pub files: Vec<Input>,
    pub groups: Vec<Group>,
    /// Each folder that was named, with its files.
    pub folders: Vec<(PathBuf, Range<usize>)>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// The name under which each device and inode was first met.
    seen: HashMap<(u64, u64), String>,
}

impl Inputs {
    pub fn list(sources: &[Source]) -> Result<Self> {
        if sources.is_empty() {
            return Err(Error::Usage("no reads were given".into()));
        }
        let mut inputs = Self::default();
        for source in sources {
            let (files, mates) = match source {
                Source::Single(path) if path.is_dir() && !is_stdin(path) => {
                    inputs.add_folder_with_its_pairs(path)?;
                    continue;
                }
                Source::Single(path) | Source::Interleaved(path) => (inputs.add(path)?, 0..0),
                Source::Paired(first, second) => (inputs.add(first)?, inputs.add(second)?),
            };
            inputs.groups.push(Group { source: source.clone(), files, mates });
        }
        Ok(inputs)
    }

    pub fn in_memory(content: &[u8]) -> Self {
        let input = Input::in_memory(content);
        let group = Group { source: Source::Single(input.path.clone()), files: 0..1, mates: 0..0 };
        Self { files: vec![input], groups: vec![group], ..Self::default() }
    }

    fn add(&mut self, path: &Path) -> Result<Range<usize>> {
        let first = self.files.len();
        if is_stdin(path) {
            self.claim((0, 0), path)?;
            self.files.push(Input::on_disk(path, 0, false));
        } else if path.is_dir() {
            for file in self.open_folder(path)?.files {
                [Some(file.path), file.mates].iter().flatten().try_for_each(|path| self.add_file(path, true))?;
            }
            self.folders.push((path.into(), first..self.files.len()));
        } else {
            self.add_file(path, false)?;
        }
        Ok(first..self.files.len())
    }

    fn add_folder_with_its_pairs(&mut self, path: &Path) -> Result<()> {
        let (first, files) = (self.files.len(), self.open_folder(path)?.files);
        files.iter().filter(|file| file.mates.is_none()).try_for_each(|file| self.add_file(&file.path, true))?;
        self.groups.push(Group { source: Source::Single(path.into()), files: first..self.files.len(), mates: 0..0 });
        for file in files {
            let (Some(mates), start) = (file.mates, self.files.len()) else { continue };
            self.add_file(&file.path, true)?;
            let middle = self.files.len();
            self.add_file(&mates, true)?;
            let (files, mates) = (start..middle, middle..self.files.len());
            self.groups.push(Group { source: Source::Single(file.path), files, mates });
        }
        self.folders.push((path.into(), first..self.files.len()));
        Ok(())
    }

    fn open_folder(&mut self, path: &Path) -> Result<RunFolder> {
        self.claim(identity(&metadata(path)?), path)?;
        let folder = RunFolder::read(path)?;
        for (reason, paths) in &folder.left_out {
            let others = if paths.len() > 1 { format!(" like {} more,", paths.len() - 1) } else { String::new() };
            self.notes.push(format!("{} was left out,{others} since {reason}", name(&paths[0])));
        }
        if let [first, second, more @ ..] = &Vec::from_iter(folder.samples().into_keys().map(printable))[..] {
            self.warnings.push(format!(
                "{} holds {} samples, such as {first} and {second}, and all were read as one sample; give one \
                 sample's folder or files, or assemble each with `boa batch`",
                name(path),
                2 + more.len()
            ));
        }
        Ok(folder)
    }

    fn add_file(&mut self, path: &Path, in_folder: bool) -> Result<()> {
        let metadata = metadata(path)?;
        if in_folder && self.seen.contains_key(&identity(&metadata)) {
            self.notes.push(format!("{} is given twice, and was read once", name(path)));
        } else {
            self.claim(identity(&metadata), path)?;
            self.files.push(Input::on_disk(path, metadata.len(), in_folder));
        }
        Ok(())
    }

    fn claim(&mut self, identity: (u64, u64), path: &Path) -> Result<()> {
        let Some(earlier) = self.seen.insert(identity, name(path)) else { return Ok(()) };
        let alias = if earlier == name(path) { String::new() } else { format!(", the first time as {earlier}") };
        let cause = format!("the same file is given twice{alias}; give each file once");
        Err(Error::Input { file: name(path), place: String::new(), cause })
    }
}

fn metadata(path: &Path) -> Result<fs::Metadata> {
    fs::metadata(path).map_err(|source| Error::Io { action: format!("read {}", name(path)), source })
}

fn identity(metadata: &fs::Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}
