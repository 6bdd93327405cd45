//! Homopolymer compression: each run of one base becomes that base, 32 bases at a time.

use crate::kernels::dna::LOW_BITS;
use crate::kernels::dna::{Packed, PackedBuf};
use crate::kernels::simd::Level;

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
            let joined = u128::from(starting_bases(level, word, before, starts)) << (runs % 32 * 2) | u128::from(open);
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

/// For four bases, with the one before them in the lowest bits: those that start a run, and the bits that they take.
static RUNS_OF_FOUR: [(u8, u8); 1 << 10] = {
    let (mut table, mut five) = ([(0, 0); 1 << 10], 0);
    while five < table.len() {
        let mut shift = 2;
        while shift < 10 {
            let (base, (runs, bits)) = ((five >> shift & 3) as u8, table[five]);
            if base != (five >> (shift - 2) & 3) as u8 {
                table[five] = (runs | base << bits, bits + 2);
            }
            shift += 2;
        }
        five += 1;
    }
    table
};

/// The bases of `word` that `starts` marks, moved together. `before` is the base before it.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn starting_bases(level: Level, word: u64, before: u64, starts: u64) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if level.has_fast_bit_moves() {
        // SAFETY: this level is made only on a CPU with BMI2.
        return unsafe { std::arch::x86_64::_pext_u64(word, starts * 3) };
    }
    let (mut bases, mut filled) = (0, 0);
    for byte in 0..8 {
        let five = if byte == 0 { word << 2 | before } else { word >> (8 * byte - 2) };
        let (runs, bits) = RUNS_OF_FOUR[five as usize % RUNS_OF_FOUR.len()];
        (bases, filled) = (bases | u64::from(runs) << filled, filled + bits);
    }
    // The last word goes on past the end of the sequence.
    bases & !u64::MAX.unbounded_shl(2 * starts.count_ones())
}

#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn nth_set_bit(level: Level, word: u64, rank: u32) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if level.has_fast_bit_moves() {
        // SAFETY: this level is made only on a CPU with BMI2.
        return unsafe { std::arch::x86_64::_pdep_u64(1 << rank, word) }.trailing_zeros();
    }
    let (mut at, mut rank) = (0, rank);
    for width in [32, 16, 8, 4, 2, 1] {
        let below = (word >> at & ((1 << width) - 1)).count_ones();
        let is_above = u32::from(rank >= below);
        (at, rank) = (at + is_above * width, rank - is_above * below);
    }
    at
}
