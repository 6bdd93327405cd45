//! Seeded inputs for unit tests.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub type Rng = Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

pub fn random_bases(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = rng(seed);
    (0..len).map(|_| rng.random_range(0..4)).collect()
}

/// A copy with substitutions, insertions and deletions in equal parts, `rate` in all.
pub fn mutated(rng: &mut Rng, bases: &[u8], rate: f64) -> Vec<u8> {
    let mut copy = Vec::new();
    for &base in bases {
        match rng.random_bool(rate).then(|| rng.random_range(0..3)) {
            None => copy.push(base),
            Some(0) => copy.push((base + rng.random_range(1..4)) % 4),
            Some(1) => copy.extend([base, rng.random_range(0..4)]),
            Some(_) => {}
        }
    }
    copy
}

/// Reads of `lengths` from both strands at uniform places, each with its start and strand.
pub fn shotgun(
    rng: &mut Rng,
    genome: &[u8],
    count: usize,
    lengths: std::ops::Range<usize>,
    rate: f64,
) -> Vec<(Vec<u8>, usize, bool)> {
    let mut read = || {
        let len = rng.random_range(lengths.clone());
        let (start, reverse) = (rng.random_range(0..=genome.len() - len), rng.random_bool(0.5));
        let bases = mutated(rng, &genome[start..start + len], rate);
        (if reverse { crate::kernels::dna::reverse_complement(&bases) } else { bases }, start, reverse)
    };
    (0..count).map(|_| read()).collect()
}
