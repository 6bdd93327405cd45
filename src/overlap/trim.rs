//! What is trimmed before any overlap is sought: known adapters, long runs of unknown bases, and
//! reads that are nothing but a simple repeat.
//!
//! Scrubbing finds foreign sequence of any kind where reads disagree about it. It cannot where
//! they all begin at the same place, as reads of an amplicon or a viral segment do.

use bio::alignment::distance::levenshtein;
use bio::pattern_matching::myers::Myers;
use rayon::prelude::*;

use super::{Clear, Tuning};
use crate::dna::{self, Packed};
use crate::reads::{ReadId, ReadStore};

/// Each as it runs towards the insert.
const ADAPTERS: [&[u8]; 7] = [
    b"AATGTACTTCGTTCAGTTACGTATTGCT",                       // Nanopore ligation
    b"GTTTTCGCATTTATCGTGAAACGCTTTCGCGTTTTTCGTGCGCCGCTTCA", // Nanopore rapid
    b"ATCTCTCTCAACAACAACAACGGAGGAGGAGGAAAAGAGAGAGAT",      // PacBio SMRTbell
    b"TGTAAAACGACGGCCAGT",                                 // M13 forward
    b"CAGGAAACAGCTATGACC",                                 // M13 reverse
    b"GTGTGCTCTTCCGATCT",                                  // Illumina TruSeq
    b"AGATGTGTATAAGAGACAG",                                // Illumina Nextera
];
/// Reads that are searched for every adapter, to learn which of them the library has.
const SAMPLE: usize = 200;
/// How far from a long read's end an adapter is sought. A Sanger read can run on for hundreds of
/// bases past one, so all of it is searched.
const REACH: usize = 120;
/// One contig end in 256 loses this many bases by chance.
const SHORTEST_STUB: usize = 4;
/// A shorter run of unknown bases is left in, and gets no vote in the consensus.
const LONG_UNKNOWN_RUN: u32 = 8;

/// Each read's clear range, and the number of reads with an adapter.
pub fn clear_ranges(reads: &ReadStore, tuning: &Tuning) -> (Vec<Clear>, u64) {
    let Adapters(adapters) = Adapters::found_in(reads, tuning);
    let trim = |read: ReadId| {
        let known = if is_simple_repeat(reads.seq(read)) { Clear::default() } else { longest_known(reads, read) };
        let clear = adapters
            .iter()
            .fold(known, |clear, adapter| adapter.trim(reads, read, clear, adapter.max_edits).unwrap_or(clear));
        (clear, clear != known)
    };
    let (clear, trimmed): (Vec<Clear>, Vec<bool>) =
        (0..reads.len() as u32).into_par_iter().map(|read| trim(ReadId(read))).unzip();
    (clear, trimmed.into_iter().map(u64::from).sum())
}

/// Whether a read is a few bases over and over from end to end. Junk reads are, and one from a real
/// repeat of that kind could lie anywhere in it.
pub fn is_simple_repeat(read: Packed) -> bool {
    const PLACES: usize = 12;
    const LONGEST_PERIOD: usize = 8;
    let Some(room) = read.len().checked_sub(32 + LONGEST_PERIOD) else { return false };
    let is_periodic = |at: usize| {
        (1..=LONGEST_PERIOD).any(|period| {
            let differing = read.word(at) ^ read.word(at + period);
            // Unrelated bases differ at 24 of 32, give or take 2.5.
            ((differing | differing >> 1) & 0x5555_5555_5555_5555).count_ones() <= 13
        })
    };
    (0..PLACES).filter(|place| !is_periodic(room * place / (PLACES - 1))).nth(PLACES / 4).is_none()
}

fn longest_known(reads: &ReadStore, read: ReadId) -> Clear {
    let len = reads.read_len(read);
    let breaks = reads
        .unknown(read)
        .iter()
        .filter(|run| run.end - run.start >= LONG_UNKNOWN_RUN || run.start == 0 || run.end == len);
    let mut start = 0;
    let pieces = breaks
        .cloned()
        .chain(std::iter::once(len..len))
        .map(|run| Clear { start: std::mem::replace(&mut start, run.end), end: run.start });
    pieces.max_by_key(|piece| piece.len()).unwrap_or_default()
}

/// The known adapters that a library has.
pub struct Adapters(Vec<Adapter>);

impl Adapters {
    pub fn found_in(reads: &ReadStore, tuning: &Tuning) -> Self {
        let sample: Vec<ReadId> = reads.ids().step_by(reads.len().div_ceil(SAMPLE).max(1)).collect();
        let is_present = |adapter: &Adapter| {
            let has_it = |&&read: &&ReadId| {
                adapter.trim(reads, read, longest_known(reads, read), adapter.max_edits * 2 / 3).is_some()
            };
            sample.iter().filter(has_it).count() >= 2.max(sample.len() / 50)
        };
        Self(ADAPTERS.par_iter().map(|text| Adapter::new(text, tuning)).filter(is_present).collect())
    }

    /// How many of the first bases of a contig are adapter. A stub too short to be found in a noisy
    /// read can be found in their consensus.
    pub fn stub(&self, bases: &[u8]) -> usize {
        let stub = |adapter: &[u8], len: usize| {
            let edits = levenshtein(&bases[..len], &adapter[adapter.len() - len..]) as usize;
            (edits <= len / 6).then(|| (len - 3 * edits, len))
        };
        let stubs = self.0.iter().flat_map(|adapter| {
            (SHORTEST_STUB..=adapter.bases.len().min(bases.len())).filter_map(|len| stub(&adapter.bases, len))
        });
        stubs.max().map_or(0, |(_, len)| len)
    }
}

struct Adapter {
    bases: Vec<u8>,
    /// The adapter's inner end. Reads often lack the rest.
    pattern: Myers<u64>,
    max_edits: u8,
    whole_reads: bool,
}

impl Adapter {
    fn new(text: &[u8], tuning: &Tuning) -> Self {
        let inner = dna::from_text(&text[text.len().saturating_sub(20)..]);
        let max_edits = if tuning.error_rate > 0.03 { 4 } else { 3 };
        Self {
            bases: dna::from_text(text),
            pattern: Myers::<u64>::new(&inner),
            max_edits,
            whole_reads: tuning.short_reads,
        }
    }

    /// What is left of `clear`, if the adapter is on either end.
    fn trim(&self, reads: &ReadStore, read: ReadId, clear: Clear, max_edits: u8) -> Option<Clear> {
        let len = clear.len() as usize;
        let reach = if self.whole_reads { len * 2 / 3 } else { REACH.min(len / 2) };
        let inner_end = |range: std::ops::Range<usize>, reverse: bool| {
            let mut flank = dna::PackedBuf::default();
            flank.copy_from(reads.seq(read), range, reverse);
            let hits = self.pattern.find_all_end(flank.packed().to_codes(), max_edits);
            hits.min_by_key(|&(end, edits)| (edits, std::cmp::Reverse(end))).map_or(0, |(end, _)| end as u32 + 1)
        };
        let start = clear.start + inner_end(clear.start as usize..clear.start as usize + reach, false);
        let end = clear.end - inner_end(clear.end as usize - reach..clear.end as usize, true);
        Some(Clear { start, end: end.max(start) }).filter(|&trimmed| trimmed != clear)
    }
}
