//! Putting reads in order, and taking some out again.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::batch::{Batch, Entry};
use super::slab::Slab;
use super::store::{Library, Origin, ReadId, ReadStore};
use super::stream::Container;
use crate::kernels::dna::Packed;

/// The parts of a read that stay, each as a read of its own.
pub struct Kept {
    pub read: ReadId,
    pub parts: Vec<Range<u32>>,
}

/// A store whose reads are being put in order.
pub struct Builder(ReadStore);

impl Builder {
    pub fn new(slabs: Vec<Slab>, records: usize) -> Self {
        let (entries, origins) = (Vec::with_capacity(records), Vec::with_capacity(records));
        Self(ReadStore { slabs: slabs.into(), entries, origins, ..ReadStore::default() })
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn packed(&self, entry: Entry) -> Packed<'_> {
        self.0.packed(entry)
    }

    pub fn push(&mut self, entry: Entry, origin: Origin) {
        self.0.entries.push(entry);
        self.0.origins.push(origin);
        self.0.bases += u64::from(entry.len);
    }

    /// Makes a library of the reads from `start` on.
    pub fn close_library(&mut self, start: usize) {
        if start < self.len() {
            self.0.libraries.push(Library { reads: start as u32..self.len() as u32 });
        }
    }

    /// Notes that the reads since the last source came from this file.
    pub fn close_source(&mut self, path: &Path) {
        let start = self.0.sources.last().map_or(0, |(_, ids)| ids.end as usize);
        if start < self.len() {
            self.0.sources.push((path.into(), start as u32..self.len() as u32));
        }
    }

    /// The store, which is still to be given to [`finish`].
    pub fn build(self, batches: Vec<Batch>, files: Vec<(PathBuf, Range<usize>)>) -> ReadStore {
        ReadStore { batches: batches.into(), files, ..self.0 }
    }
}

/// Replaces each of these reads, given in ascending order, by its parts. Mates must go together.
pub fn cut(store: &mut ReadStore, cuts: &[Kept]) {
    if cuts.is_empty() {
        return;
    }
    let (entries, origins) = (std::mem::take(&mut store.entries), std::mem::take(&mut store.origins));
    let (mut cuts, mut new_ids) = (cuts.iter().peekable(), Vec::with_capacity(entries.len() + 1));
    for (read, (entry, origin)) in entries.into_iter().zip(origins).enumerate() {
        new_ids.push(store.entries.len() as u32);
        match cuts.next_if(|cut| cut.read.index() == read) {
            Some(cut) => store.entries.extend(cut.parts.iter().map(|part| narrowed(entry, part))),
            None => store.entries.push(entry),
        }
        store.origins.resize(store.entries.len(), origin);
    }
    new_ids.push(store.entries.len() as u32);
    let renumber = |ids: &mut Range<u32>| {
        *ids = new_ids[ids.start as usize]..new_ids[ids.end as usize];
        ids.start < ids.end
    };
    store.libraries.retain_mut(|library| renumber(&mut library.reads));
    store.sources.retain_mut(|(_, ids)| renumber(ids));
    store.bases = store.entries.iter().map(|entry| u64::from(entry.len)).sum();
}

/// The part starts with the byte that has its first base.
fn narrowed(entry: Entry, part: &Range<u32>) -> Entry {
    Entry { start: entry.start + part.start / 4, len: part.end - part.start / 4 * 4, ..entry }
}

/// Does what depends on the reads' final ids.
pub fn finish(store: &mut ReadStore, verbatim: bool) {
    join_traces(store);
    fill_unknown(store);
    if verbatim {
        store.reads_of_batches = store.batches.iter().map(|batch| vec![None; batch.entries.len()]).collect();
        for (read, origin) in store.ids().zip(&store.origins) {
            store.reads_of_batches[origin.batch as usize][origin.slot as usize] = Some(read);
        }
    } else {
        unshared(&mut store.batches).iter_mut().for_each(|batch| batch.entries = Vec::new());
    }
}

/// Makes one source of those in a row that are traces: a single read says too little of its library.
fn join_traces(ReadStore { sources, origins, libraries, batches, .. }: &mut ReadStore) {
    let are_single_traces = |ids: &Range<u32>| {
        batches[origins[ids.start as usize].batch as usize].container == Container::Trace
            && libraries.iter().all(|library| library.reads.start != ids.start)
    };
    sources.dedup_by(|(_, next), (_, ids)| {
        let joins = are_single_traces(ids) && are_single_traces(next);
        if joins {
            ids.end = next.end;
        }
        joins
    });
}

fn fill_unknown(ReadStore { entries, origins, slabs, batches, .. }: &mut ReadStore) {
    let slabs = unshared(slabs);
    for (read, (entry, origin)) in entries.iter().zip(origins).enumerate().filter(|(_, (entry, _))| entry.has_unknown) {
        let mut rng = SplitMix64::seed_from_u64(read as u64);
        let bytes = &mut slabs[usize::from(entry.slab)].bytes[entry.start as usize..];
        for at in batches[origin.batch as usize].unknown_in(origin.slot).iter().cloned().flatten() {
            let (byte, shift) = (&mut bytes[at as usize / 4], at % 4 * 2);
            *byte = *byte & !(3 << shift) | rng.random_range(0..4u8) << shift;
        }
    }
}

fn unshared<T>(items: &mut Arc<[T]>) -> &mut [T] {
    Arc::get_mut(items).expect("a store that is being built has no subset")
}
