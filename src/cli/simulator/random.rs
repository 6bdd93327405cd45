//! Seeded random numbers.

use rand::{RngExt, SeedableRng};

pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// One of a seed's independent streams.
pub fn rng(seed: u64, stream: u64) -> Rng {
    Rng::seed_from_u64(Rng::seed_from_u64(seed).random::<u64>() ^ stream)
}

pub fn random_bases(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.random_range(0..4)).collect()
}

/// A standard normal variate, by Box and Muller's method.
fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * libm::log(1.0 - rng.random::<f64>())).sqrt() * libm::cos(std::f64::consts::TAU * rng.random::<f64>())
}

/// A log-normal variate of mean one, whose logarithm has this standard deviation.
pub fn scatter(rng: &mut Rng, sigma: f64) -> f64 {
    libm::exp(sigma * normal(rng) - sigma * sigma / 2.0)
}
