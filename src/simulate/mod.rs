//! Simulated shotgun reads, for tests, benchmarks and planning.
//!
//! Fragments are drawn evenly from the molecules, some are spoiled by library artefacts, and each is
//! read with errors. Every base has its own chance of error and states it as its quality. Single
//! Sanger reads follow Myers 2005, "The fragment assembly string graph", section 7. Time is linear
//! in the bases written, and the same seed gives the same bytes at every thread count.

mod genome;
mod instrument;
mod library;
mod model;

use std::io::{self, Write};
use std::sync::Arc;

use flate2::Compression;
use flate2::write::GzEncoder;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

pub use genome::{Genome, Replicon};

use crate::error::Result;
use crate::output::Writer;
use crate::settings::Technology;
use instrument::Instrument;
use library::Library;
use model::Model;

/// The Nanopore chemistry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pore {
    #[default]
    R10,
    R9,
}

/// `None` stands for what is typical of the preset.
#[derive(Clone, Debug)]
pub struct Options {
    pub preset: Technology,
    pub model: Option<Pore>,
    /// Reads over a base of a single-copy molecule.
    pub depth: f64,
    pub seed: u64,
    pub paired: Option<bool>,
    /// The mean.
    pub read_length: Option<u32>,
    pub insert_size: Option<u32>,
    /// The mean, on random DNA.
    pub error_rate: Option<f64>,
    /// Chimeras, foldbacks, junk reads and adapters.
    pub artefacts: bool,
    pub gzip: bool,
}

/// Every name that [`files`] can give.
pub const FILE_NAMES: &[&str] = &[
    "reference.fasta",
    "reads.fastq",
    "reads_1.fastq",
    "reads_2.fastq",
    "reads.fastq.gz",
    "reads_1.fastq.gz",
    "reads_2.fastq.gz",
];

/// Bases that one task writes. Each task has its own seed, so changing this changes the reads.
const BASES_PER_BATCH: u64 = 1 << 20;

/// The reference and the reads, each with its writer.
pub fn files<'a>(genome: &'a Genome, options: &Options) -> Result<Vec<(&'static str, Writer<'a>)>> {
    let model = Model::new(options)?;
    let mates = if model.insert.is_some() { 1..3 } else { 0..1 };
    let library = Library::new(genome, &model, options.depth)?;
    let run = Arc::new(Run { library, instrument: Instrument::new(model.errors), options: options.clone() });
    let mut files: Vec<(_, Writer)> = vec![(FILE_NAMES[0], Box::new(|out| genome.write(out)))];
    for mate in mates {
        let run = run.clone();
        files.push((FILE_NAMES[if options.gzip { 4 } else { 1 } + mate], Box::new(move |out| run.write(out, mate))));
    }
    Ok(files)
}

struct Run<'a> {
    library: Library<'a>,
    instrument: Instrument,
    options: Options,
}

impl Run<'_> {
    /// `mate` is 1 or 2, or 0 for single reads.
    fn write(&self, out: &mut dyn Write, mate: usize) -> io::Result<()> {
        let count = self.library.fragments;
        let per_batch = (BASES_PER_BATCH / self.library.mean_read_len()).max(1);
        let mut starts = (0..count).step_by(per_batch as usize);
        loop {
            let round: Vec<u64> = starts.by_ref().take(4 * rayon::current_num_threads()).collect();
            if round.is_empty() {
                return Ok(());
            }
            let batch = |&first: &u64| self.batch(first..count.min(first + per_batch), mate);
            for text in round.par_iter().map(batch).collect::<Vec<_>>() {
                out.write_all(&text?)?;
            }
        }
    }

    fn batch(&self, fragments: std::ops::Range<u64>, mate: usize) -> io::Result<Vec<u8>> {
        // Both mates' files draw the same fragments, and each its own errors.
        let stream = |purpose: usize| rng(self.options.seed, 4 * (fragments.start + 1) + purpose as u64);
        let (mut library_rng, mut error_rng, mut text) = (stream(3), stream(mate), Vec::new());
        for number in fragments {
            let fragment = self.library.draw(&mut library_rng);
            writeln!(text, "@read{}{} {}", number + 1, ["", "/1", "/2"][mate], fragment.origin)?;
            self.instrument.read(&fragment.templates[usize::from(mate == 2)], &mut error_rng, &mut text);
        }
        if !self.options.gzip {
            return Ok(text);
        }
        let mut member = GzEncoder::new(Vec::new(), Compression::new(3));
        member.write_all(&text)?;
        member.finish()
    }
}

type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// One of a seed's independent streams.
fn rng(seed: u64, stream: u64) -> Rng {
    Rng::seed_from_u64(Rng::seed_from_u64(seed).random::<u64>() ^ stream)
}

fn random_bases(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.random_range(0..4)).collect()
}

/// A standard normal variate, by Box and Muller's method.
fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * libm::log(1.0 - rng.random::<f64>())).sqrt() * libm::cos(std::f64::consts::TAU * rng.random::<f64>())
}

/// A log-normal variate of mean one, whose logarithm has this standard deviation.
fn scatter(rng: &mut Rng, sigma: f64) -> f64 {
    libm::exp(sigma * normal(rng) - sigma * sigma / 2.0)
}

#[cfg(test)]
mod tests;
