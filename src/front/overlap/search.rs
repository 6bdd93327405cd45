//! Matches between all reads and the backbone's newest reads, from chains of sampled seeds.

use std::borrow::Cow;

use rayon::prelude::*;

use super::finder::{Finder, extended};
use crate::front::matches::{Backbone, Match, drop_duplicates};
use crate::input::read_set::SeededReads;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::trim::Clear;
use crate::kernels::parallel::{self, Balanced};
use crate::kernels::seeds::{Extension, Index, Seed, frequent_keys};
use crate::progress::Progress;

/// Bases of the queries that share one list of matches.
const BATCH_BASES: u64 = 50_000;

/// A pair is found once, with the read that was admitted first as its target.
pub fn search(
    seeded: &SeededReads,
    targets: &[ReadId],
    queries: &[ReadId],
    backbone: &Backbone,
    max_occurrences: usize,
) -> Vec<Match> {
    let blocks = blocks(seeded, targets);
    let masked = if blocks.len() > 1 { masked_keys(seeded, targets, max_occurrences) } else { Vec::new() };
    let found = blocks
        .into_iter()
        .map(|block| search_block(seeded, block, queries, |read| backbone.rank(read), max_occurrences, &masked));
    let mut matches = found
        .reduce(|mut all, more| {
            all.extend(more);
            all
        })
        .unwrap_or_default();
    matches.par_sort_unstable();
    matches
}

/// Splits the targets so that each part's index fits in memory.
pub fn blocks<'a>(seeded: &SeededReads, targets: &'a [ReadId]) -> Vec<&'a [ReadId]> {
    let seeds =
        (seeded.tuning.memory.spare / 2 / (Index::BYTES_PER_SEED + size_of::<Seed>() as u64)).min(u32::MAX as u64 / 2);
    split_by_bases(seeded.reads, targets, seeds * u64::from(seeded.tuning.sampling.spacing))
}

pub fn split_by_bases<'a>(reads: &ReadStore, targets: &'a [ReadId], most: u64) -> Vec<&'a [ReadId]> {
    let mut bases = 0;
    let ends_block = |read: &ReadId| {
        bases += u64::from(reads.read_len(*read));
        bases >= most && std::mem::take(&mut bases) > 0
    };
    targets.split_inclusive(ends_block).collect()
}

/// The keys that one index of all `targets` would mask.
pub fn masked_keys(seeded: &SeededReads, targets: &[ReadId], max_occurrences: usize) -> Vec<u32> {
    frequent_keys(blocks(seeded, targets).len().div_ceil(Index::BLOCKS_PER_COUNT) as u32, max_occurrences, |wanted| {
        let keys = |sketcher: &mut _, &read: &ReadId| {
            seeded.seeds(read, sketcher).iter().map(|seed| seed.key).filter(|&key| wanted(key)).collect::<Vec<_>>()
        };
        targets.par_iter().map_init(|| seeded.sketcher(), keys).flatten_iter().collect()
    })
}

/// Maps each query to those of `targets` that do not outrank it. The targets are in order of rank.
pub fn search_block(
    seeded: &SeededReads,
    targets: &[ReadId],
    queries: &[ReadId],
    rank: impl Fn(ReadId) -> u32 + Sync,
    max_occurrences: usize,
    masked: &[u32],
) -> Vec<Match> {
    let reads = seeded.reads;
    let seeds: Vec<Cow<[Seed]>> = targets
        .par_iter()
        .balanced()
        .map_init(|| seeded.sketcher(), |sketcher, &read| seeded.seeds(read, sketcher))
        .collect();
    let index = Index::new(&seeds, max_occurrences, masked);
    drop(seeds);
    let ranks: Vec<u32> = targets.iter().map(|&read| rank(read)).collect();
    let queries: Vec<ReadId> =
        queries.iter().copied().filter(|&read| ranks.first().is_some_and(|&first| rank(read) >= first)).collect();
    let progress = Progress::start("overlap", queries.len() as u64);
    let batch = (BATCH_BASES * reads.len() as u64).div_ceil(reads.bases()) as usize;
    let batches = queries.par_chunks(batch).balanced().map_init(
        || (seeded.sketcher(), Finder::new(seeded, &index, targets)),
        |(sketcher, finder), batch| {
            let mut matches = Vec::new();
            for &query in batch {
                let last_target = ranks.partition_point(|&other| other <= rank(query)) - 1;
                finder.find(query, &seeded.seeds(query, sketcher), last_target, &mut matches);
            }
            progress.advance(batch.len() as u64);
            matches
        },
    );
    parallel::concat(&batches.collect::<Vec<_>>())
}

/// Scrubbing gives a read a new end, at which the search had no cause to go on past the last seed.
pub fn extend_to_cuts(seeded: &SeededReads, clear: &[Clear], matches: &mut [Match]) {
    let is_cut = |read: ReadId| clear[read.index()] != seeded.clear[read.index()];
    matches.par_iter_mut().balanced().for_each_init(Extension::default, |extension, found| {
        if is_cut(found.target) || is_cut(found.query) {
            *found = extended(*found, |_| false, seeded, clear, extension);
        }
    });
}

/// Takes out of `imported` what [`search`] would look for in this round.
pub fn take_imported(seeded: &SeededReads, imported: &mut Vec<Match>, backbone: &Backbone) -> Vec<Match> {
    let in_order =
        |found: Match| if backbone.rank(found.target) <= backbone.rank(found.query) { found } else { found.mirrored() };
    let taken: Vec<Match> = imported
        .extract_if(.., |found| backbone.has(found.target) || backbone.has(found.query))
        .map(in_order)
        .collect();
    let mut matches: Vec<Match> = taken
        .par_iter()
        .map_init(Extension::default, |extension, &found| extended(found, |_| false, seeded, &seeded.clear, extension))
        .collect();
    matches.par_sort_unstable();
    drop_duplicates(&mut matches, seeded.tuning);
    matches
}
