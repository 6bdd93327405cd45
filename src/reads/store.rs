//! All reads in memory, at two bits a base.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::dna::{Packed, PackedBuf};

/// A read's rank in the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ReadId(pub u32);

impl ReadId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The lowest Phred score of each quality class.
pub const QUALITY_CLASSES: [u8; 16] = [0, 3, 5, 7, 9, 11, 13, 15, 17, 20, 23, 26, 30, 35, 40, 50];

/// A read's quality classes, at four bits a base.
#[derive(Clone, Copy)]
pub struct Qualities<'a>(&'a [u8]);

impl Qualities<'_> {
    /// An index into [`QUALITY_CLASSES`].
    #[inline(always)]
    pub fn class(self, at: usize) -> u8 {
        self.0[at / 2] >> (at % 2 * 4) & 15
    }
}

/// Pairs from one library. The mates of a pair have consecutive ids.
#[derive(Clone, Debug, PartialEq)]
pub struct Library {
    pub reads: Range<u32>,
}

#[derive(Default)]
pub struct ReadStore {
    reads: Vec<PackedBuf>,
    libraries: Vec<Library>,
}

impl ReadStore {
    /// Unpaired reads with no qualities, from base codes.
    pub fn from_codes<S: AsRef<[u8]>>(reads: &[S]) -> Self {
        Self { reads: reads.iter().map(|read| PackedBuf::from_codes(read.as_ref())).collect(), libraries: Vec::new() }
    }

    /// Makes the reads one library, in which reads `2i` and `2i + 1` are mates.
    pub fn into_pairs(mut self) -> Self {
        self.libraries = vec![Library { reads: 0..self.len() as u32 }];
        self
    }

    pub fn len(&self) -> usize {
        self.reads.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn ids(&self) -> impl Iterator<Item = ReadId> + use<> {
        (0..self.len() as u32).map(ReadId)
    }

    pub fn bases(&self) -> u64 {
        self.reads.iter().map(|read| read.packed().len() as u64).sum()
    }

    /// Bytes of memory that the store holds.
    pub fn memory(&self) -> u64 {
        self.bases() / 4
    }

    pub fn seq(&self, read: ReadId) -> Packed<'_> {
        self.reads[read.index()].packed()
    }

    pub fn read_len(&self, read: ReadId) -> u32 {
        self.seq(read).len() as u32
    }

    /// `None` for a read from FASTA.
    pub fn qualities(&self, _read: ReadId) -> Option<Qualities<'_>> {
        None
    }

    /// Sorted runs of N and other IUPAC codes. `seq` holds a pseudo-random base at each, so that
    /// two such runs do not match each other.
    pub fn unknown(&self, _read: ReadId) -> &[Range<u32>] {
        &[]
    }

    /// The first word of the header, as the file has it: maybe not unique, and maybe not text.
    pub fn name(&self, _read: ReadId) -> &[u8] {
        b""
    }

    pub fn libraries(&self) -> &[Library] {
        &self.libraries
    }
}
