//! Matches between all reads and the backbone's newest reads, from chains of sampled seeds.

use std::borrow::Cow;

use rayon::prelude::*;

use super::{Backbone, Match};
use crate::parallel::{self, Balanced};
use crate::progress::Progress;
use crate::read_set::SeededReads;
use crate::reads::{ReadId, ReadStore};
use crate::seeds::{Extension, Index, Mapper, Seed, frequent_keys};
use crate::tuning::Tuning;
use crate::tuning::least_aligned;

/// Bases of the queries that share one list of matches.
const BATCH_BASES: u64 = 50_000;
/// Reads that agree over this many times the distance between their shared seeds, and at least this many
/// bases, would have shared another.
const SEEDLESS_SPACINGS: f64 = 30.0;
const SEEDLESS_BASES: f64 = 400.0;

/// A pair is found once, with the read that was admitted first as its target.
pub fn search(seeded: &SeededReads, targets: &[ReadId], backbone: &Backbone, max_occurrences: usize) -> Vec<Match> {
    let blocks = blocks(seeded, targets);
    let masked = if blocks.len() > 1 { masked_keys(seeded, targets, max_occurrences) } else { Vec::new() };
    let found = blocks
        .into_iter()
        .map(|block| search_block(seeded, block, |read| backbone.rank(read), max_occurrences, &masked));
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

/// Maps each read to those of `targets` that do not outrank it. The targets are in order of rank.
pub fn search_block(
    seeded: &SeededReads,
    targets: &[ReadId],
    rank: impl Fn(ReadId) -> u32 + Sync,
    max_occurrences: usize,
    masked: &[u32],
) -> Vec<Match> {
    let SeededReads { reads, tuning, .. } = seeded;
    let seeds: Vec<Cow<[Seed]>> =
        targets.par_iter().map_init(|| seeded.sketcher(), |sketcher, &read| seeded.seeds(read, sketcher)).collect();
    let index = Index::new(&seeds, max_occurrences, masked);
    drop(seeds);
    let ranks: Vec<u32> = targets.iter().map(|&read| rank(read)).collect();
    let queries: Vec<ReadId> =
        reads.ids().filter(|&read| ranks.first().is_some_and(|&first| rank(read) >= first)).collect();
    let progress = Progress::start("overlap", queries.len() as u64);
    let batch = (BATCH_BASES * reads.len() as u64).div_ceil(reads.bases()) as usize;
    let scratch = || (seeded.sketcher(), Mapper::default(), Extension::default());
    let batches = queries.par_chunks(batch).balanced().map_init(scratch, |(sketcher, mapper, extension), batch| {
        let mut matches = Vec::new();
        for &query in batch {
            let last = ranks.partition_point(|&other| other <= rank(query)) - 1;
            let len = reads.read_len(query);
            mapper.map(
                &index,
                &seeded.seeds(query, sketcher),
                len,
                (last as u32, targets[last] == query),
                &tuning.chaining,
            );
            mapper.chains.iter().for_each(|chain| reads.seq(targets[chain.target as usize]).prefetch());
            for chain in &mapper.chains {
                let ends = [chain.anchors.start, chain.anchors.end - 1].map(|at| mapper.anchors[at]);
                let found =
                    Match::between(targets[chain.target as usize], query, chain.reverse, len, ends, chain.score);
                if is_faint(&found, reads, tuning) {
                    continue;
                }
                let found = extended(found, reads, tuning, extension);
                if found.target_end - found.target_start >= least_aligned(tuning.min_overlap) {
                    matches.push(found);
                }
            }
        }
        progress.advance(batch.len() as u64);
        matches
    });
    parallel::concat(&batches.collect::<Vec<_>>())
}

/// A few seeds with a long way to go on both reads: diverged copies of a repeat give these in millions.
fn is_faint(found: &Match, reads: &ReadStore, tuning: &Tuning) -> bool {
    let left = unaligned(found, reads);
    found.agreeing < 2 * tuning.chaining.min_seeds * tuning.chaining.seed_len
        && left[0] + left[1] > farthest(tuning) / 2
}

/// The bases that both reads have before and after a match.
fn unaligned(found: &Match, reads: &ReadStore) -> [u32; 2] {
    let (target_len, query_len) = (reads.read_len(found.target), reads.read_len(found.query));
    let [start, end] = found.anchors(query_len);
    [start.target.min(start.query), (target_len - end.target).min(query_len - end.query)]
}

/// How far an alignment can go on past its last seed.
fn farthest(tuning: &Tuning) -> u32 {
    (SEEDLESS_SPACINGS * f64::from(tuning.sampling.spacing) / tuning.seed_survival).max(SEEDLESS_BASES) as u32
}

/// Seeds stop short of where an alignment ends, and that place tells an overlap from a repeat.
fn extended(found: Match, reads: &ReadStore, tuning: &Tuning, extension: &mut Extension) -> Match {
    let (target, query) = (reads.seq(found.target), reads.seq(found.query));
    let (mut ends, left) = (found.anchors(query.len() as u32), unaligned(&found, reads));
    for side in (0..2).filter(|&side| (tuning.end_slack + 1..=farthest(tuning)).contains(&left[side])) {
        ends[side] = extension.extend(target, query, found.reverse, ends[side], side == 1, tuning.drop_off);
    }
    let agreeing = found.agreeing.min(ends[1].target - ends[0].target);
    Match::between(found.target, found.query, found.reverse, query.len() as u32, ends, agreeing)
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
        .map_init(Extension::default, |extension, &found| extended(found, seeded.reads, seeded.tuning, extension))
        .collect();
    matches.par_sort_unstable();
    super::verify::drop_repeats(&mut matches, seeded.tuning);
    matches
}
