//! One sequencing run, written as FASTQ.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use rayon::prelude::*;

use super::contacts::{self, Contacts};
use super::instrument::Instrument;
use super::library::Library;
use super::model::Model;
use super::options::Options;
use super::random::rng;

/// Bases that one task writes. Each task has its own seed, so changing this changes the reads.
const BASES_PER_BATCH: u64 = 1 << 20;

pub enum Source<'a> {
    Shotgun(Box<Library<'a>>),
    Hic(Contacts<'a>),
}

pub struct Run<'a> {
    source: Source<'a>,
    instrument: Instrument,
    options: Options,
}

impl<'a> Run<'a> {
    pub fn new(source: Source<'a>, model: &Model, options: Options) -> Self {
        Self { source, instrument: Instrument::new(model.errors), options }
    }

    /// `mate` is 1 or 2, or 0 for single reads and for mates that are pasted into one.
    pub fn write(&self, out: &mut dyn Write, mate: usize) -> io::Result<()> {
        let (count, read_len) = match &self.source {
            Source::Shotgun(library) => (library.fragments, library.mean_read_len()),
            Source::Hic(contacts) => (contacts.pairs, contacts::READ_LEN as u64),
        };
        let per_batch = (BASES_PER_BATCH / read_len).max(1);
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
        let drawn = match &self.source {
            Source::Shotgun(library) => library.draw_many(fragments.clone().count(), &mut library_rng),
            Source::Hic(contacts) => fragments.clone().map(|_| contacts.draw(&mut library_rng)).collect(),
        };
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
