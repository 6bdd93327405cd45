//! Homopolymer compression: each run of one base becomes that base, 32 bases at a time.

use crate::dna::{Packed, PackedBuf};
use crate::simd::Level;

const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// A compressed sequence, and the way back to positions in the original.
#[derive(Default)]
pub struct Compressed {
    runs: PackedBuf,
    words: Vec<u64>,
    /// For each word of the original: the low bit of each base that starts a run, and the number
    /// of runs up to the word's end.
    starts: Vec<(u64, u32)>,
}

impl Compressed {
    #[inline(always)]
    pub fn fill(&mut self, level: Level, sequence: Packed) {
        let count = sequence.len().div_ceil(32);
        self.words.resize(count + 2, 0);
        self.starts.resize(count, (0, 0));
        let (mut runs, mut open, mut before) = (0, 0, !sequence.word(0) & 3);
        for (at, entry) in self.starts.iter_mut().enumerate() {
            let word = sequence.word(32 * at);
            let changed = word ^ (word << 2 | before);
            let inside = u64::MAX >> (2 * (32 * at + 32).saturating_sub(sequence.len()));
            let starts = (changed | changed >> 1) & LOW_BITS & inside;
            let joined = u128::from(extract_bits(level, word, starts * 3)) << (runs % 32 * 2) | u128::from(open);
            self.words[runs / 32] = joined as u64;
            let total = runs + starts.count_ones() as usize;
            open = if total / 32 > runs / 32 { (joined >> 64) as u64 } else { joined as u64 };
            (runs, before, *entry) = (total, word >> 62, (starts, total as u32));
        }
        self.words[runs / 32] = open;
        self.runs.fill(runs, self.words[..=runs / 32].iter().copied());
    }

    pub fn packed(&self) -> Packed<'_> {
        self.runs.packed()
    }

    /// Where `run` starts in the original. `word` remembers the place between calls, whose runs
    /// must not go down.
    #[inline(always)]
    pub fn origin(&self, level: Level, run: u32, word: &mut usize) -> u32 {
        // A word holds at most 32 runs, so this never steps past the answer.
        *word += (run.saturating_sub(self.starts[*word].1) / 32) as usize;
        while self.starts[*word].1 <= run {
            *word += 1;
        }
        let (starts, total) = self.starts[*word];
        32 * *word as u32 + nth_set_bit(level, starts, run - (total - starts.count_ones())) / 2
    }
}

/// The bits of `word` under `mask`, moved together.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn extract_bits(level: Level, word: u64, mut mask: u64) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if level.has_avx2() {
        // SAFETY: this level is made only on a CPU with BMI2.
        return unsafe { std::arch::x86_64::_pext_u64(word, mask) };
    }
    let (mut extracted, mut filled) = (0, 0);
    while mask != 0 {
        let at = mask.trailing_zeros();
        extracted |= (word >> at & 3) << filled;
        (mask, filled) = (mask & !(3 << at), filled + 2);
    }
    extracted
}

#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn nth_set_bit(level: Level, word: u64, rank: u32) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if level.has_avx2() {
        // SAFETY: this level is made only on a CPU with BMI2.
        return unsafe { std::arch::x86_64::_pdep_u64(1 << rank, word) }.trailing_zeros();
    }
    (0..rank).fold(word, |word, _| word & (word - 1)).trailing_zeros()
}
