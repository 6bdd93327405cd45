//! The lossless q-gram filter (Rasmussen, Stoye and Myers 2005).
//!
//! An alignment of n bases with at most k = ⌊e·n⌋ edits keeps U(n) = n + 1 − q(k + 1) of their
//! q-grams, all on k + 1 neighbouring diagonals. An overlap runs to the ends of its reads, so its
//! diagonal fixes n, and long overlaps can be held to a far higher count than the shortest.
//!
//! Each of those q-grams holds two (q − 1)-grams, one of which starts at an even position. So only the
//! (q − 1)-grams at even positions are indexed, and half the count is asked for, which halves the work
//! and loses nothing. Linear in the bases and the hits.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::search::split_by_bases;
use crate::front::matches::Match;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::trim::Clear;
use crate::input::tuning::Filter;
use crate::input::tuning::Tuning;
use crate::kernels::align::Anchor;
use crate::kernels::parallel::Balanced;
use crate::kernels::seeds::{Index, Seed, frequent_keys, key};
use crate::progress::Progress;

/// A q-gram this many times more frequent than the depth is masked.
const MASKED_COPIES: f64 = 25.0;
/// Bases indexed at a time, unless that would take more than [`MOST_BLOCKS`].
const BLOCK_BASES: u64 = 6_000_000;
const MOST_BLOCKS: u64 = 4;
/// The depth is taken to lie within these, since its estimate is rough.
const PLAUSIBLE_DEPTHS: [f64; 2] = [8.0, 200.0];

pub struct Job<'a> {
    pub targets: &'a [ReadId],
    pub queries: &'a [ReadId],
    /// The reads in which q-grams are counted for masking.
    pub counted: &'a [ReadId],
    pub clear: &'a [Clear],
}

/// Hits in a row on one diagonal of one target and strand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    group: u32,
    diagonal: i32,
    /// Target position of one of the hits.
    at: u32,
    hits: u32,
}

/// The search for the pairs of reads that pass a filter.
#[derive(Clone, Copy)]
pub struct Sieve(pub Filter);

impl Sieve {
    /// Matches that may be overlaps, and the number of masked q-grams. Each query meets the targets
    /// that come before it in `order`, by which the targets are sorted.
    pub fn candidates(
        self,
        reads: &ReadStore,
        job: &Job,
        tuning: &Tuning,
        order: impl Fn(ReadId) -> u32 + Sync,
    ) -> (Vec<Match>, u64) {
        let bases: u64 = job.counted.iter().map(|read| u64::from(job.clear[read.index()].len())).sum();
        let affordable = tuning.memory.spare / (Index::BYTES_PER_SEED + size_of::<Seed>() as u64);
        let block_bases = BLOCK_BASES.max(bases / MOST_BLOCKS).min(affordable).min(u64::from(u32::MAX / 2));
        let qgrams = |read: ReadId, as_query: bool| self.qgrams(reads, read, job.clear[read.index()], as_query);
        // Chance alone makes short q-grams frequent.
        let expected = (tuning.depth.clamp(PLAUSIBLE_DEPTHS[0], PLAUSIBLE_DEPTHS[1])
            + bases as f64 / libm::pow(4.0, self.0.gram_len().into()))
            / 2.0;
        let masked: FxHashSet<u32> = FxHashSet::from_iter(frequent_keys(
            bases.div_ceil(Index::BLOCKS_PER_COUNT as u64 * block_bases) as u32,
            (MASKED_COPIES * expected) as usize,
            |wanted| {
                job.counted
                    .par_iter()
                    .flat_map_iter(|&read| {
                        qgrams(read, false).into_iter().map(|seed| seed.key).filter(|&key| wanted(key))
                    })
                    .collect()
            },
        ));
        let unmasked = |mut seeds: Vec<Seed>| {
            if !masked.is_empty() {
                seeds.retain(|seed| !masked.contains(&seed.key));
            }
            seeds
        };
        let mut candidates = Vec::new();
        for targets in split_by_bases(reads, job.targets, block_bases) {
            let index = Index::new(
                &targets.par_iter().map(|&read| unmasked(qgrams(read, false))).collect::<Vec<_>>(),
                usize::MAX,
                &[],
            );
            let progress = Progress::start("q-gram filter", job.queries.len() as u64);
            let scratch = || (vec![(u32::MAX, 0); 2 * targets.len()], Vec::new());
            let found = job.queries.par_iter().balanced().map_init(scratch, |(totals, runs), &query| {
                progress.advance(1);
                let earlier = targets.partition_point(|&target| order(target) < order(query)) as u32;
                let all = if earlier > 0 { qgrams(query, true) } else { Vec::new() };
                let (count, seeds) = (all.len(), unmasked(all));
                self.collect_runs(&index, earlier, &seeds, job.clear[query.index()].len(), totals, runs);

                // Most groups are one chance hit, which is cheaper to drop than to sort.
                let least = (self.0.threshold(self.0.min_overlap) + 1) as u32 / 2;
                runs.retain(|run| totals[run.group as usize].1 >= least);
                runs.sort_unstable();
                let mut found = Vec::new();
                for runs in runs.chunk_by(|a, b| a.group == b.group) {
                    let target = targets[runs[0].group as usize / 2];
                    let lens = [target, query].map(|read| job.clear[read.index()].len());
                    self.bands(runs, lens, (count - seeds.len()) as i64, |ends| {
                        found.push(
                            Match::between(target, query, runs[0].group & 1 == 1, lens[1], ends, 0)
                                .in_whole_reads(job.clear),
                        );
                    });
                }
                found
            });
            candidates.par_extend(found.flatten_iter());
        }
        (candidates, masked.len() as u64)
    }

    /// The (q − 1)-grams, placed by their starts in the clear range: all of a query's, and every other one
    /// of a target's. A palindrome matches on both strands, so a query has it twice.
    fn qgrams(self, reads: &ReadStore, read: ReadId, clear: Clear, as_query: bool) -> Vec<Seed> {
        let (sequence, q) = (reads.seq(read), self.0.gram_len() as usize);
        let mut seeds = Vec::with_capacity(clear.len() as usize);
        for at in (0..(clear.len() + 1).saturating_sub(self.0.gram_len())).step_by(if as_query { 1 } else { 2 }) {
            let (key, reverse) = key(sequence.word((clear.start + at) as usize), q);
            seeds.push(Seed { key, place: 2 * at + u32::from(reverse == Some(true)) });
            if reverse.is_none() && as_query {
                seeds.push(Seed { key, place: 2 * at + 1 });
            }
        }
        seeds
    }

    /// `totals` holds each group's newest run and all its hits, and need not be cleared between queries.
    fn collect_runs(
        self,
        index: &Index,
        targets: u32,
        seeds: &[Seed],
        query_len: u32,
        totals: &mut [(u32, u32)],
        runs: &mut Vec<Run>,
    ) {
        runs.clear();
        index.look_up(seeds, |seed, entries| {
            let positions = [seed.position(), query_len - seed.position() - self.0.gram_len()];
            for entry in entries.iter().take_while(|entry| entry.target < targets) {
                let strand = (entry.place ^ seed.place) & 1;
                let (group, at) = (2 * entry.target + strand, entry.place / 2);
                let diagonal = positions[strand as usize] as i32 - at as i32;
                let (latest, hits) = &mut totals[group as usize];
                let run = runs.get_mut(*latest as usize).filter(|run| run.group == group);
                *hits = if run.is_some() { *hits + 1 } else { 1 };
                match run {
                    Some(run) if run.diagonal == diagonal => run.hits += 1,
                    _ => {
                        *latest = runs.len() as u32;
                        runs.push(Run { group, diagonal, at, hits: 1 });
                    }
                }
            }
        });
    }

    /// Reports each band of diagonals that has enough hits, as the ends of the overlap it implies.
    fn bands(
        self,
        mut runs: &[Run],
        [target_len, query_len]: [u32; 2],
        masked: i64,
        mut found: impl FnMut([Anchor; 2]),
    ) {
        let ends = |diagonal: i32| {
            let (start, end) = ((-diagonal).max(0), (target_len as i32).min(query_len as i32 - diagonal));
            [start, end].map(|at| Anchor { target: at as u32, query: (at + diagonal) as u32 })
        };
        let half = |count: i64| (count + 1) / 2;
        while let Some(first) = runs.first() {
            let [start, end] = ends(first.diagonal);
            let len = end.target - start.target;
            // The overlap's own length can differ from this diagonal's by its edits.
            let edits = self.0.edits((f64::from(len) / (1.0 - self.0.divergence)).ceil() as u32);
            let band = &runs[..runs.partition_point(|run| run.diagonal - first.diagonal <= edits as i32)];
            let needed = (half(self.0.threshold(len.saturating_sub(edits).max(self.0.min_overlap))) - masked)
                .max(half(self.0.threshold(self.0.min_overlap)));
            let enough =
                len + edits >= self.0.min_overlap && band.iter().map(|run| i64::from(run.hits)).sum::<i64>() >= needed;
            if enough {
                let outer = [band.iter().min_by_key(|run| run.at), band.iter().max_by_key(|run| run.at)]
                    .map(|run| run.unwrap_or(first).diagonal);
                let (start, end) = (ends(outer[0])[0], ends(outer[1])[1]);
                found(if start.target < end.target && start.query < end.query {
                    [start, end]
                } else {
                    ends(first.diagonal)
                });
            }
            runs = &runs[if enough { band.len() } else { 1 }..];
        }
    }
}
