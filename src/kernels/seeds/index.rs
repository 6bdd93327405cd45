//! Seeds of the targets in flat arrays, sorted by key, with a table of where each key prefix starts.
//! Built in linear time by two rounds of counting.

use rayon::prelude::*;

use super::sketch::{Sampling, Seed, sketch_long};
use crate::kernels::align::Anchor;
use crate::kernels::dna::Packed;
use crate::kernels::parallel::{filled, offsets, split};
use crate::kernels::simd::prefetch;

/// The first round splits the keys into parts that fit the cache, one for each task.
const PART_BITS: u32 = 7;
/// Bits of the presence filter for each bucket, as a power of two. Most seeds of noisy reads are in
/// no target, and the filter turns them away without a visit to the larger arrays.
const FILTER_BITS: u32 = 4;
/// Seeds are dealt into the parts in groups of pieces, so that one long target is shared out too.
const PIECE: usize = 1 << 12;
const GROUPS_PER_THREAD: usize = 8;
/// Keys compared at once. A bucket seldom holds more.
const PROBE: usize = 4;
/// Entries in two cache lines.
const PREFETCHED: u32 = 10;

#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    key: u32,
    pub target: u32,
    pub place: u32,
}

impl Entry {
    /// Where a query of this length meets the target by this seed, on the strand that does. It comes with its
    /// *group*, which is twice the target plus that strand.
    #[inline(always)]
    pub fn hit(self, seed: Seed, query_len: u32) -> (u32, Anchor) {
        let strand = (self.place ^ seed.place) & 1;
        let query = [seed.position(), query_len - seed.position()][strand as usize];
        (2 * self.target + strand, Anchor { target: self.place / 2, query })
    }
}

/// A key that occurs, and its entries.
#[derive(Clone, Copy, Default)]
struct Key {
    key: u32,
    start: u32,
    count: u32,
}

pub struct Index {
    /// Sorted by key, then by target and place.
    entries: Vec<Entry>,
    /// Sorted, and followed by [`PROBE`] that no key exceeds.
    keys: Vec<Key>,
    /// Each bucket's first key.
    starts: Vec<u32>,
    present: Vec<u16>,
    bucket_bits: u32,
    /// The keys that were left out as too frequent, sorted.
    masked: Vec<u32>,
}

impl Index {
    pub const BYTES_PER_SEED: u64 = 36;
    /// The keys of this many indexes can be counted in the memory of one, although collecting holds them twice.
    pub const BLOCKS_PER_COUNT: usize = 3;

    /// Indexes the seeds of each target. Keys that occur more than `max_occurrences` times are
    /// never found, nor are those in `masked`, which is sorted.
    pub fn new<S: AsRef<[Seed]> + Sync>(targets: &[S], max_occurrences: usize, masked: &[u32]) -> Self {
        let mut entries = filled(Entry::default(), targets.iter().map(|seeds| seeds.as_ref().len()).sum());
        let part_sizes = scatter_into_parts(targets, &mut entries);
        let parts = split(&mut entries, part_sizes.iter().copied()).into_par_iter().zip(offsets(part_sizes));
        let (keys_of_parts, left_out): (Vec<Vec<Key>>, Vec<Vec<Key>>) = parts
            .map_init(Default::default, |(scratch, counts), (part, offset)| {
                sort_part(part, scratch, counts);
                let mut end = offset as u32;
                let key = |same: &[Entry]| {
                    end += same.len() as u32;
                    Key { key: same[0].key, start: end - same.len() as u32, count: same.len() as u32 }
                };
                let is_usable =
                    |key: &Key| key.count as usize <= max_occurrences && masked.binary_search(&key.key).is_err();
                part.chunk_by(|a, b| a.key == b.key).map(key).partition(is_usable)
            })
            .unzip();
        let sizes: Vec<usize> = keys_of_parts.iter().map(Vec::len).collect();
        let total: usize = sizes.iter().sum();
        let bucket_bits = (total.max(1).ilog2() + 1).clamp(PART_BITS, 32 - FILTER_BITS);
        let buckets_per_part = 1 << (bucket_bits - PART_BITS);
        let mut keys = filled(Key { key: u32::MAX, start: 0, count: 0 }, total + PROBE);
        let (mut starts, mut present) = (vec![0; 1 << bucket_bits], vec![0; 1 << bucket_bits]);
        let tables = starts.par_chunks_mut(buckets_per_part).zip(present.par_chunks_mut(buckets_per_part));
        let places = split(&mut keys, sizes.iter().copied()).into_par_iter().zip(offsets(sizes));
        keys_of_parts.into_par_iter().zip(places).zip(tables).for_each(
            |((part, (place, offset)), (starts, present))| {
                place.copy_from_slice(&part);
                for key in &part {
                    let bucket = (key.key >> (32 - bucket_bits)) as usize & (buckets_per_part - 1);
                    starts[bucket] += 1;
                    present[bucket] |= filter_bit(key.key, bucket_bits);
                }
                starts.iter_mut().fold(offset as u32, |start, count| start + std::mem::replace(count, start));
            },
        );
        let mut masked: Vec<u32> = left_out.iter().flatten().map(|key| key.key).chain(masked.iter().copied()).collect();
        masked.sort_unstable();
        Self { entries, keys, starts, present, bucket_bits, masked }
    }

    /// The same from the targets' bases.
    pub fn of_bases(targets: &[Packed], sampling: Sampling, max_occurrences: usize) -> Self {
        let seeds: Vec<_> = targets.par_iter().map(|&target| sketch_long(target, sampling)).collect();
        Self::new(&seeds, max_occurrences, &[])
    }

    /// Whether the targets have this seed too often for it to be found.
    pub fn is_masked(&self, seed: Seed) -> bool {
        self.masked.binary_search(&seed.key).is_ok()
    }

    /// Calls `found` with each seed that the targets have, and its entries. The passes hardly branch,
    /// and each asks for what the next will read, so that the cache misses overlap.
    #[inline(always)]
    pub fn look_up(&self, seeds: &[Seed], mut found: impl FnMut(Seed, &[Entry])) {
        const BATCH: usize = 64;
        let bucket = |seed: Seed| (seed.key >> (32 - self.bucket_bits)) as usize;
        let mut likely = [(Seed::default(), 0, 0); 2 * BATCH];
        let mut batches = seeds.chunks(BATCH).peekable();
        while batches.peek().is_some() {
            let mut count = 0;
            while let Some(batch) = batches.next_if(|_| count < BATCH) {
                for &seed in batch {
                    likely[count % (2 * BATCH)].0 = seed;
                    count += usize::from(self.present[bucket(seed)] & filter_bit(seed.key, self.bucket_bits) != 0);
                }
            }
            for (seed, start, _) in &mut likely[..count] {
                *start = self.starts[bucket(*seed)];
                prefetch(&self.keys, *start as usize);
                prefetch(&self.keys, *start as usize + PROBE - 1);
            }
            for (seed, start, count) in &mut likely[..count] {
                let (mut at, mut lower) = (*start as usize, PROBE);
                while lower == PROBE {
                    lower = self.keys[at..at + PROBE].iter().map(|key| usize::from(key.key < seed.key)).sum();
                    at += lower;
                }
                let key = self.keys[at];
                (*start, *count) = (key.start, key.count * u32::from(key.key == seed.key));
                prefetch(&self.entries, key.start as usize);
                prefetch(&self.entries, (key.start + key.count.min(PREFETCHED)) as usize);
            }
            for &(seed, start, count) in &likely[..count] {
                found(seed, &self.entries[start as usize..(start + count) as usize]);
            }
        }
    }
}

#[inline(always)]
fn filter_bit(key: u32, bucket_bits: u32) -> u16 {
    1 << (key << bucket_bits >> (32 - FILTER_BITS))
}

/// Fills `entries` part by part, each in order of target, and returns the parts' sizes.
fn scatter_into_parts<S: AsRef<[Seed]> + Sync>(targets: &[S], entries: &mut [Entry]) -> Vec<usize> {
    const PARTS: usize = 1 << PART_BITS;
    let part = |seed: &Seed| (seed.key >> (32 - PART_BITS)) as usize;
    let pieces =
        (0..).zip(targets).flat_map(|(target, seeds)| seeds.as_ref().chunks(PIECE).map(move |seeds| (target, seeds)));
    let pieces: Vec<(u32, &[Seed])> = pieces.collect();
    let groups = pieces.par_chunks(pieces.len().div_ceil(GROUPS_PER_THREAD * rayon::current_num_threads()).max(1));
    let count = |group: &[(u32, &[Seed])]| {
        let mut sizes = [0; PARTS];
        group.iter().flat_map(|piece| piece.1).for_each(|seed| sizes[part(seed)] += 1);
        sizes
    };
    let sizes: Vec<[usize; PARTS]> = groups.clone().map(count).collect();
    let mut slots: Vec<Vec<_>> = sizes.iter().map(|_| Vec::with_capacity(PARTS)).collect();
    let places = split(entries, (0..PARTS).flat_map(|part| sizes.iter().map(move |sizes| sizes[part])));
    for (at, place) in places.into_iter().enumerate() {
        slots[at % sizes.len()].push(place.iter_mut());
    }
    groups.zip(slots).with_max_len(1).for_each(|(group, mut slots)| {
        for &(target, seeds) in group {
            for seed in seeds {
                *slots[part(seed)].next().expect("the seeds were counted") =
                    Entry { key: seed.key, target, place: seed.place };
            }
        }
    });
    (0..PARTS).map(|part| sizes.iter().map(|sizes| sizes[part]).sum()).collect()
}

/// A stable sort by key: by counting, and then within the few buckets that this leaves unsorted.
fn sort_part(part: &mut [Entry], scratch: &mut Vec<Entry>, counts: &mut Vec<u32>) {
    let bits = (part.len().max(1).ilog2() + 1).min(32 - PART_BITS);
    let bucket = |entry: &Entry| (entry.key << PART_BITS >> (32 - bits)) as usize;
    scratch.clear();
    scratch.extend_from_slice(part);
    counts.clear();
    counts.resize(1 << bits, 0);
    scratch.iter().for_each(|entry| counts[bucket(entry)] += 1);
    counts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    for entry in scratch.iter() {
        let next = &mut counts[bucket(entry)];
        part[*next as usize] = *entry;
        *next += 1;
    }
    let mut at = 1;
    while at < part.len() {
        if part[at].key < part[at - 1].key {
            let unsorted = bucket(&part[at]);
            let start = unsorted.checked_sub(1).map_or(0, |before| counts[before] as usize);
            at = counts[unsorted] as usize;
            part[start..at].sort_by_key(|entry| entry.key);
        }
        at += 1;
    }
}

/// The keys that occur more than `max_occurrences` times in all, for targets that are indexed a
/// block at a time. `keys_where` gives every occurrence of the keys that pass its test; it is
/// called `passes` times, each for that share of the keys.
pub fn frequent_keys(
    passes: u32,
    max_occurrences: usize,
    keys_where: impl Fn(&(dyn Fn(u32) -> bool + Sync)) -> Vec<u32>,
) -> Vec<u32> {
    let mut frequent = Vec::new();
    for pass in 0..passes {
        let mut keys = keys_where(&|key| key % passes == pass);
        keys.par_sort_unstable();
        frequent.extend(keys.chunk_by(u32::eq).filter(|same| same.len() > max_occurrences).map(|same| same[0]));
    }
    frequent.sort_unstable();
    frequent
}
