//! Where each read lies on the drafts.

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;

use super::TILE;
use super::draft::Draft;
use crate::align::Anchor;
use crate::graph::{ReadPaths, Step};
use crate::overlap::SeededReads;
use crate::parallel::Balanced;
use crate::profile::VERY_NOISY;
use crate::progress::Progress;
use crate::reads::ReadId;
use crate::seeds::{Chain, Chaining, Extension, Index, Mapper, sketch_long};

/// Copies in the draft beyond which a seed says nothing of place.
const MAX_OCCURRENCES: usize = 16;
/// Anchors closer than this add nothing but memory.
const ANCHOR_SPACING: u32 = 48;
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
    pub fn ends(&self) -> [Anchor; 2] {
        [self.anchors[0], self.anchors[self.anchors.len() - 1]]
    }

    pub fn span(&self) -> Range<u32> {
        self.anchors[0].target..self.anchors[self.anchors.len() - 1].target
    }
}

/// Where a read of `len` bases starts on the step that it runs along, given its outer anchors.
pub fn start_on(core: &Range<u32>, reverse: bool, [first, last]: [Anchor; 2], len: u32) -> i64 {
    if reverse {
        i64::from(core.end) - i64::from(len) + last.diagonal()
    } else {
        -first.diagonal() - i64::from(core.start)
    }
}

/// Where the layout has a read: a step, and the read's start on it.
type Hint = Option<(Step, i32)>;

/// The placements on each draft, best first.
pub fn map(seeded: &SeededReads, drafts: &[Draft], paths: &ReadPaths) -> Vec<Vec<Placement>> {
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
    let mut hints: Vec<Hint> = vec![None; reads.len()];
    paths.iter().for_each(|path| hints[path.read.index()] = Some((path.steps[0], path.start)));
    let progress = Progress::start("mapping", reads.len() as u64);
    let scratch = || (seeded.sketcher(), Mapper::default(), Extension::default());
    let found =
        hints.par_iter().enumerate().balanced().map_init(scratch, |(sketcher, mapper, extension), (read, &hint)| {
            let read = ReadId(read as u32);
            progress.advance(1);
            mapper.map(
                &index,
                &seeded.seeds(read, sketcher),
                reads.read_len(read),
                (drafts.len().max(1) as u32 - 1, false),
                chaining,
            );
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
            choose(mapper, drafts, read, reads.read_len(read), hint)
                .into_iter()
                .enumerate()
                .map(place)
                .collect::<Vec<_>>()
        });
    let mut placements: Vec<Vec<Placement>> = drafts.iter().map(|_| Vec::new()).collect();
    found
        .collect_vec_list()
        .into_iter()
        .flatten()
        .flatten()
        .for_each(|(draft, placement)| placements[draft as usize].push(placement));
    placements.par_iter_mut().for_each(|placements| {
        placements.sort_by_cached_key(|placement| (placement.is_ambiguous, Reverse(placement.anchors.len())))
    });
    placements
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
                && offset.abs_diff(start.into()) <= u64::from(len / 4) + offset.unsigned_abs() / 200
        });
        let score = f64::from(chain.score) * if is_hinted { 1.5 } else { 1.0 };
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
