//! Where each read lies on the drafts.

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;

use super::TILE;
use super::draft::Draft;
use crate::align::Anchor;
use crate::graph::{ReadPaths, Step};
use crate::parallel::Balanced;
use crate::profile::VERY_NOISY;
use crate::progress::Progress;
use crate::read_set::SeededReads;
use crate::reads::{ReadId, ReadStore};
use crate::seeds::{Chain, Chaining, Extension, Index, Mapper, sketch_long};

/// Copies in the draft beyond which a seed says nothing of place.
const MAX_OCCURRENCES: usize = 16;
/// Anchors closer than this add nothing but memory.
const ANCHOR_SPACING: u32 = 48;
/// A chain at the read's place in the layout needs no rival looked for if it spans this share of the read.
const AMPLE_SPAN: f64 = 0.8;
/// Such a chain counts this many times its score.
const HINT_WEIGHT: f64 = 1.5;
/// A chain with this share of the best one's score could as well be the read's true place.
const RIVAL_SHARE: f64 = 0.85;
/// Reads that come this close to the end of a draft are followed to their last base.
const NEAR_END: u32 = 5000;
const LONGEST_BURST: u32 = 3000;
/// Bases that are aligned on either side of a region, so that its edges are judged like its middle.
pub const MARGIN: u32 = 100;

pub struct Placement {
    pub read: ReadId,
    /// Whether query positions are on the read's other strand.
    pub reverse: bool,
    /// Never empty.
    pub anchors: Vec<Anchor>,
    /// The read's best place, and not the rest of a read that runs on from another edge.
    pub is_primary: bool,
    /// It fits another copy of a repeat as well.
    pub is_ambiguous: bool,
}

impl Placement {
    fn ends(&self) -> [Anchor; 2] {
        [self.anchors[0], self.anchors[self.anchors.len() - 1]]
    }

    pub fn span(&self) -> Range<u32> {
        self.anchors[0].target..self.anchors[self.anchors.len() - 1].target
    }
}

/// Where a read of `len` bases starts on the step that it runs along, given its outer anchors.
fn start_on(core: &Range<u32>, reverse: bool, [first, last]: [Anchor; 2], len: u32) -> i64 {
    if reverse {
        i64::from(core.end) - i64::from(len) + last.diagonal()
    } else {
        -first.diagonal() - i64::from(core.start)
    }
}

/// Where the layout has a read: a step, and the read's start on it.
pub type Hint = Option<(Step, i32)>;

pub fn hints_of_layout(paths: &ReadPaths, reads: usize) -> Vec<Hint> {
    let mut hints = vec![None; reads];
    paths.iter().for_each(|path| hints[path.read.index()] = Some((path.steps[0], path.start)));
    hints
}

/// The places that reads have been mapped to, where they are `wanted`.
pub fn places(
    reads: &ReadStore,
    drafts: &[Draft],
    placements: &[Vec<Placement>],
    wanted: impl Fn(&Placement) -> bool,
) -> Vec<Hint> {
    let mut places = vec![None; reads.len()];
    for (edge, (draft, placements)) in drafts.iter().zip(placements).enumerate() {
        for placement in placements.iter().filter(|placement| placement.is_primary && wanted(placement)) {
            let start = start_on(&draft.core, placement.reverse, placement.ends(), reads.read_len(placement.read));
            places[placement.read.index()] = Some((Step::new(edge, placement.reverse), start as i32));
        }
    }
    places
}

/// The placements on each draft, best first.
pub fn map(seeded: &SeededReads, drafts: &[Draft], hints: &[Hint]) -> Vec<Vec<Placement>> {
    let SeededReads { reads, tuning, .. } = *seeded;
    let seeds: Vec<_> = drafts.par_iter().map(|draft| sketch_long(draft.packed(), tuning.sampling)).collect();
    let index = Index::new(&seeds, MAX_OCCURRENCES, &[]);
    drop(seeds);
    // A burst of errors in the draft must not break the chains that are to mend it.
    let chaining = &if tuning.error_rate > VERY_NOISY {
        Chaining { max_jump: LONGEST_BURST, ..tuning.chaining }
    } else {
        tuning.chaining
    };
    // Neighbours look up the same seeds, which are then in the cache.
    let along_edge = |(step, start): (Step, i32)| {
        (step.edge(), if step.is_reverse() { drafts[step.edge()].core.len() as i32 - start } else { start })
    };
    let mut order: Vec<_> = reads.ids().zip(hints).map(|(read, hint)| (hint.map(along_edge), read)).collect();
    order.par_sort_unstable();
    let progress = Progress::start("mapping", reads.len() as u64);
    let scratch = || (seeded.sketcher(), Mapper::default(), Extension::default());
    let found = order.par_iter().balanced().map_init(scratch, |(sketcher, mapper, extension), &(_, read)| {
        let (hint, len) = (hints[read.index()], reads.read_len(read));
        progress.advance(1);
        mapper.find_hits(&index, &seeded.seeds(read, sketcher), len, (drafts.len().max(1) as u32 - 1, false));
        if !hint.is_some_and(|hint| chain_at_hint(mapper, drafts, len, hint, chaining)) {
            mapper.chain_all(chaining);
        }
        let place = |(rank, (chain, is_ambiguous)): (usize, (&Chain, bool))| {
            let mut anchors = thinned(&mapper.anchors[chain.anchors.clone()]);
            let draft = drafts[chain.target as usize].packed();
            for forwards in [false, true] {
                let from = anchors[if forwards { anchors.len() - 1 } else { 0 }];
                let to_end = if forwards { draft.len() as u32 - from.target } else { from.target };
                // A long read's last few bases matter only where the draft ends too.
                if tuning.short_reads || to_end < NEAR_END {
                    let reach =
                        extension.extend(draft, reads.seq(read), chain.reverse, from, forwards, tuning.drop_off);
                    if reach.target != from.target && reach.query != from.query {
                        anchors.insert(if forwards { anchors.len() } else { 0 }, reach);
                    }
                }
            }
            (chain.target, Placement { read, reverse: chain.reverse, anchors, is_primary: rank == 0, is_ambiguous })
        };
        choose(mapper, drafts, read, len, hint).into_iter().enumerate().map(place).collect::<Vec<_>>()
    });
    let mut placements: Vec<Vec<Placement>> = drafts.iter().map(|_| Vec::new()).collect();
    found
        .collect_vec_list()
        .into_iter()
        .flatten()
        .flatten()
        .for_each(|(draft, placement)| placements[draft as usize].push(placement));
    placements.par_iter_mut().for_each(|placements| {
        placements
            .par_sort_by_key(|placement| (placement.is_ambiguous, Reverse(placement.anchors.len()), placement.read))
    });
    placements
}

/// How far a read's chain may lie from its place in the layout: near enough to tell most copies of a repeat apart.
fn leeway(len: u32) -> i64 {
    i64::from(len / 4)
}

/// Chains the hits at the read's place in the layout, and tells whether that explains the read.
fn chain_at_hint(
    mapper: &mut Mapper,
    drafts: &[Draft],
    len: u32,
    (step, start): (Step, i32),
    chaining: &Chaining,
) -> bool {
    let (core, start) = (&drafts[step.edge()].core, i64::from(start));
    // A read near the end of its edge may run on into another, or round a circle.
    if start < leeway(len) || start + i64::from(len) + leeway(len) > core.len() as i64 {
        return false;
    }
    let diagonal =
        if step.is_reverse() { start + i64::from(len) - i64::from(core.end) } else { -start - i64::from(core.start) };
    mapper.chain_near(step.edge() as u32, step.is_reverse(), diagonal - leeway(len)..diagonal + leeway(len), chaining);
    let span = |chain: &Chain| mapper.anchors[chain.anchors.end - 1].query - mapper.anchors[chain.anchors.start].query;
    mapper.chains.first().is_some_and(|chain| f64::from(span(chain)) >= AMPLE_SPAN * f64::from(len))
}

fn thinned(chain: &[Anchor]) -> Vec<Anchor> {
    let mut anchors = Vec::with_capacity(
        chain.len().min(((chain[chain.len() - 1].target - chain[0].target) / ANCHOR_SPACING) as usize) + 4,
    );
    for (at, &anchor) in chain.iter().enumerate() {
        if anchors.last().is_none_or(|last: &Anchor| anchor.target >= last.target + ANCHOR_SPACING)
            || at + 1 == chain.len()
        {
            anchors.push(anchor);
        }
    }
    anchors
}

/// The best chains that use different parts of the read, each with whether it has a close rival.
fn choose<'a>(mapper: &'a Mapper, drafts: &[Draft], read: ReadId, len: u32, hint: Hint) -> Vec<(&'a Chain, bool)> {
    let candidate = |chain: &'a Chain| {
        let (first, last) = (mapper.anchors[chain.anchors.start], mapper.anchors[chain.anchors.end - 1]);
        let core = &drafts[chain.target as usize].core;
        // Flanks belong to other edges, so only the part on the core is claimed.
        let start = first.query + core.start.saturating_sub(first.target);
        let end = last.query.saturating_sub(last.target.saturating_sub(core.end));
        let claim = if chain.reverse { len.saturating_sub(end)..len.saturating_sub(start) } else { start..end };
        let offset = start_on(core, chain.reverse, [first, last], len);
        // The layout has told repeat copies apart, which seeds on a noisy draft cannot.
        let is_hinted = hint.is_some_and(|(step, start)| {
            step == Step::new(chain.target as usize, chain.reverse)
                && offset.abs_diff(start.into()) <= leeway(len) as u64
        });
        let score = f64::from(chain.score) * if is_hinted { HINT_WEIGHT } else { 1.0 };
        // Ties are spread evenly over the copies.
        let lot = (read.0 ^ first.target ^ chain.target << 16).wrapping_mul(0x9e37_79b9);
        (start <= end).then_some((chain, claim, score, lot))
    };
    let mut candidates: Vec<_> = mapper.chains.iter().filter_map(candidate).collect();
    candidates.sort_by(|a, b| b.2.total_cmp(&a.2).then(a.3.cmp(&b.3)));
    let mut chosen: Vec<(&Chain, Range<u32>, f64, bool)> = Vec::new();
    for (chain, claim, score, _) in candidates {
        let shared =
            |other: &Range<u32>| claim.end.min(other.end).saturating_sub(claim.start.max(other.start)) as usize;
        if 2 * chosen.iter().map(|other| shared(&other.1)).sum::<usize>() <= claim.len() {
            chosen.push((chain, claim, score, false));
        } else {
            chosen
                .iter_mut()
                .filter(|other| 2 * shared(&other.1) > other.1.len())
                .for_each(|other| other.3 |= score >= RIVAL_SHARE * other.2);
        }
    }
    chosen.into_iter().map(|(chain, _, _, is_ambiguous)| (chain, is_ambiguous)).collect()
}

/// For each tile, the placements that reach into it or its margins.
pub fn by_tile(placements: &[Placement], draft_len: u32) -> Vec<Vec<&Placement>> {
    let mut tiles = vec![Vec::new(); draft_len.div_ceil(TILE) as usize];
    let spans: Vec<_> = placements.par_iter().map(Placement::span).collect();
    for (placement, span) in placements.iter().zip(spans) {
        let reached = tiles
            .iter_mut()
            .take(((span.end + MARGIN) / TILE + 1) as usize)
            .skip((span.start.saturating_sub(MARGIN) / TILE) as usize);
        reached.for_each(|tile| tile.push(placement));
    }
    tiles
}
