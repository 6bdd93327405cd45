//! Finds the chains of a de Bruijn graph: the longest walks on which no vertex branches.
//!
//! Edges are grouped by the (k − 1)-mers at their ends, in buckets that fit the cache, and the
//! chains are then followed in parallel. Time is linear but for the sorting of each bucket.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use rayon::prelude::*;

use crate::genome::graph::{Step, reversed};
use crate::kernels::kmer;
use crate::kernels::lists::NONE;
use crate::kernels::parallel::Balanced;

/// Steps in a bucket that is sorted within the second-level cache.
const BUCKET_STEPS: usize = 1 << 13;
/// Steps are dealt into the buckets in this many shares.
const SHARES: usize = 32;
/// With more steps than this the buckets are filled in several passes, as they take most of the memory.
const PASS_STEPS: usize = 1 << 23;
const MOST_PASSES: usize = 4;
/// Three standard deviations above a share's mean for one bucket.
const USUAL_MOST: usize = BUCKET_STEPS / SHARES + 3 * (BUCKET_STEPS / SHARES).isqrt();

/// A step and the vertex that it leaves. It is packed, as there are two for every k-mer.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct End {
    /// The lowest bit tells the two sides of a vertex apart. A palindrome has only one.
    side: u64,
    step: Step,
}

/// Puts each edge in exactly one chain, and returns what `spell` makes of each. `tail` gives the
/// (k − 1)-mer that a step leaves. A circle starts at its first edge.
pub fn collapse<T: Send>(
    edges: usize,
    k: usize,
    tail: impl Fn(Step) -> u64 + Sync,
    spell: impl Fn(&[Step]) -> T + Sync,
) -> Vec<T> {
    let next = link(2 * edges, k - 1, &tail);
    let seen: Vec<AtomicBool> = (0..edges).map(|_| AtomicBool::new(false)).collect();
    let follow = |first: Step| {
        let onward = |step: &Step| Some(Step(next[step.index()])).filter(|&step| step.0 != NONE && step != first);
        std::iter::successors(Some(first), onward).collect::<Vec<Step>>()
    };
    let take = |chain: Vec<Step>| {
        chain.iter().for_each(|step| seen[step.edge()].store(true, Relaxed));
        spell(&chain)
    };
    // A chain is followed from whichever end is met first, and taken once, from the lower one.
    let take_once = |start: Step| {
        let chain = follow(start);
        let chain = if start < !chain[chain.len() - 1] { chain } else { reversed(&chain) };
        (!seen[chain[0].edge()].swap(true, Relaxed)).then(|| (chain[0], take(chain)))
    };
    let is_new_end = |step: &Step| next[(!*step).index()] == NONE && !seen[step.edge()].load(Relaxed);
    let ends = (0..2 * edges as u32).into_par_iter().balanced().map(Step).filter(is_new_end);
    let mut chains: Vec<(Step, T)> = ends.filter_map(take_once).collect();
    chains.par_sort_unstable_by_key(|chain| chain.0);
    let mut chains: Vec<T> = chains.into_iter().map(|(_, chain)| chain).collect();
    let on_circles = (0..edges).filter(|&edge| !seen[edge].load(Relaxed));
    chains.extend(on_circles.map(|edge| take(follow(Step::new(edge, false)))));
    chains
}

/// For each step, the one that must follow it.
fn link(steps: usize, vertex_len: usize, tail: &(impl Fn(Step) -> u64 + Sync)) -> Vec<u32> {
    let (buckets, passes) = (steps.div_ceil(BUCKET_STEPS), steps.div_ceil(PASS_STEPS).min(MOST_PASSES));
    let next: Vec<AtomicU32> = (0..steps).into_par_iter().map(|_| AtomicU32::new(NONE)).collect();
    for pass in 0..passes {
        link_buckets(&next, vertex_len, tail, buckets, pass * buckets / passes..(pass + 1) * buckets / passes);
    }
    next.into_iter().map(AtomicU32::into_inner).collect()
}

/// Links the steps at the vertices that fall into the `chosen` of so many buckets.
fn link_buckets(
    next: &[AtomicU32],
    vertex_len: usize,
    tail: &(impl Fn(Step) -> u64 + Sync),
    buckets: usize,
    chosen: std::ops::Range<usize>,
) {
    let steps = next.len();
    let deal = |share: usize| {
        let mut dealt = Vec::from_iter(chosen.clone().map(|_| Vec::with_capacity(USUAL_MOST)));
        for step in (share * steps / SHARES..(share + 1) * steps / SHARES).map(|step| Step(step as u32)) {
            let (word, vertex) = (tail(step), kmer::canonical(tail(step), vertex_len));
            if let Some(bucket) = dealt.get_mut(kmer::place(vertex, buckets).wrapping_sub(chosen.start)) {
                bucket.push(End { side: vertex << 1 | u64::from(vertex != word), step });
            }
        }
        dealt
    };
    let shares: Vec<Vec<Vec<End>>> = (0..SHARES).into_par_iter().with_max_len(1).map(deal).collect();
    (0..chosen.len()).into_par_iter().balanced().for_each(|bucket| {
        let mut ends = Vec::with_capacity(shares.iter().map(|share| share[bucket].len()).sum());
        shares.iter().for_each(|share| ends.extend(share[bucket].iter().map(|&End { side, step }| (side, step))));
        ends.sort_unstable_by_key(|&(side, _)| side);
        for vertex in ends.chunk_by(|a, b| a.0 >> 1 == b.0 >> 1) {
            if let &[(side, one), (other_side, other)] = vertex
                && side != other_side
            {
                next[(!one).index()].store(other.0, Relaxed);
                next[(!other).index()].store(one.0, Relaxed);
            }
        }
    });
    shares.into_par_iter().for_each(drop);
}
