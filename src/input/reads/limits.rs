//! How much input boa takes, and why it refuses a file.

use std::path::PathBuf;

use super::gzip;
use super::text::{grouped, place};
use crate::error::Error;

/// Seven times the longest read that has been sequenced.
const MAX_READ_LEN: usize = 30_000_000;
/// Base modification tags make a header about as long as its read.
pub const MAX_HEADER_LEN: usize = 10_000_000;
/// Both strands of every read must have a 32-bit number.
pub const MAX_READS: u64 = 2_000_000_000;
/// 300-fold depth of a human genome.
pub const MAX_BASES: u64 = 1_000_000_000_000;
/// DNA shrinks to about a quarter, and to a fortieth if nine bases in ten are masked as N.
pub const MOST_EXPANSION: u64 = 100;
/// A block and what is packed from it stay in a core's second-level cache.
const BLOCK_LEN: usize = 512 << 10;

/// Beyond this many threads, inflating outruns the one that finds the records.
const MOST_GZIP_THREADS: usize = 16;
/// It may take one part in this many of the memory.
const GZIP_MEMORY_PARTS: u64 = 8;
/// More bytes of qualities than this go to a file, however much memory there is.
const MOST_HELD_QUALITIES: u64 = 256 << 20;
/// What the program and a few blocks take before any read is stored.
pub const OVERHEAD: u64 = 12 << 20;

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Also keep whole headers, exact qualities and skipped records, to write the reads out again.
    pub verbatim: bool,
    pub max_memory: Option<u64>,
    /// Where qualities go that are too many for memory. By default, the system's temporary folder.
    pub spill_folder: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub read_len: usize,
    pub is_genome: bool,
    /// The budget, less the overhead.
    pub memory: u64,
    pub budget: u64,
    pub block_len: usize,
    /// Threads that fetch one file, or inflate it if it is ordinary gzip.
    pub file_threads: usize,
}

impl Limits {
    pub fn for_reads(max_memory: Option<u64>) -> Self {
        let budget = max_memory.unwrap_or(u64::MAX);
        Self {
            read_len: MAX_READ_LEN,
            is_genome: false,
            memory: budget.saturating_sub(OVERHEAD),
            budget,
            block_len: BLOCK_LEN,
            file_threads: 1,
        }
    }

    /// Gives a file that is this share of the input its share of the threads, as far as that takes little of the memory.
    /// A genome gets one, since threads read ahead, which would hide how far it expands.
    pub fn for_share(self, share: f64) -> Self {
        let affordable = self.memory / GZIP_MEMORY_PARTS / gzip::BYTES_PER_THREAD;
        let threads = if self.is_genome { 1 } else { rayon::current_num_threads().min(affordable as usize) };
        Self { file_threads: ((threads as f64 * share).round() as usize).min(MOST_GZIP_THREADS), ..self }
    }

    pub fn for_genome(max_memory: Option<u64>) -> Self {
        Self { read_len: i32::MAX as usize, is_genome: true, ..Self::for_reads(max_memory) }
    }

    /// A genome's records have next to no limit, so it is its compression that shows a file to be endless.
    pub fn check_expansion(&self, packed: u64, text: u64) -> Result<(), Refusal> {
        if !self.is_genome || text <= (Self::for_reads(None).record_len() as u64).max(MOST_EXPANSION * packed) {
            return Ok(());
        }
        Err(Refusal::file(format!(
            "the file unpacks to more than {MOST_EXPANSION} times its size, which no genome does; if it is one, unpack it first"
        )))
    }

    /// The most bytes in one record: a header, bases and qualities with their line ends. A record
    /// is held whole, and copied, so it may take only part of the memory.
    pub fn record_len(&self) -> usize {
        (MAX_HEADER_LEN + 3 * self.read_len).min((self.memory / 4).max(BLOCK_LEN as u64) as usize)
    }

    /// Reads that take more than this leave no room to assemble them.
    pub fn store_len(&self) -> u64 {
        self.memory / 4 * 3
    }

    /// Whether so many bytes of qualities may stay in memory beside so many of everything else.
    pub fn holds_qualities(&self, qualities: u64, others: u64) -> bool {
        qualities <= MOST_HELD_QUALITIES && qualities + others <= self.memory / 2
    }

    /// The refusal of reads that would take this many bytes.
    pub fn too_large(&self, store_len: u64) -> Refusal {
        Refusal::TooLarge {
            needed: (store_len / 3).saturating_mul(4).saturating_add(OVERHEAD + 4),
            budget: self.budget,
        }
    }

    pub fn endless_record(&self) -> String {
        format!(
            "the record runs on for more than {} bytes, which is past the limit on a read's length ({} bases) or \
             on memory",
            grouped(self.record_len() as u64),
            grouped(self.read_len as u64)
        )
    }
}

/// Why a file is refused.
#[derive(Debug)]
pub enum Refusal {
    /// The file is something else.
    NotReads(String),
    /// It is empty, or has nothing that can be used.
    NoReads(String),
    Bad {
        place: String,
        cause: String,
    },
    Unreadable(std::io::Error),
    /// Its qualities cannot be written to their temporary file.
    NoSpill(Error),
    TooLarge {
        needed: u64,
        budget: u64,
    },
}

impl Refusal {
    pub fn record(index: u64, header: &[u8], cause: String) -> Self {
        Self::Bad { place: place(index, header), cause }
    }

    pub fn file(cause: String) -> Self {
        Self::Bad { place: String::new(), cause }
    }

    pub fn of(self, file: String) -> Error {
        match self {
            Self::NotReads(cause) | Self::NoReads(cause) => Error::Input { file, place: String::new(), cause },
            Self::Bad { place, cause } => Error::Input { file, place, cause },
            Self::TooLarge { needed, budget } => Error::Memory { needed, budget },
            Self::Unreadable(source) => Error::Io { action: format!("read {file}"), source },
            Self::NoSpill(error) => error,
        }
    }
}
