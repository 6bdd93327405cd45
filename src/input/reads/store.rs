//! All reads in memory, at two bits a base.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHasher;
use serde::{Deserialize, Serialize};

use super::batch::{Batch, Entry};
use super::qualities::Qualities;
use super::slab::Slab;
use super::text::first_word;
use crate::kernels::dna::{self, PADDING, Packed, PackedBuf};

/// A read's rank in the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ReadId(pub u32);

impl ReadId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Pairs from one library. The mates of a pair have consecutive ids.
#[derive(Clone, Debug, PartialEq)]
pub struct Library {
    pub reads: Range<u32>,
}

/// A record of an input file, as `LoadOptions::verbatim` keeps it.
pub struct Record<'a> {
    /// `None` if the record was skipped as too short.
    pub read: Option<ReadId>,
    /// The whole header line, without its `@` or `>`.
    pub header: &'a [u8],
    /// Phred+33 letters. `None` for FASTA.
    pub qualities: Option<&'a [u8]>,
    /// The sequence as a genome's file has it, if any of it is in lower case or unknown.
    pub letters: Option<&'a [u8]>,
    seq: Packed<'a>,
    unknown: &'a [Range<u32>],
}

impl Record<'_> {
    /// Base codes, with `dna::UNKNOWN` for N and the other IUPAC codes.
    pub fn codes(&self) -> Vec<u8> {
        let mut codes = self.seq.to_codes();
        for run in self.unknown {
            codes[run.start as usize..run.end as usize].fill(dna::UNKNOWN);
        }
        codes
    }
}

/// A record's batch, and its rank there.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub batch: u32,
    pub slot: u32,
}

/// What the store adds for each read to the memory of the batches.
pub(super) const BYTES_PER_READ: u64 = (size_of::<Entry>() + size_of::<Origin>()) as u64;

#[derive(Default)]
pub struct ReadStore {
    pub(super) entries: Vec<Entry>,
    pub(super) slabs: Arc<[Slab]>,
    pub(super) libraries: Vec<Library>,
    pub(super) sources: Vec<(PathBuf, Range<u32>)>,
    pub(super) bases: u64,
    /// What is seldom asked for stays in the batch that a read was parsed in.
    pub(super) origins: Vec<Origin>,
    pub(super) batches: Arc<[Batch]>,
    /// Each file and its batches.
    pub(super) files: Vec<(PathBuf, Range<usize>)>,
    /// When verbatim, the read that each record of each batch became.
    pub(super) reads_of_batches: Vec<Vec<Option<ReadId>>>,
    /// In a store that is made from another, each read's id there.
    pub(super) parent_ids: Option<Vec<ReadId>>,
    /// If that one is made from another too, its id in the store that was loaded.
    pub(super) loaded_ids: Option<Vec<ReadId>>,
}

impl ReadStore {
    /// Unpaired reads with no qualities, from base codes.
    pub fn from_codes<S: AsRef<[u8]>>(reads: &[S]) -> Self {
        let (mut store, mut bytes) = (Self::default(), Vec::new());
        for read in reads.iter().map(S::as_ref) {
            store.entries.push(Entry { start: bytes.len() as u32, len: read.len() as u32, ..Entry::default() });
            store.bases += read.len() as u64;
            bytes.extend_from_slice(&PackedBuf::from_codes(read).packed().bytes()[..read.len().div_ceil(4)]);
        }
        bytes.extend([0; PADDING]);
        store.slabs = [Slab::from_bases(bytes)].into();
        store
    }

    /// Makes the reads one library, in which reads `2i` and `2i + 1` are mates.
    pub fn into_pairs(mut self) -> Self {
        self.libraries = vec![Library { reads: 0..self.len() as u32 }];
        self
    }

    /// The read's id in the store that this one was made from, or else its own.
    pub fn parent_id(&self, read: ReadId) -> ReadId {
        self.parent_ids.as_ref().map_or(read, |ids| ids[read.index()])
    }

    /// Its id in the store that was loaded, however many lie between.
    pub fn loaded_id(&self, read: ReadId) -> ReadId {
        self.loaded_ids.as_ref().map_or_else(|| self.parent_id(read), |ids| ids[read.index()])
    }

    /// The reads of each input file that gave any, in order. A library is one range with the single reads
    /// that follow it, under the name of its first file, and so are traces in a row.
    pub fn sources(&self) -> Vec<(PathBuf, Range<u32>)> {
        self.sources.clone()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn ids(&self) -> impl Iterator<Item = ReadId> + use<> {
        (0..self.len() as u32).map(ReadId)
    }

    pub fn bases(&self) -> u64 {
        self.bases
    }

    /// Bytes of memory that the store holds. A subset counts its share of what it holds with its parent.
    pub fn memory(&self) -> u64 {
        let total = |part: fn(&Batch) -> u64| self.batches.iter().map(part).sum::<u64>();
        let held = match self.parent_ids {
            None => total(Batch::memory),
            Some(_) => {
                (total(Batch::memory) as f64 * self.bases as f64 / total(|batch| batch.bases).max(1) as f64) as u64
            }
        };
        held.max(self.bases / 4) + self.len() as u64 * BYTES_PER_READ
    }

    #[inline(always)]
    pub fn seq(&self, read: ReadId) -> Packed<'_> {
        self.packed(self.entries[read.index()])
    }

    #[inline(always)]
    pub(super) fn packed(&self, entry: Entry) -> Packed<'_> {
        let (slab, len) = (&self.slabs[usize::from(entry.slab)], entry.len as usize);
        Packed::new(&slab.bytes[entry.start as usize..][..len.div_ceil(4) + PADDING], len)
    }

    #[inline(always)]
    pub fn read_len(&self, read: ReadId) -> u32 {
        self.entries[read.index()].len
    }

    /// `None` for a read from FASTA, or from a file that gives all its bases one quality. They may come from a
    /// file, so ask once for each read.
    #[inline(always)]
    pub fn qualities(&self, read: ReadId) -> Option<Qualities<'_>> {
        let Entry { start, len, slab, has_qualities, .. } = self.entries[read.index()];
        let bytes = (len as usize).div_ceil(2);
        has_qualities.then(|| Qualities(self.slabs[usize::from(slab)].qualities(start as usize, bytes)))
    }

    /// Sorted runs of N and other IUPAC codes. `seq` holds a pseudo-random base at each, so that
    /// two such runs do not match each other.
    #[inline]
    pub fn unknown(&self, read: ReadId) -> &[Range<u32>] {
        if !self.entries[read.index()].has_unknown {
            return &[];
        }
        let origin = self.origins[read.index()];
        self.batches[origin.batch as usize].unknown_in(origin.slot)
    }

    /// The first word of the header, as the file has it: maybe not unique, and maybe not text.
    pub fn name(&self, read: ReadId) -> &[u8] {
        first_word(self.header(read))
    }

    /// As much of it as was kept.
    pub(super) fn header(&self, read: ReadId) -> &[u8] {
        self.origins.get(read.index()).map_or(b"", |origin| self.batches[origin.batch as usize].header(origin.slot))
    }

    /// The rank among [`Self::files`] of the one that the read came from.
    pub(super) fn file(&self, read: ReadId) -> usize {
        self.files.partition_point(|(_, batches)| batches.end <= self.origins[read.index()].batch as usize)
    }

    /// The header, with all its words up to 1,000 bytes, of a record near this read in its file. It shows what
    /// an instrument or an archive writes there. Which record it is does not depend on the threads.
    pub fn typical_header(&self, read: ReadId) -> &[u8] {
        self.origins.get(read.index()).map_or(b"", |origin| &self.batches[origin.batch as usize].first_header)
    }

    pub fn libraries(&self) -> &[Library] {
        &self.libraries
    }

    /// The files that were read, in order. A folder stands as its files, and standard input as `-`.
    pub fn files(&self) -> impl ExactSizeIterator<Item = &Path> {
        self.files.iter().map(|(path, _)| path.as_path())
    }

    /// Every record of the file with this rank, in its order. The store must be verbatim.
    pub fn records(&self, file: usize) -> impl Iterator<Item = Record<'_>> {
        self.files[file].1.clone().flat_map(move |number| {
            let batch = &self.batches[number];
            (0..).zip(&self.reads_of_batches[number]).map(move |(slot, &read)| Record {
                read,
                header: batch.header(slot),
                qualities: batch.qualities.get(slot as usize),
                letters: batch.letters.get(slot as usize).filter(|letters| !letters.is_empty()),
                seq: self.packed(batch.entries[slot as usize]),
                unknown: batch.unknown_in(slot),
            })
        })
    }

    /// A hash of all that can change a result: names, bases, quality classes and pairing. Paths,
    /// compression and line ends play no part. It guards against mistakes, not against forgery.
    pub fn fingerprint(&self) -> u64 {
        self.hash(true)
    }

    /// The same without the qualities, on which overlaps do not depend.
    pub fn sequence_fingerprint(&self) -> u64 {
        self.hash(false)
    }

    fn hash(&self, with_qualities: bool) -> u64 {
        const READS_PER_TASK: usize = 256;
        let hash_from = |first: usize| {
            let mut hasher = FxHasher::default();
            for read in (first..self.len().min(first + READS_PER_TASK)).map(|index| ReadId(index as u32)) {
                let (seq, len) = (self.seq(read), self.read_len(read) as usize);
                let qualities = with_qualities.then(|| self.qualities(read)).flatten();
                let classes = qualities.as_ref().map(|qualities| &qualities.0[..len.div_ceil(2)]);
                (len, &seq.bytes()[..len.div_ceil(4)], classes, self.unknown(read), self.name(read)).hash(&mut hasher);
            }
            hasher.finish()
        };
        let parts: Vec<u64> = (0..self.len()).into_par_iter().step_by(READS_PER_TASK).map(hash_from).collect();
        let mut hasher = FxHasher::default();
        parts.hash(&mut hasher);
        self.libraries.iter().for_each(|library| library.reads.hash(&mut hasher));
        hasher.finish()
    }
}
