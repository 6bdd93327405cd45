//! From one query's chains to its matches.
//!
//! Seeds stop short of where two reads part, and that place tells an overlap from a repeat. So the reads are
//! aligned base by base from a chain's ends, and into any long gap between its seeds.

use std::cell::LazyCell;

use crate::front::matches::{Flanks, Match};
use crate::input::profile::NOISY;
use crate::input::read_set::SeededReads;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::trim::Clear;
use crate::input::tuning::{Tuning, least_aligned};
use crate::kernels::align::Anchor;
use crate::kernels::seeds::{Chain, Extension, Index, Mapper, Seed};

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

/// Few bursts of errors in a Nanopore read are longer.
const LONGEST_BURST: u32 = 600;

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
        let Self { seeded, index, targets, mapper, extension } = self;
        let SeededReads { reads, tuning, .. } = seeded;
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
            if is_faint(&whole, seeded) || is_shifted(chain, best, &mapper.anchors, tuning) {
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
                *found = extended(*found, is_masked, seeded, &seeded.clear, extension);
            }
            matches.extract_if(first.., |found| found.target_len() < least_aligned(tuning.min_overlap)).for_each(drop);
        }
    }
}

/// A few seeds with a long way to go on both reads: diverged copies of a repeat give these in millions.
fn is_faint(found: &Match, SeededReads { tuning, clear, .. }: &SeededReads) -> bool {
    let left = unaligned(found, clear);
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
    let bases_from = |from: Anchor| (end.target - from.target).max(end.query - from.query);
    let reached = extension.extend_leniently(pair, found.reverse, start, true, bases_from(start));
    is_near(reached, end)
        || is_near(reached, extension.extend_leniently(pair, found.reverse, end, false, bases_from(reached)))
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

/// The clear bases that both reads have before and after a match.
fn unaligned(found: &Match, clear: &[Clear]) -> [u32; 2] {
    let Flanks { target, query } = found.flanks(clear);
    [0, 1].map(|side| target[side].min(query[side]).max(0) as u32)
}

/// How far an alignment can go on past its last seed.
fn farthest(tuning: &Tuning) -> u32 {
    (SEEDLESS_SPACINGS * f64::from(tuning.sampling.spacing) / tuning.seed_survival).max(SEEDLESS_BASES) as u32
}

/// The match, carried on at each side on which it could reach the end of a read. `is_masked` tells of a side
/// whether the want of seeds there proves nothing.
pub fn extended(
    mut found: Match,
    is_masked: impl Fn(usize) -> bool,
    SeededReads { reads, tuning, .. }: &SeededReads,
    clear: &[Clear],
    extension: &mut Extension,
) -> Match {
    let (target, query) = (reads.seq(found.target), reads.seq(found.query));
    let mut carried_on = |found: Match, side: usize, is_lenient: bool| {
        let mut ends = found.anchors(query.len() as u32);
        ends[side] = if is_lenient {
            extension.extend_leniently([target, query], found.reverse, ends[side], side == 1, 2 * LONGEST_BURST)
        } else {
            extension.extend(target, query, found.reverse, ends[side], side == 1, tuning.drop_off)
        };
        Match::between(found.target, found.query, found.reverse, query.len() as u32, ends, found.agreeing)
    };
    for (side, left) in unaligned(&found, clear).into_iter().enumerate() {
        if left > tuning.end_slack && (left <= farthest(tuning) || is_masked(side)) {
            found = carried_on(found, side, false);
            // A burst of errors at a read's end has no seeds beyond it to carry the match across.
            let left = unaligned(&found, clear)[side];
            if tuning.is_like_nanopore() && tuning.end_slack < left && left <= LONGEST_BURST {
                let further = carried_on(found, side, true);
                found = if unaligned(&further, clear)[side] <= tuning.end_slack { further } else { found };
            }
        }
    }
    Match { agreeing: found.agreeing.min(found.target_len()), ..found }
}
