//! Stores that are made from another: a part of its reads, or parts of each read.

use std::ops::Range;

use rayon::prelude::*;

use super::batch::{Batch, Piece};
use super::store::{Library, Origin, ReadId, ReadStore};

/// Even the most reads that a store can hold then need fewer slabs than can be numbered.
const PIECES_PER_SLAB: usize = 1 << 16;

impl ReadStore {
    /// A store of these reads, given in ascending order, that shares their bases, qualities and names.
    ///
    /// They are numbered from 0 in that order, except that a read whose mate is not taken moves behind its
    /// library's pairs, as a single read. [`Self::parent_id`] leads back.
    pub fn subset(&self, reads: &[ReadId]) -> Self {
        let taken_of = |ids: &Range<u32>| {
            let [start, end] = [ids.start, ids.end].map(|id| reads.partition_point(|read| read.0 < id) as u32);
            start..end
        };
        let (mut order, mut libraries) = (reads.to_vec(), Vec::new());
        for library in &self.libraries {
            let (taken, pair_of) = (taken_of(&library.reads), |read: &ReadId| (read.0 - library.reads.start) / 2);
            let places = taken.start as usize..taken.end as usize;
            let by_pair = reads[places.clone()].chunk_by(|one, next| pair_of(one) == pair_of(next));
            let with_mates = |count: usize| by_pair.clone().filter(move |mates| mates.len() == count).flatten();
            order[places].iter_mut().zip(with_mates(2).chain(with_mates(1))).for_each(|(place, &read)| *place = read);
            let paired = taken.start..taken.start + with_mates(2).count() as u32;
            libraries.extend((!paired.is_empty()).then_some(Library { reads: paired }));
        }
        let sources = self.sources.iter().map(|(path, ids)| (path.clone(), taken_of(ids)));
        Self {
            entries: order.iter().map(|read| self.entries[read.index()]).collect(),
            slabs: self.slabs.clone(),
            libraries,
            sources: sources.filter(|(_, ids)| !ids.is_empty()).collect(),
            bases: order.iter().map(|&read| u64::from(self.read_len(read))).sum(),
            origins: order.iter().filter_map(|read| self.origins.get(read.index()).copied()).collect(),
            batches: self.batches.clone(),
            loaded_ids: self.loaded_ids_of(order.iter().copied()),
            parent_ids: Some(order),
            ..Self::default()
        }
    }

    /// A copy in which each read of `len` bases has become two mates: the bases before `at` and the rest, neither
    /// turned round. The mates are one library, and all other reads follow it as single reads.
    pub fn cut_into_mates(&self, len: u32, at: u32) -> Self {
        let is_pasted = |read: &ReadId| self.read_len(*read) == len;
        let mates = self.ids().filter(is_pasted).flat_map(|read| [(read, 0..at), (read, at..len)]);
        let mut parts: Vec<(ReadId, Range<u32>)> = mates.collect();
        let paired = 0..parts.len() as u32;
        parts.extend(self.ids().filter(|read| !is_pasted(read)).map(|read| (read, 0..self.read_len(read))));
        Self {
            libraries: Vec::from_iter((!paired.is_empty()).then_some(Library { reads: paired })),
            sources: self.sources.iter().take(1).map(|(path, _)| (path.clone(), 0..parts.len() as u32)).collect(),
            ..self.copy_of(parts)
        }
    }

    /// A copy in which each read has only those of its bases that lie in a range.
    pub fn cut_to(&self, kept: impl Fn(ReadId) -> Range<u32>) -> Self {
        let part = |read: ReadId| {
            let (Range { start, end }, len) = (kept(read), self.read_len(read));
            (read, start.min(len.saturating_sub(1))..end.min(len))
        };
        Self {
            libraries: self.libraries.clone(),
            sources: self.sources(),
            ..self.copy_of(self.ids().map(part).collect())
        }
    }

    fn loaded_ids_of(&self, reads: impl Iterator<Item = ReadId>) -> Option<Vec<ReadId>> {
        self.parent_ids.is_some().then(|| reads.map(|read| self.loaded_id(read)).collect())
    }

    /// Each part becomes a single read.
    fn copy_of(&self, parts: Vec<(ReadId, Range<u32>)>) -> Self {
        let piece = |(read, part): &(ReadId, Range<u32>)| Piece {
            name: self.name(*read),
            seq: self.seq(*read),
            classes: self.qualities(*read),
            unknown: self.unknown(*read),
            part: part.start as usize..part.end as usize,
        };
        let copy =
            |(number, parts): (usize, &[_])| Batch::copy_of(&Vec::from_iter(parts.iter().map(piece)), number as u16);
        let (mut batches, slabs): (Vec<_>, Vec<_>) = parts.par_chunks(PIECES_PER_SLAB).enumerate().map(copy).unzip();
        let origin = |rank| Origin { batch: (rank / PIECES_PER_SLAB) as u32, slot: (rank % PIECES_PER_SLAB) as u32 };
        Self {
            entries: batches.iter_mut().flat_map(|batch| std::mem::take(&mut batch.entries)).collect(),
            slabs: slabs.into(),
            bases: parts.iter().map(|(_, part)| part.len() as u64).sum(),
            origins: (0..parts.len()).map(origin).collect(),
            batches: batches.into(),
            files: self.files.iter().map(|(path, _)| (path.clone(), 0..0)).collect(),
            loaded_ids: self.loaded_ids_of(parts.iter().map(|part| part.0)),
            parent_ids: Some(parts.into_iter().map(|(read, _)| read).collect()),
            ..Self::default()
        }
    }
}
