//! Fragments of the genome, as library preparation leaves them.

use rand::RngExt;

use super::bias;
use super::faults::happens;
use super::genome::{Genome, Molecule};
use super::kit::{Kit, Tags};
use super::model::{INWARD_INSERT, Lengths, Model};
use super::options::Options;
use super::random::{Rng, random_bases, rng};
use super::shared_errors;
use crate::error::{Error, Result};
use crate::kernels::dna;

/// Draws from which a molecule's mean yield is measured, to about 1%.
const TRIAL_DRAWS: usize = 4_000;
/// As many as boa can load.
const MAX_FRAGMENTS: f64 = 1e9;
/// Clean-up washes shorter pieces away.
const MIN_FRAGMENT_LEN: usize = 50;
/// Two-colour instruments call G where there is no signal.
const NO_SIGNAL: u8 = 2;
/// The foreign circle is one part in this many of the genome, so that a few reads in 1,000 cover it thinly.
const FOREIGN_PARTS: usize = 20;
const MIN_FOREIGN_LEN: usize = 2_000;
/// Streams of the seed that neither the genome nor a batch of reads uses.
const FOREIGN_STREAM: u64 = 1;
const BARCODE_STREAM: u64 = 2;

pub struct Library<'a> {
    genome: &'a Genome,
    model: Model,
    amplicon: bool,
    faces_outward: bool,
    /// What a barcoding kit puts on the ends of each molecule.
    tags: Option<Tags>,
    /// Another sample's molecule, if there is cross-talk.
    foreign: Option<Molecule>,
    /// The length of the longest molecule.
    chromosome_len: usize,
    /// The expected number of fragments from each molecule and those before it.
    running_totals: Vec<f64>,
    pub fragments: u64,
}

#[derive(Clone)]
pub struct Fragment {
    /// `molecule:start-end:strand`, 1-based and inclusive, and then the name of any artefact.
    pub origin: String,
    /// What the read would be with no random error, and its mate if it has one.
    pub templates: Vec<Vec<u8>>,
}

pub fn fragment_count(expected: f64) -> Result<u64> {
    if !(expected > 0.0 && expected <= MAX_FRAGMENTS) {
        return Err(Error::Usage("the genome and the depth must give between one and a billion reads".into()));
    }
    Ok(expected.ceil() as u64)
}

impl<'a> Library<'a> {
    pub fn new(genome: &'a Genome, model: &Model, options: &Options) -> Result<Self> {
        let (kit, sizes) = (options.kits.first(), || genome.molecules.iter().map(|molecule| molecule.bases.len()));
        let foreign = (model.faults.cross_talk > 0.0).then(|| {
            let len = (sizes().sum::<usize>() / FOREIGN_PARTS).max(MIN_FOREIGN_LEN);
            let bases = random_bases(&mut rng(options.seed, FOREIGN_STREAM), len);
            Molecule { name: "foreign".into(), bases, circular: true, copies: 1.0 }
        });
        let mut library = Self {
            genome,
            model: *model,
            amplicon: options.amplicon,
            faces_outward: kit == Some(&Kit::MatePair),
            tags: kit.and_then(|kit| kit.tags(&mut rng(options.seed, BARCODE_STREAM))),
            foreign,
            chromosome_len: sizes().max().unwrap_or(0),
            running_totals: Vec::new(),
            fragments: 0,
        };
        let (mut rng, mut total) = (rng(0, 0), 0.0);
        for molecule in &genome.molecules {
            let mut trial = || match (library.place(molecule, library.lengths(), &mut rng).len(), model.insert) {
                (len, None) => len,
                (len, Some(_)) => 2 * len.min(model.read_len.draw(&mut rng)),
            };
            let mean_yield = (0..TRIAL_DRAWS).map(|_| trial()).sum::<usize>() as f64 / TRIAL_DRAWS as f64;
            total += options.depth * molecule.copies * molecule.bases.len() as f64 / mean_yield;
            library.running_totals.push(total);
        }
        Ok(Self { fragments: fragment_count(total)?, ..library })
    }

    pub fn mean_read_len(&self) -> u64 {
        self.model.read_len.mean as u64
    }

    /// A duplicate is a copy of an earlier fragment among these.
    pub fn draw_many(&self, count: usize, rng: &mut Rng) -> Vec<Fragment> {
        let mut drawn: Vec<Fragment> = Vec::with_capacity(count);
        while drawn.len() < count {
            if !drawn.is_empty() && happens(self.model.faults.duplicates, rng) {
                let mut copy = drawn[rng.random_range(0..drawn.len())].clone();
                copy.origin = format!("{} duplicate", copy.origin.trim_end_matches(" duplicate"));
                drawn.push(copy);
            } else {
                drawn.push(self.draw(rng));
            }
        }
        drawn
    }

    fn draw(&self, rng: &mut Rng) -> Fragment {
        let is_inward = happens(self.model.faults.inward_pairs, rng);
        let (bases, mut origin) = self.ligated(if is_inward { INWARD_INSERT } else { self.lengths() }, rng);
        if is_inward {
            origin += " inward";
        }
        let mut templates = match self.model.insert {
            None => vec![self.single_read(bases, &mut origin, rng)],
            Some(_) => self.mates(&bases, self.faces_outward && !is_inward, rng),
        };
        if happens(self.model.faults.poly_g, rng)
            && let Some(last) = templates.last_mut()
        {
            let dark_from = rng.random_range(last.len() / 8..last.len());
            last[dark_from..].fill(NO_SIGNAL);
            origin += " poly-g";
        }
        Fragment { origin, templates }
    }

    /// A piece of the genome, or what ligation has made of it.
    fn ligated(&self, lengths: Lengths, rng: &mut Rng) -> (Vec<u8>, String) {
        let artefacts = self.model.artefacts;
        let (mut bases, mut origin) = self.piece(lengths, rng);
        let cut = rng.random_range(bases.len() / 4..=bases.len() * 3 / 4).max(1);
        if rng.random_bool(artefacts.chimeras) {
            let (other, other_origin) = self.piece(lengths, rng);
            bases.splice(cut.., other.into_iter().take(bases.len() - cut));
            origin = format!("{origin} chimera {other_origin}");
        } else if rng.random_bool(artefacts.foldbacks) {
            bases.extend(dna::reverse_complement(&bases[cut..]));
            origin += " foldback";
        } else if rng.random_bool(artefacts.junk) {
            (bases, origin) = (random_bases(rng, bases.len()), "junk".into());
        }
        (bases, origin)
    }

    fn single_read(&self, mut bases: Vec<u8>, origin: &mut String, rng: &mut Rng) -> Vec<u8> {
        let faults = self.model.faults;
        if happens(faults.inner_adapters, rng) {
            let (other, other_origin) = self.piece(self.lengths(), rng);
            bases.extend(self.tags.as_ref().map_or_else(|| self.adapter(0), Tags::between_molecules));
            bases.extend(other);
            *origin += &format!(" inner-adapter {other_origin}");
        }
        if rng.random_bool(self.model.artefacts.untrimmed) {
            bases.splice(..0, self.adapter(0));
            *origin += " adapter";
        }
        if let Some(tags) = &self.tags {
            bases = tags.around(&bases, rng);
        }
        if faults.motif_errors > 0.0 {
            shared_errors::miscall_motifs(&mut bases, faults.motif_errors, rng);
        }
        if faults.short_homopolymers { shared_errors::shorten_homopolymers(&bases, rng) } else { bases }
    }

    fn mates(&self, insert: &[u8], face_outward: bool, rng: &mut Rng) -> Vec<Vec<u8>> {
        let read = |mate: usize| {
            let len = self.model.read_len.draw(rng);
            let end =
                if mate == 0 { &insert[..len.min(insert.len())] } else { &insert[insert.len().saturating_sub(len)..] };
            let mut read = if (mate == 1) != face_outward { dna::reverse_complement(end) } else { end.to_vec() };
            if read.len() < len && !self.model.artefacts.adapters[mate].is_empty() {
                read.extend(self.adapter(mate));
                read.resize(len, NO_SIGNAL);
            }
            read
        };
        (0..2).map(read).collect()
    }

    fn adapter(&self, mate: usize) -> Vec<u8> {
        dna::from_text(self.model.artefacts.adapters[mate].as_bytes())
    }

    fn lengths(&self) -> Lengths {
        self.model.insert.unwrap_or(self.model.read_len)
    }

    fn piece(&self, lengths: Lengths, rng: &mut Rng) -> (Vec<u8>, String) {
        let (molecule, faults) = (self.molecule(rng), self.model.faults);
        let size = molecule.bases.len();
        // A fragment that is lost to bias is drawn again from the same molecule, which so keeps its mean depth.
        let (place, forward) = loop {
            let place = self.place(molecule, lengths, rng);
            let wrapped = &molecule.bases[..place.end.saturating_sub(size)];
            let forward = [&molecule.bases[place.start..place.end.min(size)], wrapped].concat();
            let middle = place.start.midpoint(place.end) % size;
            let is_lost = faults.gc_bias && !rng.random_bool(bias::by_gc(&forward))
                || faults.origin_bias && size == self.chromosome_len && !rng.random_bool(bias::by_place(middle, size));
            if !is_lost {
                break (place, forward);
            }
        };
        let (first, last, reverse) = (place.start + 1, (place.end - 1) % size + 1, rng.random_bool(0.5));
        let origin = format!("{}:{first}-{last}:{}", molecule.name, if reverse { '-' } else { '+' });
        (if reverse { dna::reverse_complement(&forward) } else { forward }, origin)
    }

    fn molecule(&self, rng: &mut Rng) -> &Molecule {
        if let Some(foreign) = self.foreign.as_ref().filter(|_| happens(self.model.faults.cross_talk, rng)) {
            return foreign;
        }
        let lot = rng.random::<f64>() * self.running_totals[self.running_totals.len() - 1];
        &self.genome.molecules[self.running_totals.partition_point(|&total| total < lot)]
    }

    /// A fragment of a circle may run over its origin, but only once round. A fragment that would
    /// hang over the end of a linear molecule stops there, so the ends are as deep as the middle.
    fn place(&self, molecule: &Molecule, lengths: Lengths, rng: &mut Rng) -> std::ops::Range<usize> {
        if self.amplicon {
            return 0..molecule.bases.len();
        }
        let (size, len) = (molecule.bases.len(), lengths.draw(rng));
        if molecule.circular {
            let start = rng.random_range(0..size);
            return start..start + len.min(size);
        }
        let least = MIN_FRAGMENT_LEN.min(len).min(size);
        let end = rng.random_range(least..=size + len - least);
        end.saturating_sub(len)..end.min(size)
    }
}
