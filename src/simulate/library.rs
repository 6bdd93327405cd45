//! Fragments of the genome, as library preparation leaves them.

use rand::RngExt;

use super::genome::{Genome, Molecule};
use super::model::Model;
use super::{Rng, random_bases, rng};
use crate::dna;
use crate::error::{Error, Result};

/// Draws from which a molecule's mean yield is measured, to about 1%.
const TRIAL_DRAWS: usize = 4_000;
/// As many as boa can load.
const MAX_FRAGMENTS: f64 = 1e9;
/// Clean-up washes shorter pieces away.
const MIN_FRAGMENT_LEN: usize = 50;
/// Two-colour instruments call G where there is no signal.
const NO_SIGNAL: u8 = 2;

pub struct Library<'a> {
    genome: &'a Genome,
    model: Model,
    /// The expected number of fragments from each molecule and those before it.
    running_totals: Vec<f64>,
    pub fragments: u64,
}

pub struct Fragment {
    /// `molecule:start-end:strand`, 1-based and inclusive, and then the name of any artefact.
    pub origin: String,
    /// What the read would be with no error, and its mate.
    pub templates: [Vec<u8>; 2],
}

impl<'a> Library<'a> {
    pub fn new(genome: &'a Genome, model: &Model, depth: f64) -> Result<Self> {
        let mut library = Self { genome, model: *model, running_totals: Vec::new(), fragments: 0 };
        let (mut rng, mut total) = (rng(0, 0), 0.0);
        for molecule in &genome.molecules {
            let mut trial = || match (library.place(molecule, &mut rng).len(), model.insert) {
                (len, None) => len,
                (len, Some(_)) => 2 * len.min(model.read_len.draw(&mut rng)),
            };
            let mean_yield = (0..TRIAL_DRAWS).map(|_| trial()).sum::<usize>() as f64 / TRIAL_DRAWS as f64;
            total += depth * molecule.copies * molecule.bases.len() as f64 / mean_yield;
            library.running_totals.push(total);
        }
        if !(total > 0.0 && total <= MAX_FRAGMENTS) {
            return Err(Error::Usage("the genome and the depth must give between one and a billion reads".into()));
        }
        Ok(Self { fragments: total.ceil() as u64, ..library })
    }

    pub fn mean_read_len(&self) -> u64 {
        self.model.read_len.mean as u64
    }

    pub fn draw(&self, rng: &mut Rng) -> Fragment {
        let artefacts = self.model.artefacts;
        let (mut bases, mut origin) = self.piece(rng);
        let cut = rng.random_range(bases.len() / 4..=bases.len() * 3 / 4).max(1);
        if rng.random_bool(artefacts.chimeras) {
            let (other, other_origin) = self.piece(rng);
            bases.splice(cut.., other.into_iter().take(bases.len() - cut));
            origin = format!("{origin} chimera {other_origin}");
        } else if rng.random_bool(artefacts.foldbacks) {
            bases.extend(dna::reverse_complement(&bases[cut..]));
            origin += " foldback";
        } else if rng.random_bool(artefacts.junk) {
            (bases, origin) = (random_bases(rng, bases.len()), "junk".into());
        }
        let adapter = |mate: usize| dna::from_text(artefacts.adapters[mate].as_bytes());
        if self.model.insert.is_none() {
            if rng.random_bool(artefacts.untrimmed) {
                bases.splice(..0, adapter(0));
                origin += " adapter";
            }
            return Fragment { origin, templates: [bases, Vec::new()] };
        }
        let templates = [0, 1].map(|mate| {
            let len = self.model.read_len.draw(rng);
            let mut read = match mate {
                0 => bases[..len.min(bases.len())].to_vec(),
                _ => dna::reverse_complement(&bases[bases.len().saturating_sub(len)..]),
            };
            if read.len() < len && !artefacts.adapters[mate].is_empty() {
                read.extend(adapter(mate));
                read.resize(len, NO_SIGNAL);
            }
            read
        });
        Fragment { origin, templates }
    }

    fn piece(&self, rng: &mut Rng) -> (Vec<u8>, String) {
        let lot = rng.random::<f64>() * self.running_totals[self.running_totals.len() - 1];
        let molecule = &self.genome.molecules[self.running_totals.partition_point(|&total| total < lot)];
        let (place, size, reverse) = (self.place(molecule, rng), molecule.bases.len(), rng.random_bool(0.5));
        let forward =
            [&molecule.bases[place.start..place.end.min(size)], &molecule.bases[..place.end.saturating_sub(size)]]
                .concat();
        let (first, last) = (place.start + 1, (place.end - 1) % size + 1);
        let origin = format!("{}:{first}-{last}:{}", molecule.name, if reverse { '-' } else { '+' });
        (if reverse { dna::reverse_complement(&forward) } else { forward }, origin)
    }

    /// A fragment of a circle may run over its origin, but only once round. A fragment that would
    /// hang over the end of a linear molecule stops there, so the ends are as deep as the middle.
    fn place(&self, molecule: &Molecule, rng: &mut Rng) -> std::ops::Range<usize> {
        let (size, len) = (molecule.bases.len(), self.model.insert.unwrap_or(self.model.read_len).draw(rng));
        if molecule.circular {
            let start = rng.random_range(0..size);
            return start..start + len.min(size);
        }
        let least = MIN_FRAGMENT_LEN.min(len).min(size);
        let end = rng.random_range(least..=size + len - least);
        end.saturating_sub(len)..end.min(size)
    }
}
