//! The bases of the reads that are taken for the genome's.

use std::ops::Range;

use rayon::prelude::*;

use super::adapters;
use super::minimizer::Stretch;
use super::spectrum::Sequences;
use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::dna::Packed;

/// A tail is cut if it is worth this many Gs. A genome's own run that is cut is still read from the other strand.
const POLY_G: i32 = 10;
/// Another base in a tail takes back this many.
const OTHER_BASE_COST: i32 = 5;

/// The reads that were cut short, by what they ran into.
#[derive(Clone, Copy)]
pub struct Cuts {
    pub adapter_reads: u64,
    pub poly_g_reads: u64,
}

/// The number of bases of each read that come before any adapter or poly-G tail.
pub fn insert_lengths(reads: &ReadStore) -> Vec<u32> {
    cut_reads(reads).0
}

/// The same, with the reasons.
pub fn cut_reads(reads: &ReadStore) -> (Vec<u32>, Cuts) {
    let mut lengths = adapters::before_adapters(reads);
    let cut = |(read, len): (usize, &mut u32)| {
        let sequence = reads.seq(ReadId(read as u32));
        if (*len as usize) < sequence.len() {
            return [1, 0];
        }
        *len = before_poly_g(sequence) as u32;
        [0, u64::from((*len as usize) < sequence.len())]
    };
    let [adapter_reads, poly_g_reads] =
        lengths.par_iter_mut().enumerate().map(cut).reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
    (lengths, Cuts { adapter_reads, poly_g_reads })
}

/// The reads, cut to these lengths.
#[derive(Clone, Copy)]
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

/// The bases before a tail of G, which is what a two-colour instrument reads once a cluster has gone dark.
fn before_poly_g(read: Packed) -> usize {
    const G: u8 = 2;
    let (mut score, mut best, mut start) = (0, POLY_G - 1, read.len());
    for at in (0..read.len()).rev() {
        score += if read.base(at) == G { 1 } else { -OTHER_BASE_COST };
        if score > best {
            (best, start) = (score, at);
        } else if score < -OTHER_BASE_COST {
            break;
        }
    }
    start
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::{PackedBuf, from_text};

    #[test]
    fn a_dark_tail_goes_despite_an_error_and_a_short_run_stays() {
        let left = |text: &[u8]| before_poly_g(PackedBuf::from_codes(&from_text(text)).packed());
        assert_eq!(left(b"ACGGTCATGGGGGGGGGGGGAGGGGG"), 8);
        assert_eq!(left(b"GGGGGGGGGGGG"), 0);
        assert_eq!(left(b"ACGGTCATGGGGGGGG"), 16);
        assert_eq!(left(b"GGGGGGGGGGGGGGGGGGGGACTTAC"), 26);
    }
}
