//! Reading a template, with errors and honest qualities.

use rand::RngExt;

use super::model::Errors;
use super::random::{Rng, rng, scatter};
use crate::kernels::dna::UNKNOWN;

/// Bases that share one level of noise.
const STRETCH_LEN: usize = 32;
/// A homopolymer of n bases is miscounted in proportion to (n − 1)². This is the mean of that, for
/// each base of random DNA.
const MEAN_HOMOPOLYMER_WEIGHT: f32 = 5.0 / 12.0;
/// Most reads still count the longest homopolymer right.
const MAX_HOMOPOLYMER_CHANCE: f32 = 0.4;
/// Instruments drop a base of a homopolymer more often than they add one.
const HOMOPOLYMER_DELETIONS: f64 = 0.6;
/// The chance that a guessed base is wrong.
const MAX_CHANCE: f32 = 0.75;
/// A float's exponent and first three bits give its logarithm to half a Phred unit.
const QUALITY_SHIFT: u32 = 20;

pub struct Instrument {
    errors: Errors,
    /// Factors of mean one, to be picked at random.
    base_noise: [f32; 1024],
    stretch_noise: [f32; 1024],
    /// The quality letter for the leading bits of each chance of error.
    letters: Vec<u8>,
}

impl Instrument {
    pub fn new(errors: Errors) -> Self {
        let noise = |sigma| {
            let mut rng = rng(0, 0);
            let factors: [f64; 1024] = std::array::from_fn(|_| scatter(&mut rng, sigma));
            let mean = factors.iter().sum::<f64>() / factors.len() as f64;
            factors.map(|factor| (factor / mean) as f32)
        };
        let letter = |bits: u32| {
            let chance = f32::from_bits(bits << QUALITY_SHIFT | 1 << (QUALITY_SHIFT - 1));
            b'!' + ((-10.0 * libm::log10f(chance)).round() as u8).clamp(1, errors.best_quality)
        };
        let letters = (0..=MAX_CHANCE.to_bits() >> QUALITY_SHIFT).map(letter).collect();
        Self { errors, base_noise: noise(errors.base_sigma), stretch_noise: noise(errors.stretch_sigma), letters }
    }

    /// Appends the last three lines of a FASTQ record, in which the templates' reads lie end to end.
    pub fn write(&self, templates: &[Vec<u8>], rng: &mut Rng, text: &mut Vec<u8>) {
        let mut qualities = Vec::with_capacity(templates[0].len() * 9 / 8);
        templates.iter().for_each(|template| self.read(template, rng, text, &mut qualities));
        text.extend_from_slice(b"\n+\n");
        text.extend(qualities);
        text.push(b'\n');
    }

    fn read(&self, template: &[u8], rng: &mut Rng, text: &mut Vec<u8>, qualities: &mut Vec<u8>) {
        let Errors { rate, ramp, read_sigma, homopolymer_share, .. } = self.errors;
        let first_rate = 2.0 * rate * scatter(rng, read_sigma) / (1.0 + ramp);
        let slope = (first_rate * (ramp - 1.0) / template.len() as f64) as f32;
        let (plain_weight, run_weight) =
            (1.0 - homopolymer_share as f32, homopolymer_share as f32 / MEAN_HOMOPOLYMER_WEIGHT);
        let (mut stretch, mut repeats) = (1.0, 0.0);
        for (at, &base) in template.iter().enumerate() {
            let lots: u64 = rng.random();
            if at % STRETCH_LEN == 0 {
                stretch = self.stretch_noise[(lots >> 10) as usize % self.stretch_noise.len()];
            }
            let level = (first_rate as f32 + slope * at as f32)
                * stretch
                * self.base_noise[lots as usize % self.base_noise.len()];
            // A run is miscounted at its last base.
            let goes_on = template.get(at + 1) == Some(&base);
            let miscount = (level * run_weight * repeats * repeats * f32::from(!goes_on)).min(MAX_HOMOPOLYMER_CHANCE);
            repeats = (repeats + 1.0) * f32::from(goes_on);
            let chance = (level * plain_weight + miscount).min(MAX_CHANCE);
            let quality = self.letters[(chance.to_bits() >> QUALITY_SHIFT) as usize];
            let mut call = |base: u8| {
                text.push(b"ACGTN"[usize::from(base)]);
                qualities.push(if base == UNKNOWN { b'!' } else { quality });
            };
            let lot = (lots >> 32) as u32 as f32 / u32::MAX as f32;
            if lot >= chance || base == UNKNOWN {
                call(base);
            } else {
                self.miscall(base, lot < miscount, rng).into_iter().flatten().for_each(call);
            }
        }
    }

    fn miscall(&self, base: u8, is_miscount: bool, rng: &mut Rng) -> [Option<u8>; 2] {
        let kind: f64 = rng.random();
        if is_miscount {
            [(kind >= HOMOPOLYMER_DELETIONS).then_some(base); 2]
        } else if kind < self.errors.substitutions {
            [Some((base + rng.random_range(1..4)) % 4), None]
        } else if kind < self.errors.substitutions + self.errors.insertions {
            [Some(base), Some(rng.random_range(0..4))]
        } else {
            [None; 2]
        }
    }
}
