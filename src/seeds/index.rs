//! Seeds of the targets in one flat array, sorted by key, with a table of where each key prefix
//! starts. Built in linear time by two rounds of counting.

use rayon::prelude::*;

use super::Seed;
use crate::simd::prefetch;

/// The first round splits the keys into parts that fit the cache, one for each task.
const PART_BITS: u32 = 7;
/// Bits of the presence filter for each bucket, as a power of two. Most seeds of noisy reads are in
/// no target, and the filter turns them away without a visit to the larger arrays.
const FILTER_BITS: u32 = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    pub key: u32,
    pub target: u32,
    pub place: u32,
}

pub struct Index {
    /// Sorted by key, then by target and place.
    entries: Vec<Entry>,
    /// One more than there are buckets.
    starts: Vec<u32>,
    present: Vec<u16>,
    bucket_bits: u32,
    max_occurrences: usize,
}

impl Index {
    pub const BYTES_PER_SEED: u64 = 20;

    /// Indexes the seeds of each target. Keys that occur more than `max_occurrences` times are
    /// never found, nor are those in `masked`.
    pub fn new<S: AsRef<[Seed]> + Sync>(targets: &[S], max_occurrences: usize, masked: &[u32]) -> Self {
        let total: usize = targets.iter().map(|seeds| seeds.as_ref().len()).sum();
        let bucket_bits = (total.max(2).ilog2()).clamp(PART_BITS + 1, 32 - FILTER_BITS);
        let mut entries = vec![Entry::default(); total];
        let part_sizes = scatter_into_parts(targets, &mut entries);
        let buckets_per_part = 1 << (bucket_bits - PART_BITS);
        let (mut starts, mut present) = (vec![total as u32; (1 << bucket_bits) + 1], vec![0; 1 << bucket_bits]);
        let offsets = part_sizes.iter().scan(0, |offset, &size| Some(std::mem::replace(offset, *offset + size)));
        let parts: Vec<_> = split(&mut entries, part_sizes.iter().copied()).into_iter().zip(offsets).collect();
        let tables = starts.par_chunks_exact_mut(buckets_per_part).zip(present.par_chunks_exact_mut(buckets_per_part));
        parts.into_par_iter().zip(tables).for_each_init(Vec::new, |scratch, ((part, offset), (starts, present))| {
            let bucket = |key: u32| (key >> (32 - bucket_bits)) as usize % buckets_per_part;
            sort_part(part, scratch, starts, bucket);
            starts.iter_mut().for_each(|start| *start += offset as u32);
            part.iter().for_each(|entry| present[bucket(entry.key)] |= filter_bit(entry.key, bucket_bits));
        });
        let mut index = Self { entries, starts, present, bucket_bits, max_occurrences };
        masked.iter().for_each(|&key| index.hide(key));
        index
    }

    /// Gives a key's entries to no target.
    fn hide(&mut self, key: u32) {
        let bucket = self.bucket(key);
        let entries = &mut self.entries[self.starts[bucket] as usize..self.starts[bucket + 1] as usize];
        entries.iter_mut().filter(|entry| entry.key == key).for_each(|entry| entry.target = u32::MAX);
    }

    #[inline(always)]
    fn bucket(&self, key: u32) -> usize {
        (key >> (32 - self.bucket_bits)) as usize
    }

    /// Calls `found` with each seed that the targets have, and its entries. Each pass asks for what
    /// the next will read, so that the cache misses overlap.
    #[inline(always)]
    pub fn look_up(&self, seeds: &[Seed], mut found: impl FnMut(Seed, &[Entry])) {
        const BATCH: usize = 128;
        let mut likely = [Seed::default(); BATCH];
        for batch in seeds.chunks(BATCH) {
            let mut count = 0;
            for &seed in batch {
                likely[count % BATCH] = seed;
                count += usize::from(self.present[self.bucket(seed.key)] & filter_bit(seed.key, self.bucket_bits) != 0);
            }
            let likely = &likely[..count];
            likely.iter().for_each(|seed| prefetch(&self.entries, self.starts[self.bucket(seed.key)] as usize));
            for &seed in likely {
                let bucket = self.bucket(seed.key);
                let mut entries = &self.entries[self.starts[bucket] as usize..self.starts[bucket + 1] as usize];
                if entries[0].key != seed.key || entries[entries.len() - 1].key != seed.key {
                    entries = &entries[entries.partition_point(|entry| entry.key < seed.key)..];
                    entries = &entries[..entries.partition_point(|entry| entry.key == seed.key)];
                }
                if (1..=self.max_occurrences).contains(&entries.len()) && entries[0].target != u32::MAX {
                    found(seed, entries);
                }
            }
        }
    }
}

#[inline(always)]
fn filter_bit(key: u32, bucket_bits: u32) -> u16 {
    1 << (key << bucket_bits >> (32 - FILTER_BITS))
}

fn split<T>(mut items: &mut [T], sizes: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    sizes.map(|size| items.split_off_mut(..size).expect("the sizes add up")).collect()
}

/// Fills `entries` part by part, each in order of target, and returns the parts' sizes.
fn scatter_into_parts<S: AsRef<[Seed]> + Sync>(targets: &[S], entries: &mut [Entry]) -> Vec<usize> {
    const PARTS: usize = 1 << PART_BITS;
    let part = |seed: &Seed| (seed.key >> (32 - PART_BITS)) as usize;
    let group = targets.len().div_ceil(4 * rayon::current_num_threads()).max(1);
    let count = |targets: &[S]| {
        let mut sizes = [0; PARTS];
        targets.iter().flat_map(S::as_ref).for_each(|seed| sizes[part(seed)] += 1);
        sizes
    };
    let sizes: Vec<[usize; PARTS]> = targets.par_chunks(group).map(count).collect();
    let mut slots: Vec<Vec<_>> = sizes.iter().map(|_| Vec::with_capacity(PARTS)).collect();
    let pieces = split(entries, (0..PARTS).flat_map(|part| sizes.iter().map(move |sizes| sizes[part])));
    for (at, piece) in pieces.into_iter().enumerate() {
        slots[at % sizes.len()].push(piece.iter_mut());
    }
    targets.par_chunks(group).zip(slots).enumerate().for_each(|(rank, (targets, mut slots))| {
        for (seeds, target) in targets.iter().zip((rank * group) as u32..) {
            for seed in seeds.as_ref() {
                *slots[part(seed)].next().expect("the seeds were counted") =
                    Entry { key: seed.key, target, place: seed.place };
            }
        }
    });
    (0..PARTS).map(|part| sizes.iter().map(|sizes| sizes[part]).sum()).collect()
}

/// A stable sort by key, which leaves each bucket's start in `starts`.
fn sort_part(part: &mut [Entry], scratch: &mut Vec<Entry>, starts: &mut [u32], bucket: impl Fn(u32) -> usize) {
    scratch.clear();
    scratch.extend_from_slice(part);
    starts.fill(0);
    scratch.iter().for_each(|entry| starts[bucket(entry.key)] += 1);
    let mut end = 0;
    for start in starts.iter_mut() {
        end += *start;
        *start = end;
    }
    for entry in scratch.iter().rev() {
        let start = &mut starts[bucket(entry.key)];
        *start -= 1;
        part[*start as usize] = *entry;
    }
    for entries in part.chunk_by_mut(|a, b| bucket(a.key) == bucket(b.key)) {
        entries.sort_by_key(|entry| entry.key);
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
    frequent
}
