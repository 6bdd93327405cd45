//! How much input boa takes, and why it refuses a file.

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
/// A block and what is packed from it stay in a core's second-level cache.
const BLOCK_LEN: usize = 512 << 10;

#[derive(Clone, Copy)]
pub struct Limits {
    pub read_len: usize,
    pub memory: u64,
    pub block_len: usize,
}

impl Limits {
    pub fn for_reads(max_memory: Option<u64>) -> Self {
        Self { read_len: MAX_READ_LEN, memory: max_memory.unwrap_or(u64::MAX), block_len: BLOCK_LEN }
    }

    pub fn for_genome() -> Self {
        Self { read_len: i32::MAX as usize, ..Self::for_reads(None) }
    }

    /// The most bytes in one record: a header, bases and qualities with their line ends. A record
    /// is held whole, and copied, so it may take only part of the memory.
    pub fn record_len(&self) -> usize {
        (MAX_HEADER_LEN + 3 * self.read_len).min((self.memory / 4) as usize)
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
    /// The file is something else, or empty. In a folder, such a file is passed over.
    NotReads(String),
    Bad {
        place: String,
        cause: String,
    },
    Unreadable(std::io::Error),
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
            Self::NotReads(cause) => Error::Input { file, place: String::new(), cause },
            Self::Bad { place, cause } => Error::Input { file, place, cause },
            Self::Unreadable(source) => Error::Io { action: format!("read {file}"), source },
        }
    }
}
