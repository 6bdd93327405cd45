//! Simulated shotgun reads, for tests, benchmarks and planning.
//!
//! Fragments are drawn evenly from the molecules, some are spoiled by library artefacts, and each is
//! read with errors. Every base has its own chance of error and states it as its quality. Single
//! Sanger reads follow Myers 2005, "The fragment assembly string graph", section 7. Time is linear
//! in the bases written, and the same seed gives the same bytes at every thread count.
//!
//! Kits and faults make the reads harder. One that is not asked for draws no random number, so that
//! adding one to the simulator changes no earlier command's reads.

mod bias;
mod faults;
mod genome;
mod instrument;
mod kit;
mod library;
mod model;
mod options;
mod random;
mod shared_errors;

use std::io::{self, Write};
use std::sync::Arc;

use flate2::Compression;
use flate2::write::GzEncoder;
use rayon::prelude::*;

pub use faults::Fault;
pub use genome::{Genome, Replicon};
pub use kit::Kit;
pub use options::{Options, Pore};

use crate::error::Result;
use crate::output::Writer;
use instrument::Instrument;
use library::Library;
use model::Model;
use random::rng;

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
    let mut files: Vec<(_, Writer)> = vec![(FILE_NAMES[0], Box::new(|out| genome.write(out)))];
    for options in options.runs()? {
        let model = Model::new(&options)?;
        let mates = if model.insert.is_some() && !model.faults.pasted_mates { 1..3 } else { 0..1 };
        let (library, first_name) = (Library::new(genome, &model, &options)?, if options.gzip { 4 } else { 1 });
        let run = Arc::new(Run { library, instrument: Instrument::new(model.errors), options });
        for mate in mates {
            let run = run.clone();
            files.push((FILE_NAMES[first_name + mate], Box::new(move |out| run.write(out, mate))));
        }
    }
    Ok(files)
}

struct Run<'a> {
    library: Library<'a>,
    instrument: Instrument,
    options: Options,
}

impl Run<'_> {
    /// `mate` is 1 or 2, or 0 for single reads and for mates that are pasted into one.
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
        let drawn = self.library.draw_many(fragments.clone().count(), &mut library_rng);
        for (number, fragment) in fragments.zip(&drawn) {
            writeln!(text, "@read{}{} {}", number + 1, ["", "/1", "/2"][mate], fragment.origin)?;
            let templates = if mate == 0 { &fragment.templates[..] } else { &fragment.templates[mate - 1..mate] };
            self.instrument.write(templates, &mut error_rng, &mut text);
        }
        if !self.options.gzip {
            return Ok(text);
        }
        let mut member = GzEncoder::new(Vec::new(), Compression::new(3));
        member.write_all(&text)?;
        member.finish()
    }
}

#[cfg(test)]
mod tests;
