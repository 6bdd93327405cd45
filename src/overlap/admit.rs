//! Which of the waiting reads join the backbone next: the longest, until each place is a few deep.
//!
//! Depth is judged by counting the seeds of the reads admitted so far, so it needs no genome size
//! and holds for a plasmid as for a chromosome. One pass over a share of the seeds.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::{Class, Clear, Context, Match, Tuning};
use crate::reads::ReadId;
use crate::seeds::Seed;

/// Error-free seeds judged together. A read is admitted if one such window is not yet deep enough.
const WINDOW: usize = 20;
/// Error-free seeds that are counted lie about this far apart.
const COUNTED_SPACING: f64 = 100.0;
/// Poor reads share few seeds, and so always look new. Beyond this depth they are thinned out, or
/// the backbone would grow with the depth.
const AMPLE_DEPTH: f64 = 100.0;
/// At such depth, a read is not needed if its two best overlaps add up to this many times its length.
/// Reads of one length contain none of each other, and would otherwise all be admitted.
const REDUNDANT_COVER: f64 = 1.5;
/// Reads that have no counted seed cannot be judged. This many are let in each round.
const MAX_UNJUDGED: usize = 300;
/// Reads whose seeds are made ready together.
const BATCH: usize = 2048;

pub fn choose(
    context: &Context,
    depth: f64,
    waiting: &[ReadId],
    matches: [&[Match]; 2],
    clear: &[Clear],
) -> Vec<ReadId> {
    let tuning = context.tuning;
    if waiting.is_empty() {
        return Vec::new();
    }
    let mut candidates = waiting.to_vec();
    candidates.sort_by_key(|read| Reverse(clear[read.index()].len()));
    if matches[0].is_empty() {
        candidates.truncate((waiting.len() as f64 * (AMPLE_DEPTH / tuning.depth)).ceil() as usize);
    } else {
        let all = surroundings(matches, clear, tuning);
        candidates.retain(|read| {
            let Surroundings { depth, dovetails } = all[read.index()];
            let is_redundant =
                f64::from(dovetails[0] + dovetails[1]) > REDUNDANT_COVER * f64::from(clear[read.index()].len());
            depth < AMPLE_DEPTH || (!is_redundant && chance(*read) * depth < AMPLE_DEPTH)
        });
    }
    let survival = tuning.seed_survival;
    let mean_len = context.reads.bases() as f64 / context.reads.len() as f64;
    let share = (f64::from(tuning.sampling.spacing) / survival / COUNTED_SPACING.min(mean_len / 12.0)).min(1.0);
    let counted = (share * f64::from(u32::MAX)) as u32;
    let bases: u64 = candidates.iter().map(|read| u64::from(clear[read.index()].len())).sum();
    let seeds = bases as f64 * share / f64::from(tuning.sampling.spacing);
    let mut counts = vec![0_u8; (seeds as usize).clamp(1 << 12, 1 << 29).next_power_of_two()];
    let mask = counts.len() - 1;
    let deep = (depth * survival).round().max(2.0) as u8;
    let (mut admitted, mut unjudged) = (Vec::new(), 0);
    for batch in candidates.chunks(BATCH) {
        let slots = |seeds: &[Seed]| {
            seeds.iter().filter(|seed| seed.key <= counted).map(|seed| seed.key as usize & mask).collect()
        };
        let all_slots: Vec<Vec<usize>> = batch
            .par_iter()
            .map_init(|| context.sketches.sketcher(), |sketcher, &read| slots(&context.sketches.get(read, sketcher)))
            .collect();
        for (&read, slots) in batch.iter().zip(all_slots) {
            let is_shallow = |window: &[usize]| {
                (window.iter().filter(|&&slot| counts[slot] >= deep).count() as f64)
                    < 0.4 * survival * window.len() as f64
            };
            let window = slots.len().div_ceil(((slots.len() as f64 * survival) as usize / WINDOW).max(1));
            unjudged += usize::from(slots.is_empty());
            let wanted = if slots.is_empty() { unjudged <= MAX_UNJUDGED } else { slots.chunks(window).any(is_shallow) };
            if wanted {
                slots.iter().for_each(|&slot| counts[slot] = counts[slot].saturating_add(1));
                admitted.push(read);
            }
        }
    }
    admitted
}

/// What still waits after two rounds is mostly in repeats, whose copies all need their share.
pub fn depth(round: usize, tuning: &Tuning) -> f64 {
    tuning.round_depth.max(1.5 * f64::from(1 << round.min(5)))
}

/// A number from 0 to 1 that depends on the read alone.
fn chance(read: ReadId) -> f64 {
    f64::from(read.0.wrapping_mul(0x9e37_79b9)) / f64::from(u32::MAX)
}

/// What the backbone has where a read lies.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// The mean depth of a deep pile in which a third of the read lies, or zero.
    depth: f64,
    /// The read's longest overlap at each end.
    dovetails: [u32; 2],
}

fn surroundings([overlaps, partial]: [&[Match]; 2], clear: &[Clear], tuning: &Tuning) -> Vec<Surroundings> {
    let mut piled = vec![0_u64; clear.len()];
    overlaps.iter().for_each(|found| piled[found.target.index()] += u64::from(found.target_end - found.target_start));
    let mut all = vec![Surroundings::default(); clear.len()];
    for found in overlaps.iter().chain(partial) {
        let depth = piled[found.target.index()] as f64 / f64::from(clear[found.target.index()].len().max(1));
        if depth >= AMPLE_DEPTH && 3 * (found.query_end - found.query_start) >= clear[found.query.index()].len() {
            let own = &mut all[found.query.index()];
            own.depth = own.depth.max(depth);
            if let Some(overlap) = found.overlap(clear, tuning) {
                let longest = &mut own.dovetails[usize::from((overlap.class == Class::QueryAfter) == found.reverse)];
                *longest = overlap.len.max(*longest);
            }
        }
    }
    all
}
