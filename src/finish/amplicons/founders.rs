//! The reads from which a round's amplicons are drafted: for each molecule, about one long and accurate read.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::members::FEWEST_WITNESSES;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::parallel::Balanced;
use crate::kernels::seeds::Sketcher;

/// Seeds that are judged together. A read is new if earlier founders lack one such window of it.
const WINDOW: usize = 20;
/// They lack a window if they have less than this share of what a founder of the same molecule would have. It rises
/// with each round that has found nothing, for the molecules that differ from a founder only here and there.
const KNOWN_SHARES: [f64; 3] = [0.5, 0.75, 0.9];
/// Few seeds then share a counter by chance.
const SLOTS_PER_SEED: usize = 4;

/// `reads` are all that are asked. Those that have been founders before are not chosen again.
pub fn choose(seeded: &SeededReads, reads: &[ReadId], has_founded: &[bool], idle_rounds: usize) -> Vec<ReadId> {
    let keys = |sketcher: &mut Sketcher, &read: &ReadId| seeded.seeds(read, sketcher).iter().map(|it| it.key).collect();
    let mut seeds: Vec<Vec<u32>> = reads.par_iter().balanced().map_init(|| seeded.sketcher(), keys).collect();
    let mut counts = vec![0_u8; (SLOTS_PER_SEED * seeds.iter().map(Vec::len).sum::<usize>()).next_power_of_two()];
    let mask = counts.len() - 1;
    let slot = |key: &u32| *key as usize & mask;
    seeds.iter().flatten().for_each(|key| counts[slot(key)] = counts[slot(key)].saturating_add(1));

    // Seeds with an error are rare, so the longest and most accurate reads weigh most.
    let weigh = |keys: &mut Vec<u32>| {
        keys.retain(|key| usize::from(counts[slot(key)]) > FEWEST_WITNESSES);
        keys.iter().map(|key| counts[slot(key)].ilog2()).sum::<u32>()
    };
    let weights: Vec<u32> = seeds.par_iter_mut().map(weigh).collect();
    let is_eligible = |&rank: &usize| {
        !has_founded[reads[rank].index()] && seeds[rank].len() >= seeded.tuning.chaining.min_seeds as usize
    };
    let mut order: Vec<usize> = (0..reads.len()).filter(is_eligible).collect();
    order.par_sort_by_key(|&rank| Reverse(weights[rank]));

    let least_known = KNOWN_SHARES[idle_rounds.min(KNOWN_SHARES.len() - 1)] * seeded.tuning.seed_survival;
    let mut is_known = vec![false; counts.len()];
    order.retain(|&rank| {
        let keys = &seeds[rank];
        let is_lacked = |window: &[u32]| {
            (window.iter().filter(|key| is_known[slot(key)]).count() as f64) < least_known * window.len() as f64
        };
        let is_new = keys.chunks(keys.len().div_ceil((keys.len() / WINDOW).max(1))).any(is_lacked);
        if is_new {
            keys.iter().for_each(|key| is_known[slot(key)] = true);
        }
        is_new
    });
    order.into_iter().map(|rank| reads[rank]).collect()
}
