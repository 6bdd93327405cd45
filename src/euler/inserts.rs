//! The bases of the reads that are taken for the genome's.

use std::ops::Range;

use super::minimizer::Stretch;
use super::spectrum::Sequences;
use crate::dna::Packed;
use crate::reads::{ReadId, ReadStore};

/// The reads without their adapters.
pub struct Inserts<'a> {
    pub reads: &'a ReadStore,
    pub lengths: &'a [u32],
}

impl<'a> Inserts<'a> {
    pub fn sequence(&self, read: ReadId) -> Packed<'a> {
        Packed::new(self.reads.seq(read).bytes(), self.lengths[read.index()] as usize)
    }

    /// The parts of a read between its runs of N.
    pub fn known(&self, read: ReadId) -> impl Iterator<Item = Range<usize>> + 'a {
        let (unknown, len) = (self.reads.unknown(read), self.lengths[read.index()]);
        let starts = std::iter::once(0).chain(unknown.iter().map(|run| run.end));
        let ends = unknown.iter().map(|run| run.start).chain([len]);
        starts.zip(ends).map(move |(start, end)| start.min(len) as usize..end.min(len) as usize)
    }
}

impl Sequences for Inserts<'_> {
    fn count(&self) -> usize {
        self.lengths.len()
    }

    fn bases(&self) -> u64 {
        self.lengths.iter().map(|&len| u64::from(len)).sum()
    }

    fn stretches<'a>(&'a self, number: usize, stretches: &mut Vec<Stretch<'a>>) {
        let read = ReadId(number as u32);
        let sequence = self.sequence(read);
        stretches.extend(self.known(read).map(|range| Stretch { sequence, range }));
    }
}
