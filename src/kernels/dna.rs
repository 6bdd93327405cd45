//! Bases as codes: A, C, G and T are 0 to 3, so that a complement is `3 - base`.
//!
//! ```
//! use boa::internals::dna::{PackedBuf, from_text, mismatches};
//!
//! let [one, other] = [b"GATTACA", b"GACTACT"].map(|text| PackedBuf::from_codes(&from_text(text)));
//! assert_eq!(mismatches(one.packed().word(0), other.packed().word(0), 7).count_ones(), 2);
//! ```

use rayon::prelude::*;

use crate::kernels::parallel::TASK_BYTES;
use crate::kernels::simd::Level;

/// The code of a base that no read decides. Only a finished consensus holds it.
pub const UNKNOWN: u8 = 4;

/// The longest k-mer that fits a word and, being odd, is never its own reverse complement.
pub const LONGEST_K: usize = 31;

pub fn complement(base: u8) -> u8 {
    if base < UNKNOWN { 3 - base } else { base }
}

pub fn reverse_complement(bases: &[u8]) -> Vec<u8> {
    bases.iter().rev().map(|&base| complement(base)).collect()
}

pub fn to_text(bases: &[u8]) -> Vec<u8> {
    let mut letters = vec![0; bases.len()];
    spell(bases, &mut letters);
    letters
}

/// Comparisons in place of a table, so that the loop is vectorised.
pub fn spell(codes: &[u8], letters: &mut [u8]) {
    for (letter, &code) in letters.iter_mut().zip(codes) {
        let if_code = |known: u8, letter: u8| u8::from(code == known) * letter;
        *letter = if_code(0, b'A') | if_code(1, b'C') | if_code(2, b'G') | if_code(3, b'T') | if_code(UNKNOWN, b'N');
    }
}

/// Codes of upper-case text. Any letter but A, C, G and T is unknown.
pub fn from_text(text: &[u8]) -> Vec<u8> {
    let code = |letter| b"ACGT".iter().position(|known| known == letter);
    text.iter().map(|letter| code(letter).map_or(UNKNOWN, |code| code as u8)).collect()
}

/// Zero or arbitrary bytes that follow every packed sequence, so that whole words can be loaded
/// at any of its positions.
pub const PADDING: usize = 16;

/// A sequence at two bits a base: base `i` is bits `2i` and `2i + 1`, from the low end of byte 0.
#[derive(Clone, Copy)]
pub struct Packed<'a> {
    bytes: &'a [u8],
    len: usize,
}

impl<'a> Packed<'a> {
    /// `bytes` must run on for [`PADDING`] bytes past the last base.
    pub fn new(bytes: &'a [u8], len: usize) -> Self {
        debug_assert!(bytes.len() >= len.div_ceil(4) + PADDING);
        Self { bytes, len }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.len
    }

    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The packed bases with their padding.
    pub fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    #[inline(always)]
    pub fn base(self, at: usize) -> u8 {
        self.bytes[at / 4] >> (at % 4 * 2) & 3
    }

    /// The 32 bases from `at` on, first base lowest. Those past the end are arbitrary.
    #[inline(always)]
    pub fn word(self, at: usize) -> u64 {
        let (bytes, shift) = (&self.bytes[at / 4..at / 4 + 9], at % 4 * 2);
        load(bytes) >> shift | load(&bytes[1..]) << (8 - shift)
    }

    /// The same, with one load, but only the first [`SHORT_WORD`] bases are sure to be there.
    #[inline(always)]
    pub fn short_word(self, at: usize) -> u64 {
        load(&self.bytes[at / 4..at / 4 + 8]) >> (at % 4 * 2)
    }

    /// Asks for the first thousand bases to be brought into the cache.
    #[inline]
    pub fn prefetch(self) {
        (0..4).for_each(|line| crate::kernels::simd::prefetch(self.bytes, 64 * line));
    }

    pub fn to_codes(self) -> Vec<u8> {
        let mut codes = Vec::new();
        self.unpack(0..self.len, &mut codes);
        codes
    }

    /// Appends the codes of `range`.
    pub fn unpack(self, range: std::ops::Range<usize>, codes: &mut Vec<u8>) {
        let end = codes.len() + range.len();
        codes.reserve(range.len() + 8);
        for at in range.step_by(8) {
            let mut spread = self.short_word(at) & 0xffff;
            spread = (spread | spread << 24) & 0x0000_00ff_0000_00ff;
            spread = (spread | spread << 12) & 0x000f_000f_000f_000f;
            spread = (spread | spread << 6) & 0x0303_0303_0303_0303;
            codes.extend_from_slice(&spread.to_le_bytes());
        }
        codes.truncate(end);
    }
}

/// Bases in a machine word, and those that one unaligned load is sure to give.
pub const WORD_BASES: usize = 32;
pub const SHORT_WORD: usize = 28;
/// The low bit of each base of a word.
pub const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// The low bit of each base at which two words differ, among their first `len`, which is at least 1.
#[inline(always)]
pub fn mismatches(one: u64, other: u64, len: usize) -> u64 {
    let differing = one ^ other;
    (differing | differing >> 1) & LOW_BITS >> (2 * WORD_BASES.saturating_sub(len))
}

/// For how many bases two sequences agree from these places on, up to `most`.
#[inline(always)]
pub fn common_prefix(one: Packed, one_at: usize, other: Packed, other_at: usize, most: usize) -> usize {
    let mut done = 0;
    while done < most {
        let differing = one.short_word(one_at + done) ^ other.short_word(other_at + done);
        let same = (differing | 1 << (2 * SHORT_WORD)).trailing_zeros() as usize / 2;
        done += same;
        if same < SHORT_WORD {
            break;
        }
    }
    done.min(most)
}

#[inline(always)]
fn load(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(*bytes.first_chunk().expect("padding follows the bases"))
}

/// The reverse complement of 32 packed bases.
#[inline(always)]
pub fn reverse_complement_word(word: u64) -> u64 {
    let word = (word >> 2 & 0x3333_3333_3333_3333) | (word & 0x3333_3333_3333_3333) << 2;
    let word = (word >> 4 & 0x0f0f_0f0f_0f0f_0f0f) | (word & 0x0f0f_0f0f_0f0f_0f0f) << 4;
    !word.swap_bytes()
}

fn pack(codes: &[u8], bytes: &mut [u8]) {
    let pack = |four: [u8; 4]| ((u32::from_le_bytes(four) & 0x0303_0303).wrapping_mul(0x0104_1040) >> 24) as u8;
    let (fours, rest) = codes.as_chunks();
    bytes.iter_mut().zip(fours).for_each(|(byte, &four)| *byte = pack(four));
    if !rest.is_empty() {
        bytes[fours.len()] = pack(std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
    }
}

/// An owned packed sequence, made to be refilled.
#[derive(Clone, Default)]
pub struct PackedBuf {
    bytes: Vec<u8>,
    len: usize,
}

impl PackedBuf {
    pub fn from_codes(codes: &[u8]) -> Self {
        let mut bytes = vec![0; codes.len() / 4 + 1 + PADDING];
        pack(codes, &mut bytes);
        Self { bytes, len: codes.len() }
    }

    /// The same on all threads.
    pub fn from_long(codes: &[u8]) -> Self {
        let mut bytes = vec![0; codes.len() / 4 + 1 + PADDING];
        codes
            .par_chunks(TASK_BYTES)
            .zip(bytes.par_chunks_mut(TASK_BYTES / 4))
            .for_each(|(codes, bytes)| pack(codes, bytes));
        Self { bytes, len: codes.len() }
    }

    /// Becomes a copy of `range` of `source`, or the reverse complement of that range.
    pub fn copy_from(&mut self, source: Packed, range: std::ops::Range<usize>, reverse: bool) {
        let words = self.make_room(range.len());
        // All words start at the same bit of a byte.
        let whole = if reverse { words.len().min(range.end / 32) } else { words.len() };
        let first = if reverse { range.end - 32 * whole } else { range.start };
        let [low, high] = [0, 1].map(|byte| &source.bytes[first / 4 + byte..].as_chunks().0[..whole]);
        let shift = first % 4 * 2;
        let taken = low.iter().zip(high).map(
            #[inline(always)]
            |(&low, &high)| u64::from_le_bytes(low) >> shift | u64::from_le_bytes(high) << (8 - shift),
        );
        Level::best().run(
            #[inline(always)]
            || {
                if reverse {
                    words
                        .iter_mut()
                        .zip(taken.rev())
                        .for_each(|(slot, word)| *slot = reverse_complement_word(word).to_le_bytes());
                } else {
                    words.iter_mut().zip(taken).for_each(|(slot, word)| *slot = word.to_le_bytes());
                }
            },
        );
        if let Some(last) = words.get_mut(whole) {
            *last = reverse_complement_word(source.word(0) << (2 * (32 - range.end % 32))).to_le_bytes();
        }
    }

    /// Becomes the first `len` bases of `words`.
    #[inline]
    pub fn fill(&mut self, len: usize, words: impl Iterator<Item = u64>) {
        self.make_room(len).iter_mut().zip(words).for_each(|(slot, word)| *slot = word.to_le_bytes());
    }

    /// Takes on a new length, and gives the words that are to hold the bases.
    #[inline]
    fn make_room(&mut self, len: usize) -> &mut [[u8; 8]] {
        let bytes = 8 * len.div_ceil(32);
        if self.bytes.len() < bytes + PADDING {
            self.bytes.resize(bytes + PADDING, 0);
        }
        self.len = len;
        self.bytes[..bytes].as_chunks_mut().0
    }

    #[inline]
    pub fn packed(&self) -> Packed<'_> {
        Packed { bytes: &self.bytes, len: self.len }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bases;

    #[test]
    fn every_range_is_copied_on_both_strands() {
        let codes = random_bases(1, 100);
        let (source, mut copy) = (PackedBuf::from_codes(&codes), PackedBuf::default());
        for start in 0..100 {
            for end in start..=100 {
                copy.copy_from(source.packed(), start..end, false);
                assert_eq!(copy.packed().to_codes(), codes[start..end]);
                copy.copy_from(source.packed(), start..end, true);
                assert_eq!(copy.packed().to_codes(), reverse_complement(&codes[start..end]));
            }
        }
    }
}
