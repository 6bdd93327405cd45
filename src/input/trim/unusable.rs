//! Bases that say nothing: long runs of unknown ones, and reads that are one simple repeat.

use super::clear::Clear;
use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::dna::{Packed, WORD_BASES, mismatches};

/// A shorter run of unknown bases is left in, and gets no vote in the consensus.
const LONG_UNKNOWN_RUN: u32 = 8;

/// Whether a read is a few bases over and over from end to end. Junk reads are, and one from a real
/// repeat of that kind could lie anywhere in it.
pub fn is_simple_repeat(read: Packed) -> bool {
    is_simple_repeat_in(read, Clear { start: 0, end: read.len() as u32 })
}

/// The same for a part of a read. A junk read begins with a true adapter.
pub fn is_simple_repeat_in(read: Packed, clear: Clear) -> bool {
    const PLACES: usize = 12;
    /// Places that errors may spoil, and that slips may spoil if the read has nothing else in it.
    const SPOILED: usize = 3;
    const SLIPPED: usize = 9;
    /// Nanopore base callers turn the signal of a blocked pore into units of up to a dozen bases or so.
    const LONGEST_PERIOD: usize = 16;
    /// Unrelated bases differ at 24 of 32, give or take 2.5.
    const MOST_DIFFERING: u32 = 13;
    let Some(room) = (clear.len() as usize).checked_sub(WORD_BASES + LONGEST_PERIOD) else { return false };
    let is_periodic = |at: usize| {
        (1..=LONGEST_PERIOD)
            .any(|period| mismatches(read.word(at), read.word(at + period), WORD_BASES).count_ones() <= MOST_DIFFERING)
    };
    let spoiled = (0..PLACES).filter(|place| !is_periodic(clear.start as usize + room * place / (PLACES - 1))).count();
    spoiled <= SPOILED || (spoiled <= SLIPPED && !has_varied_stretch(read, clear))
}

/// Whether some stretch has no word that came shortly before. Most stretches of a genome are like that, and none
/// of a repeat, however often it slips.
fn has_varied_stretch(read: Packed, clear: Clear) -> bool {
    const WORD: usize = 8;
    const STRETCH: usize = 64;
    let word = |at: usize| read.short_word(at) as u16;
    let (start, mut varied) = (clear.start as usize, 0);
    (start..clear.end as usize - WORD).any(|at| {
        let recurs = (at.saturating_sub(STRETCH).max(start)..at).any(|before| word(before) == word(at));
        varied = if recurs { 0 } else { varied + 1 };
        varied >= STRETCH
    })
}

/// The longest part of a read without a long run of unknown bases.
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
