//! Which of the waiting reads join the backbone next: the longest, until each place is a few deep.
//!
//! Depth is judged by counting the seeds of the reads admitted so far, so it needs no genome size
//! and holds for a plasmid as for a chromosome. One pass over a share of the seeds.

use std::cmp::Reverse;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::front::matches::{Class, Match};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;
use crate::kernels::kmer;
use crate::kernels::parallel::{self, Balanced};
use crate::kernels::seeds::SeedCounts;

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
/// A window is deep enough when this share of its error-free seeds are.
const DEEP_SHARE: f64 = 0.4;
/// The reads are sifted on all threads this many times, and only the rest one by one.
const BATCHES: usize = 32;
/// They lie closer in short reads, which need this many for a verdict.
const COUNTED_PER_READ: f64 = 12.0;
/// The depth of round r is at least this many times 2^r, up to the last doubling.
const DEPTH_GROWTH: f64 = 1.5;
const DOUBLINGS: usize = 5;

pub fn choose(
    seeded: &SeededReads,
    depth: f64,
    waiting: &[ReadId],
    matches: [&[Match]; 2],
    clear: &[Clear],
) -> Vec<ReadId> {
    let tuning = seeded.tuning;
    if waiting.is_empty() {
        return Vec::new();
    }
    let mut candidates = waiting.to_vec();
    candidates.par_sort_by_key(|read| Reverse(clear[read.index()].len()));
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
    let mean_len = seeded.reads.bases() as f64 / seeded.reads.len() as f64;
    let share =
        (f64::from(tuning.sampling.spacing) / survival / COUNTED_SPACING.min(mean_len / COUNTED_PER_READ)).min(1.0);
    let counted = (share * f64::from(u32::MAX)) as u32;
    let bases: u64 = candidates.iter().map(|read| u64::from(clear[read.index()].len())).sum();
    let seeds = bases as f64 * share / f64::from(tuning.sampling.spacing);
    let mut counts = SeedCounts::new((seeds as usize).clamp(1 << 12, 1 << 29));
    let deep = (depth * survival).round().max(2.0) as u8;
    let is_needed =
        |keys: &[u32], counts: &SeedCounts| counts.has_new_window(keys, survival, deep, DEEP_SHARE * survival);
    let keys_if_needed = |sketcher: &mut _, read: ReadId, counts: &SeedCounts| {
        let seeds = seeded.seeds(read, sketcher);
        let (mut keys, mut kept) = (vec![0; seeds.len()], 0);
        for seed in seeds.iter() {
            keys[kept] = seed.key;
            kept += usize::from(seed.key <= counted);
        }
        is_needed(&keys[..kept], counts).then(|| (read, keys[..kept].to_vec()))
    };
    let (mut admitted, mut unjudged) = (Vec::new(), 0);
    for batch in candidates.chunks(candidates.len().div_ceil(BATCHES).max(1)) {
        // Counts only grow, so a read that is not needed now will not be later.
        let hopeful = batch
            .par_iter()
            .balanced()
            .map_init(|| seeded.sketcher(), |sketcher, &read| keys_if_needed(sketcher, read, &counts));
        let hopeful: Vec<(ReadId, Vec<u32>)> = hopeful.flatten_iter().collect();
        for (rank, (read, keys)) in hopeful.iter().enumerate() {
            let upcoming = hopeful.get(rank + 1).map_or(&[][..], |(_, keys)| keys);
            counts.prefetch(upcoming);
            unjudged += usize::from(keys.is_empty());
            if is_needed(keys, &counts) && (!keys.is_empty() || unjudged <= MAX_UNJUDGED) {
                counts.add(keys.iter().copied());
                admitted.push(*read);
            }
        }
        parallel::free(hopeful);
    }
    admitted
}

/// A small molecule may be read thousands of times over, and twice the ample depth shows all that its graph can. So
/// beyond that only an even share of its reads is searched; the consensus and the audit still hear them all. Returns
/// that share, and for each read whether it is passed over. One that reaches into anything thinner never is.
pub fn thin_out(seeded: &SeededReads) -> (f64, Vec<bool>) {
    let SeededReads { reads, tuning, .. } = seeded;
    let share = 2.0 * AMPLE_DEPTH / tuning.depth;
    if tuning.short_reads || share > 0.5 {
        return (1.0, vec![false; reads.len()]);
    }
    let keys =
        |sketcher: &mut _, read: ReadId| Vec::from_iter(seeded.seeds(read, sketcher).iter().map(|seed| seed.key));
    // Not the draw of `choose`, which the reads that stay must still be able to lose.
    let draw = |read: ReadId| chance(ReadId(kmer::scatter(read.0).swap_bytes()));
    let seeds = share * reads.bases() as f64 / f64::from(tuning.sampling.spacing);
    let (mut counts, mut sketcher) = (SeedCounts::new(seeds as usize), seeded.sketcher());
    reads.ids().filter(|&read| draw(read) < share).for_each(|read| counts.add(keys(&mut sketcher, read)));
    let (survival, deep) = (tuning.seed_survival, (AMPLE_DEPTH / 2.0 * tuning.seed_survival).ceil() as u8);
    let is_passed_over = |sketcher: &mut _, read: ReadId| {
        draw(read) >= share
            && !counts.has_new_window(&keys(sketcher, read), survival, deep, DEEP_SHARE * survival / 2.0)
    };
    (
        share,
        (0..reads.len() as u32).into_par_iter().map(ReadId).map_init(|| seeded.sketcher(), is_passed_over).collect(),
    )
}

/// What still waits after two rounds is mostly in repeats, whose copies all need their share.
pub fn depth(round: usize, tuning: &Tuning) -> f64 {
    tuning.round_depth.max(DEPTH_GROWTH * f64::from(1 << round.min(DOUBLINGS)))
}

/// A number from 0 to 1 that depends on the read alone.
fn chance(read: ReadId) -> f64 {
    f64::from(kmer::scatter(read.0)) / f64::from(u32::MAX)
}

/// What the backbone has where a read lies.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// The mean depth of a deep pileup in which a third of the read lies, or zero.
    depth: f64,
    /// The read's longest overlap at each end.
    dovetails: [u32; 2],
}

fn surroundings([overlaps, partial]: [&[Match]; 2], clear: &[Clear], tuning: &Tuning) -> Vec<Surroundings> {
    let piled: Vec<AtomicU64> = clear.iter().map(|_| AtomicU64::new(0)).collect();
    overlaps
        .par_iter()
        .balanced()
        .for_each(|found| _ = piled[found.target.index()].fetch_add(found.target_len().into(), Relaxed));
    let depth = |read: ReadId| piled[read.index()].load(Relaxed) as f64 / f64::from(clear[read.index()].len().max(1));
    let is_in_deep_pileup = |found: &&Match| {
        depth(found.target) >= AMPLE_DEPTH
            && 3 * (found.query_end - found.query_start) >= clear[found.query.index()].len()
    };
    let mut all = vec![Surroundings::default(); clear.len()];
    for found in parallel::collect(overlaps.par_iter().balanced().chain(partial).filter(is_in_deep_pileup)) {
        let own = &mut all[found.query.index()];
        own.depth = own.depth.max(depth(found.target));
        if let Some(overlap) = found.overlap(clear, tuning) {
            let longest = &mut own.dovetails[usize::from((overlap.class == Class::QueryAfter) == found.reverse)];
            *longest = overlap.len.max(*longest);
        }
    }
    all
}
