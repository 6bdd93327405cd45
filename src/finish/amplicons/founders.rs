//! The reads from which a round's amplicons are drafted: for each molecule, about one long and accurate read.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::members::FEWEST_WITNESSES;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::parallel::Balanced;
use crate::kernels::seeds::{SeedCounts, Sketcher};

/// A read is new if earlier founders have less than this share of the seeds that one of its molecule would have, in
/// some window. It rises with each round that has found nothing, for molecules that differ only here and there.
const KNOWN_SHARES: [f64; 3] = [0.5, 0.75, 0.9];
/// Few seeds then share a counter by chance.
const SLOTS_PER_SEED: usize = 4;

/// `reads` are all that are asked. Those that have been founders before are not chosen again.
pub fn choose(seeded: &SeededReads, reads: &[ReadId], has_founded: &[bool], idle_rounds: usize) -> Vec<ReadId> {
    let keys = |sketcher: &mut Sketcher, &read: &ReadId| seeded.seeds(read, sketcher).iter().map(|it| it.key).collect();
    let mut seeds: Vec<Vec<u32>> = reads.par_iter().balanced().map_init(|| seeded.sketcher(), keys).collect();
    let slots = SLOTS_PER_SEED * seeds.iter().map(Vec::len).sum::<usize>();
    let mut counts = SeedCounts::new(slots);
    counts.add(seeds.iter().flatten().copied());
    // Seeds with an error are rare, so the longest and most accurate reads weigh most.
    let weigh = |keys: &mut Vec<u32>| {
        keys.retain(|key| usize::from(counts.of(*key)) > FEWEST_WITNESSES);
        keys.iter().map(|key| counts.of(*key).ilog2()).sum::<u32>()
    };
    let weights: Vec<u32> = seeds.par_iter_mut().map(weigh).collect();
    let is_eligible = |&rank: &usize| {
        !has_founded[reads[rank].index()] && seeds[rank].len() >= seeded.tuning.chaining.min_seeds as usize
    };
    let mut order: Vec<usize> = (0..reads.len()).filter(is_eligible).collect();
    order.par_sort_by_key(|&rank| Reverse(weights[rank]));

    let least_known = KNOWN_SHARES[idle_rounds.min(KNOWN_SHARES.len() - 1)] * seeded.tuning.seed_survival;
    let mut known = SeedCounts::new(slots);
    order.retain(|&rank| {
        let is_new = known.has_new_window(&seeds[rank], 1.0, 1, least_known);
        if is_new {
            known.add(seeds[rank].iter().copied());
        }
        is_new
    });
    order.into_iter().map(|rank| reads[rank]).collect()
}
