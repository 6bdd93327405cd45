//! Hi-C pairs: two places that lay close together in the nucleus.

use rand::RngExt;

use super::genome::{Genome, Molecule};
use super::library::{Fragment, fragment_count};
use super::random::Rng;
use crate::error::Result;
use crate::kernels::dna;

pub const READ_LEN: usize = 150;
/// Pairs that join any two places. The share is plausible, and fitted to no run.
const RANDOM_SHARE: f64 = 0.2;
/// Closer ends are of one unligated fragment, which Hi-C protocols discard.
const MIN_DISTANCE: f64 = 1_000.0;

pub struct Contacts<'a> {
    genome: &'a Genome,
    /// The bases in all copies of each molecule and those before it.
    running_totals: Vec<f64>,
    pub pairs: u64,
}

impl<'a> Contacts<'a> {
    pub fn new(genome: &'a Genome, depth: f64) -> Result<Self> {
        let (mut running_totals, mut total) = (Vec::new(), 0.0);
        for molecule in &genome.molecules {
            total += molecule.copies * molecule.bases.len() as f64;
            running_totals.push(total);
        }
        Ok(Self { genome, running_totals, pairs: fragment_count(depth * total / (2 * READ_LEN) as f64)? })
    }

    pub fn draw(&self, rng: &mut Rng) -> Fragment {
        let first = self.anywhere(rng);
        let is_random = rng.random_bool(RANDOM_SHARE);
        let second = if is_random { self.anywhere(rng) } else { (first.0, near(first.0, first.1, rng)) };
        let [(first, first_origin), (second, second_origin)] =
            [first, second].map(|(molecule, start)| read(molecule, start, rng));
        let kind = if is_random { "random" } else { "contact" };
        Fragment { origin: format!("{first_origin} {kind} {second_origin}"), templates: vec![first, second] }
    }

    fn anywhere(&self, rng: &mut Rng) -> (&Molecule, usize) {
        let lot = rng.random::<f64>() * self.running_totals[self.running_totals.len() - 1];
        let molecule = &self.genome.molecules[self.running_totals.partition_point(|&total| total < lot)];
        (molecule, rng.random_range(0..starts(molecule)))
    }
}

/// The number of places at which a read can start.
fn starts(molecule: &Molecule) -> usize {
    let size = molecule.bases.len();
    if molecule.circular { size } else { size.saturating_sub(READ_LEN) + 1 }
}

/// A start whose chance falls off as one over its distance, which makes the distance's logarithm even.
fn near(molecule: &Molecule, start: usize, rng: &mut Rng) -> usize {
    let starts = starts(molecule);
    let farthest = if molecule.circular { starts / 2 } else { start.max(starts - 1 - start) };
    if farthest as f64 <= MIN_DISTANCE {
        return rng.random_range(0..starts);
    }
    loop {
        let distance = (MIN_DISTANCE * libm::pow(farthest as f64 / MIN_DISTANCE, rng.random())) as isize;
        let other = start as isize + if rng.random_bool(0.5) { distance } else { -distance };
        if molecule.circular || (0..starts as isize).contains(&other) {
            return other.rem_euclid(starts as isize) as usize;
        }
    }
}

fn read(molecule: &Molecule, start: usize, rng: &mut Rng) -> (Vec<u8>, String) {
    let size = molecule.bases.len();
    let end = start + READ_LEN.min(size);
    let forward: Vec<u8> = (start..end).map(|at| molecule.bases[at % size]).collect();
    let reverse = rng.random_bool(0.5);
    let origin =
        format!("{}:{}-{}:{}", molecule.name, start + 1, (end - 1) % size + 1, if reverse { '-' } else { '+' });
    (if reverse { dna::reverse_complement(&forward) } else { forward }, origin)
}
