//! Known adapters at the ends of reads.
//!
//! Scrubbing finds foreign sequence of any kind where reads disagree about it. It cannot where
//! they all begin at the same place, as reads of an amplicon or a viral segment do.

use bio::alignment::distance::levenshtein;
use bio::pattern_matching::myers::Myers;
use rayon::prelude::*;

use super::longest_known;
use crate::dna;
use crate::profile::{NOISY, Profile};
use crate::reads::{ReadId, ReadStore};
use crate::trim::Clear;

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
/// A contig's stub may differ from the adapter at one base in this many.
const BASES_PER_STUB_EDIT: usize = 6;
/// Bases of an adapter's inner end that are searched for, and the edits allowed in accurate and in noisy reads.
const PATTERN_LEN: usize = 20;
const MOST_EDITS: [u8; 2] = [3, 4];
/// A library has an adapter if one read in this many does.
const READS_PER_ADAPTER: usize = 50;
/// What an edit takes from the length of a stub, when several fit.
const STUB_EDIT_COST: usize = 3;

/// The known adapters that a library has.
#[derive(Default)]
pub struct Adapters(Vec<Adapter>);

impl Adapters {
    pub fn found_in(reads: &ReadStore, profile: &Profile) -> Self {
        let sample: Vec<ReadId> = reads.ids().step_by(reads.len().div_ceil(SAMPLE).max(1)).collect();
        let is_present = |adapter: &Adapter| {
            // A closer match is asked for here, or chance would give every library every adapter.
            let has_it = |&&read: &&ReadId| {
                adapter.trim(reads, read, longest_known(reads, read), adapter.max_edits * 2 / 3).is_some()
            };
            sample.par_iter().filter(has_it).count() >= 2.max(sample.len() / READS_PER_ADAPTER)
        };
        Self(ADAPTERS.par_iter().map(|text| Adapter::new(text, profile)).filter(is_present).collect())
    }

    /// What is left of `clear` without them.
    pub fn trim(&self, reads: &ReadStore, read: ReadId, clear: Clear) -> Clear {
        self.0.iter().fold(clear, |clear, adapter| adapter.trim(reads, read, clear, adapter.max_edits).unwrap_or(clear))
    }

    /// How many of the first bases of a contig are adapter. A stub too short to be found in a noisy
    /// read can be found in their consensus.
    pub fn stub(&self, bases: &[u8]) -> usize {
        let stub = |adapter: &[u8], len: usize| {
            let edits = levenshtein(&bases[..len], &adapter[adapter.len() - len..]) as usize;
            (edits <= len / BASES_PER_STUB_EDIT).then(|| (len - STUB_EDIT_COST * edits, len))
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
    fn new(text: &[u8], profile: &Profile) -> Self {
        let inner = dna::from_text(&text[text.len().saturating_sub(PATTERN_LEN)..]);
        let max_edits = MOST_EDITS[usize::from(profile.error_rate > NOISY)];
        Self {
            bases: dna::from_text(text),
            pattern: Myers::<u64>::new(&inner),
            max_edits,
            whole_reads: profile.has_short_reads(),
        }
    }

    /// What is left of `clear`, if the adapter is on either end.
    fn trim(&self, reads: &ReadStore, read: ReadId, clear: Clear, max_edits: u8) -> Option<Clear> {
        let len = clear.len() as usize;
        // An adapter faces the longer part of its read.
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
