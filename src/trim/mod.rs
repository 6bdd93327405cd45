//! What is trimmed before any overlap is sought: known adapters, long runs of unknown bases, and
//! reads that are nothing but a simple repeat.

mod adapters;
mod clear;

use rayon::prelude::*;

pub use adapters::Adapters;
pub use clear::Clear;

use crate::dna::Packed;
use crate::parallel::Balanced;
use crate::reads::{ReadId, ReadStore};

/// A shorter run of unknown bases is left in, and gets no vote in the consensus.
const LONG_UNKNOWN_RUN: u32 = 8;

/// Each read's clear range, and the number of reads with an adapter.
pub fn clear_ranges(reads: &ReadStore, adapters: &Adapters) -> (Vec<Clear>, u64) {
    let trim = |read: ReadId| {
        let known = if is_simple_repeat(reads.seq(read)) { Clear::default() } else { longest_known(reads, read) };
        let clear = adapters.trim(reads, read, known);
        (clear, clear != known)
    };
    let (clear, trimmed): (Vec<Clear>, Vec<bool>) =
        (0..reads.len() as u32).into_par_iter().balanced().map(|read| trim(ReadId(read))).unzip();
    (clear, trimmed.into_iter().map(u64::from).sum())
}

/// Whether a read is a few bases over and over from end to end. Junk reads are, and one from a real
/// repeat of that kind could lie anywhere in it.
pub fn is_simple_repeat(read: Packed) -> bool {
    const PLACES: usize = 12;
    /// Places that errors may spoil.
    const SPOILED: usize = 3;
    const LONGEST_PERIOD: usize = 8;
    /// Unrelated bases differ at 24 of 32, give or take 2.5.
    const MOST_DIFFERING: u32 = 13;
    let Some(room) = read.len().checked_sub(32 + LONGEST_PERIOD) else { return false };
    let is_periodic = |at: usize| {
        (1..=LONGEST_PERIOD).any(|period| {
            let differing = read.word(at) ^ read.word(at + period);
            ((differing | differing >> 1) & 0x5555_5555_5555_5555).count_ones() <= MOST_DIFFERING
        })
    };
    (0..PLACES).filter(|place| !is_periodic(room * place / (PLACES - 1))).nth(SPOILED).is_none()
}

pub fn longest_known(reads: &ReadStore, read: ReadId) -> Clear {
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
