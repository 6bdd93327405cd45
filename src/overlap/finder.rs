//! From one query's chains to its matches.
//!
//! Seeds stop short of where two reads part, and that place tells an overlap from a repeat. So the reads are
//! aligned base by base from a chain's ends, and into any long gap between its seeds.

use std::cell::LazyCell;

use crate::align::{Anchor, DropOff};
use crate::matches::Match;
use crate::profile::NOISY;
use crate::read_set::SeededReads;
use crate::reads::{ReadId, ReadStore};
use crate::seeds::{Chain, Extension, Index, Mapper, Seed};
use crate::tuning::{Tuning, least_aligned};

/// Reads that agree over this many times the distance between their shared seeds, and at least this many
/// bases, would have shared another.
const SEEDLESS_SPACINGS: f64 = 30.0;
const SEEDLESS_BASES: f64 = 400.0;
/// That does not hold where this share of those seeds is masked. A short unit may have few seeds to begin with.
const MASKED_SHARE: f64 = 0.25;
/// By chance, one gap in 3,000 is this many times as long as the mean of its chain.
const LONG_GAP: u32 = 8;
/// A chain of accurate reads is this many times sparser than their best one if its units differ by half a percent.
const SPARSER: u64 = 3;

/// One thread's means of matching queries to the indexed targets.
pub struct Finder<'a> {
    seeded: &'a SeededReads<'a>,
    index: &'a Index,
    targets: &'a [ReadId],
    mapper: Mapper,
    extension: Extension,
}

impl<'a> Finder<'a> {
    pub fn new(seeded: &'a SeededReads<'a>, index: &'a Index, targets: &'a [ReadId]) -> Self {
        Self { seeded, index, targets, mapper: Mapper::default(), extension: Extension::default() }
    }

    /// Adds the query's matches with the targets up to the one of this rank.
    pub fn find(&mut self, query: ReadId, seeds: &[Seed], last_target: usize, matches: &mut Vec<Match>) {
        let Self { seeded: SeededReads { reads, tuning, .. }, index, targets, mapper, extension } = self;
        let len = reads.read_len(query);
        mapper.map(index, seeds, len, (last_target as u32, targets[last_target] == query), &tuning.chaining);
        mapper.chains.iter().for_each(|chain| reads.seq(targets[chain.target as usize]).prefetch());
        let masked: LazyCell<Vec<u32>, _> =
            LazyCell::new(|| seeds.iter().filter(|&&seed| index.is_masked(seed)).map(|seed| seed.position()).collect());
        let pairs = mapper.chains.chunk_by(|a, b| (a.target, a.reverse) == (b.target, b.reverse));
        for (best, chain) in pairs.flat_map(|chains| chains.iter().map(|chain| (&chains[0], chain))) {
            let (target, anchors) = (targets[chain.target as usize], &mapper.anchors[chain.anchors.clone()]);
            let between = |anchors: &[Anchor]| {
                let score = chain.score as usize * anchors.len() / chain.anchors.len();
                Match::between(
                    target,
                    query,
                    chain.reverse,
                    len,
                    [anchors[0], anchors[anchors.len() - 1]],
                    score as u32,
                )
            };
            let whole = between(anchors);
            if is_faint(&whole, reads, tuning) || is_shifted(chain, best, &mapper.anchors, tuning) {
                continue;
            }
            let long_gap = long_gap(anchors, tuning);
            let is_joined = |one: &Anchor, next: &Anchor| {
                next.target - one.target < long_gap || is_bridged(&whole, [*one, *next], reads, tuning, extension)
            };
            let first = matches.len();
            matches.extend(anchors.chunk_by(is_joined).map(between));
            for found in &mut matches[first..] {
                let is_masked = |side: usize| runs_into_masked(found, side, &masked, tuning);
                *found = extended(*found, is_masked, reads, tuning, extension);
            }
            matches.extract_if(first.., |found| found.target_len() < least_aligned(tuning.min_overlap)).for_each(drop);
        }
    }
}

/// A few seeds with a long way to go on both reads: diverged copies of a repeat give these in millions.
fn is_faint(found: &Match, reads: &ReadStore, tuning: &Tuning) -> bool {
    let left = unaligned(found, reads);
    found.agreeing < 2 * tuning.chaining.min_seeds * tuning.chaining.seed_len
        && left[0] + left[1] > farthest(tuning) / 2
}

/// In a tandem repeat, two reads chain in many ways. Their errors are the same for all, so a chain that is
/// far sparser than their best one sets unlike units against each other.
fn is_shifted(chain: &Chain, best: &Chain, anchors: &[Anchor], tuning: &Tuning) -> bool {
    let span = |chain: &Chain| {
        u64::from(
            anchors[chain.anchors.end - 1].target - anchors[chain.anchors.start].target + tuning.chaining.seed_len,
        )
    };
    tuning.is_like_hifi() && SPARSER * u64::from(chain.score) * span(best) < u64::from(best.score) * span(chain)
}

/// The distance between two seeds of this chain from which the reads are aligned there. Short reads are
/// aligned whole, and noisy ones have bursts of errors that no alignment crosses.
fn long_gap(anchors: &[Anchor], tuning: &Tuning) -> u32 {
    if tuning.short_reads || tuning.error_rate > NOISY {
        return u32::MAX;
    }
    let mean = (anchors[anchors.len() - 1].target - anchors[0].target) / anchors.len() as u32;
    (LONG_GAP * mean).max(2 * tuning.end_slack)
}

/// A chain steps over an inversion, or over one insert in place of another. Two reads are the same between
/// two anchors only if alignments from both sides meet, however poor the reads are there.
fn is_bridged(
    found: &Match,
    [start, end]: [Anchor; 2],
    reads: &ReadStore,
    tuning: &Tuning,
    extension: &mut Extension,
) -> bool {
    let pair = [found.target, found.query].map(|read| reads.seq(read));
    let is_near = |one: Anchor, next: Anchor| {
        next.target.saturating_sub(one.target).min(next.query.saturating_sub(one.query)) <= 2 * tuning.end_slack
    };
    let reached = extension.extend_towards(pair, found.reverse, start, end.target, DropOff::LENIENT);
    is_near(reached, end)
        || is_near(reached, extension.extend_towards(pair, found.reverse, end, reached.target, DropOff::LENIENT))
}

/// A chain that stops where many of the query's seeds are masked, as in a long tandem repeat, may stop for
/// that reason alone. `masked` has their positions.
fn runs_into_masked(found: &Match, side: usize, masked: &[u32], tuning: &Tuning) -> bool {
    let reach = farthest(tuning);
    let (start, end) = if (side == 1) != found.reverse {
        (found.query_end, found.query_end + reach)
    } else {
        (found.query_start.saturating_sub(reach), found.query_start)
    };
    let count = masked.partition_point(|&at| at < end) - masked.partition_point(|&at| at < start);
    count as f64 >= MASKED_SHARE * SEEDLESS_SPACINGS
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

/// The match, carried on at each side on which it could reach the end of a read. `is_masked` tells of a side
/// whether the want of seeds there proves nothing.
pub fn extended(
    found: Match,
    is_masked: impl Fn(usize) -> bool,
    reads: &ReadStore,
    tuning: &Tuning,
    extension: &mut Extension,
) -> Match {
    let (target, query) = (reads.seq(found.target), reads.seq(found.query));
    let (mut ends, left) = (found.anchors(query.len() as u32), unaligned(&found, reads));
    for side in 0..2 {
        if left[side] > tuning.end_slack && (left[side] <= farthest(tuning) || is_masked(side)) {
            ends[side] = extension.extend(target, query, found.reverse, ends[side], side == 1, tuning.drop_off);
        }
    }
    let agreeing = found.agreeing.min(ends[1].target - ends[0].target);
    Match::between(found.target, found.query, found.reverse, query.len() as u32, ends, agreeing)
}
