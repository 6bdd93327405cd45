//! From the arguments to a list of files.

use std::collections::{BTreeSet, HashMap};
use std::fs::{self, File};
use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};

use super::layer::Stream;
use super::read_ahead::{CHUNK_LEN, ReadAhead};
use super::run_folder::{self, file_name};
use super::text::printable;
use crate::error::{Error, Result};
use crate::ownership::{OwnFiles, Owner};

/// A smaller file is read in a few hundredths of a second.
const LARGE_FILE: u64 = 64 << 20;
/// So many threads fetch faster than one finds the records.
const MOST_FETCHERS: usize = 4;

/// One argument of the command line. A path may be a folder, or `-` for standard input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Source {
    /// Single reads, unless their names show them to be interleaved mates.
    Single(PathBuf),
    Paired(PathBuf, PathBuf),
    Interleaved(PathBuf),
}

pub struct Input {
    pub path: PathBuf,
    /// Zero if unknown.
    pub size: u64,
    pub in_folder: bool,
    content: Option<Arc<[u8]>>,
}

/// One source, with the files of each of its paths.
pub struct Group {
    pub source: Source,
    pub files: Range<usize>,
    /// The files of second mates.
    pub mates: Range<usize>,
}

#[derive(Default)]
pub struct Inputs {
    pub files: Vec<Input>,
    pub groups: Vec<Group>,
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
                Source::Single(path) | Source::Interleaved(path) => (inputs.add(path)?, 0..0),
                Source::Paired(first, second) => (inputs.add(first)?, inputs.add(second)?),
            };
            inputs.groups.push(Group { source: source.clone(), files, mates });
        }
        Ok(inputs)
    }

    pub fn in_memory(content: &[u8]) -> Self {
        let input =
            Input { path: "reads".into(), size: content.len() as u64, in_folder: false, content: Some(content.into()) };
        let group = Group { source: Source::Single(input.path.clone()), files: 0..1, mates: 0..0 };
        Self { files: vec![input], groups: vec![group], ..Self::default() }
    }

    fn add(&mut self, path: &Path) -> Result<Range<usize>> {
        let first = self.files.len();
        if is_stdin(path) {
            self.claim((0, 0), path)?;
            self.files.push(Input { path: path.into(), size: 0, in_folder: false, content: None });
        } else {
            self.visit(path, false)?;
        }
        let barcodes = run_folder::barcodes(self.files[first..].iter().map(|input| input.path.as_path()));
        if barcodes > 1 {
            self.warnings.push(format!(
                "{} holds {barcodes} barcodes, and all were read as one sample; to assemble one, give its folder or file",
                name(path)
            ));
        }
        Ok(first..self.files.len())
    }

    fn visit(&mut self, path: &Path, in_folder: bool) -> Result<()> {
        let unreadable = |source| Error::Io { action: format!("read {}", name(path)), source };
        let metadata = fs::metadata(path).map_err(unreadable)?;
        let identity = (metadata.dev(), metadata.ino());
        if in_folder && self.seen.contains_key(&identity) {
            self.warnings.push(format!("{} is given twice, and was read once", name(path)));
            return Ok(());
        }
        self.claim(identity, path)?;
        if let Some(reason) = run_folder::reason_to_leave_out(path, metadata.is_dir()).filter(|_| in_folder) {
            self.warnings.push(format!("{} was left out, since {reason}", name(path)));
        } else if !metadata.is_dir() {
            // Opening a stray pipe in a folder would wait for ever.
            if metadata.is_file() || !in_folder {
                self.files.push(Input { path: path.into(), size: metadata.len(), in_folder, content: None });
            }
        } else {
            let own = OwnFiles::read(path);
            // The reads that `boa correct` wrote are a copy of others, unless their folder is the one named.
            let is_own =
                |name: &str| own.is_result(name) || in_folder && own.owners(name).any(|it| it == Owner::Correct);
            let entries = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
            let entries: BTreeSet<PathBuf> = entries.map_err(unreadable)?;
            for entry in entries.iter().filter(|entry| !file_name(entry).starts_with('.')) {
                if is_own(&file_name(entry)) {
                    continue;
                }
                self.visit(entry, true)?;
            }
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

impl Input {
    pub fn name(&self) -> String {
        name(&self.path)
    }

    /// The file's bytes, and a count of those that have been taken. A large one is fetched by so many threads.
    pub fn open(&self, threads: usize) -> io::Result<(Stream, Arc<AtomicU64>)> {
        let stream: Stream = match &self.content {
            Some(content) => Box::new(Cursor::new(content.clone())),
            None if is_stdin(&self.path) => Box::new(io::stdin()),
            None if threads > 1 && self.size >= LARGE_FILE => {
                Box::new(ReadAhead::new(File::open(&self.path)?, threads.min(MOST_FETCHERS), CHUNK_LEN)?)
            }
            None => Box::new(File::open(&self.path)?),
        };
        let count = Arc::new(AtomicU64::new(0));
        Ok((Box::new(Counted { stream, count: count.clone() }), count))
    }
}

struct Counted {
    stream: Stream,
    count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.stream.read(buffer)?;
        self.count.fetch_add(len as u64, Ordering::Relaxed);
        Ok(len)
    }
}

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// A path as messages give it.
pub fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { printable(path.as_os_str().as_encoded_bytes()) }
}
