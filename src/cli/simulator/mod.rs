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
mod contacts;
mod diploid;
mod faults;
mod genome;
mod instrument;
mod kit;
mod library;
mod model;
mod options;
mod random;
mod run;
mod sample;
mod shared_errors;

use std::sync::Arc;

pub use faults::Fault;
pub use genome::{Genome, Replicon};
pub use kit::Kit;
pub use options::{Diploid, Options, Pore};
pub use sample::Sample;

use crate::error::Result;
use crate::output::Writer;
use contacts::Contacts;
use library::Library;
use model::Model;
use run::{Run, Source};

/// A file's name without gzip, and with it.
type Names = [&'static str; 2];

const REFERENCE: &str = "reference.fasta";
const SINGLE: [Names; 1] = [["reads.fastq", "reads.fastq.gz"]];
const PAIRED: [Names; 2] = [["reads_1.fastq", "reads_1.fastq.gz"], ["reads_2.fastq", "reads_2.fastq.gz"]];
const PARENTS: [Names; 2] = [["parent1.fastq", "parent1.fastq.gz"], ["parent2.fastq", "parent2.fastq.gz"]];
const HIC: [Names; 2] = [["hic_1.fastq", "hic_1.fastq.gz"], ["hic_2.fastq", "hic_2.fastq.gz"]];

/// Every name that [`files`] can give.
pub fn file_names() -> Vec<&'static str> {
    [&[REFERENCE], SINGLE.as_flattened(), PAIRED.as_flattened(), PARENTS.as_flattened(), HIC.as_flattened()].concat()
}

/// The reference and the reads, each with its writer.
pub fn files<'a>(sample: &'a Sample, options: &Options) -> Result<Vec<(&'static str, Writer<'a>)>> {
    let (genome, gzip) = (&sample.genome, usize::from(options.gzip));
    let mut files: Vec<(_, Writer)> = vec![(REFERENCE, Box::new(|out| genome.write(out)))];
    let mut add = |run: Run<'a>, names: &[Names]| {
        let (run, first_mate) = (Arc::new(run), usize::from(names.len() == 2));
        for (mate, name) in (first_mate..).zip(names) {
            let run = run.clone();
            files.push((name[gzip], Box::new(move |out| run.write(out, mate))));
        }
    };
    for options in options.runs()? {
        let model = Model::new(&options)?;
        let names: &[Names] = if model.insert.is_some() && !model.faults.pasted_mates { &PAIRED } else { &SINGLE };
        add(shotgun(genome, &model, options)?, names);
    }
    for (rank, parent) in sample.parents.iter().enumerate() {
        if let Some(options) = options.parent_run(rank) {
            add(shotgun(parent, &Model::new(&options)?, options)?, &PARENTS[rank..=rank]);
        }
    }
    if let Some(options) = options.hic_run() {
        add(Run::new(Source::Hic(Contacts::new(genome, options.depth)?), &Model::new(&options)?, options), &HIC);
    }
    Ok(files)
}

fn shotgun<'a>(genome: &'a Genome, model: &Model, options: Options) -> Result<Run<'a>> {
    Ok(Run::new(Source::Shotgun(Box::new(Library::new(genome, model, &options)?)), model, options))
}

#[cfg(test)]
mod tests;
