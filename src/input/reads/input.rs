//! One file of reads, and its bytes.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::file_names::promises_reads;
use super::layer::Stream;
use super::limits::Refusal;
use super::read_ahead::{CHUNK_LEN, ReadAhead};
use super::text::printable;

/// A smaller file is read in a few hundredths of a second.
const LARGE_FILE: u64 = 64 << 20;
/// So many threads fetch faster than one finds the records.
const MOST_FETCHERS: usize = 4;

pub struct Input {
    pub path: PathBuf,
    /// Zero if unknown.
    pub size: u64,
    pub in_folder: bool,
    content: Option<Arc<[u8]>>,
}

impl Input {
    pub fn on_disk(path: &Path, size: u64, in_folder: bool) -> Self {
        Self { path: path.into(), size, in_folder, content: None }
    }

    pub fn in_memory(content: &[u8]) -> Self {
        Self { path: "reads".into(), size: content.len() as u64, in_folder: false, content: Some(content.into()) }
    }

    pub fn name(&self) -> String {
        name(&self.path)
    }

    /// The refusal's cause, if it only means that a folder has a file with no reads. A file that is named as reads and
    /// holds something else is a download that failed, and would be missed.
    pub fn reason_to_pass_over<'a>(&self, refusal: &'a Refusal) -> Option<&'a str> {
        match refusal {
            Refusal::NoReads(cause) if self.in_folder => Some(cause),
            Refusal::NotReads(cause) if self.in_folder && !promises_reads(&self.path) => Some(cause),
            _ => None,
        }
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

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// A path as messages give it.
pub fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { printable(path.as_os_str().as_encoded_bytes()) }
}
