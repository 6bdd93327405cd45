//! Bases as codes: A, C, G and T are 0 to 3, so that a complement is `3 - base`.

/// The code of a base that no read decides. Only a finished consensus holds it.
pub const UNKNOWN: u8 = 4;

pub fn complement(base: u8) -> u8 {
    if base < UNKNOWN { 3 - base } else { base }
}

pub fn reverse_complement(bases: &[u8]) -> Vec<u8> {
    bases.iter().rev().map(|&base| complement(base)).collect()
}

pub fn to_text(bases: &[u8]) -> Vec<u8> {
    bases.iter().map(|&base| b"ACGTN"[base as usize]).collect()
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
        let bytes = self.bytes[at / 4..].first_chunk().expect("padding follows the bases");
        (u128::from_le_bytes(*bytes) >> (at % 4 * 2)) as u64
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
            let mut spread = self.word(at) & 0xffff;
            spread = (spread | spread << 24) & 0x0000_00ff_0000_00ff;
            spread = (spread | spread << 12) & 0x000f_000f_000f_000f;
            spread = (spread | spread << 6) & 0x0303_0303_0303_0303;
            codes.extend_from_slice(&spread.to_le_bytes());
        }
        codes.truncate(end);
    }
}

/// The reverse complement of 32 packed bases.
#[inline(always)]
pub fn reverse_complement_word(word: u64) -> u64 {
    let word = (word >> 2 & 0x3333_3333_3333_3333) | (word & 0x3333_3333_3333_3333) << 2;
    let word = (word >> 4 & 0x0f0f_0f0f_0f0f_0f0f) | (word & 0x0f0f_0f0f_0f0f_0f0f) << 4;
    !word.swap_bytes()
}

/// An owned packed sequence, made to be refilled.
#[derive(Clone, Default)]
pub struct PackedBuf {
    bytes: Vec<u8>,
    len: usize,
}

impl PackedBuf {
    pub fn from_codes(codes: &[u8]) -> Self {
        let pack = |four: &[u8]| four.iter().rev().fold(0, |byte, code| byte << 2 | code & 3);
        let mut bytes: Vec<u8> = codes.chunks(4).map(pack).collect();
        bytes.extend([0; PADDING]);
        Self { bytes, len: codes.len() }
    }

    /// Becomes a copy of `range` of `source`, or the reverse complement of that range.
    pub fn copy_from(&mut self, source: Packed, range: std::ops::Range<usize>, reverse: bool) {
        let word = |done: usize| {
            let left = range.end - done;
            match (reverse, left.checked_sub(32)) {
                (false, _) => source.word(range.start + done),
                (true, Some(at)) => reverse_complement_word(source.word(at)),
                (true, None) => reverse_complement_word(source.word(0) << (2 * (32 - left))),
            }
        };
        self.fill(range.len(), (0..range.len()).step_by(32).map(word));
    }

    /// Becomes the first `len` bases of `words`.
    pub fn fill(&mut self, len: usize, words: impl Iterator<Item = u64>) {
        self.bytes.clear();
        for word in words {
            self.bytes.extend_from_slice(&word.to_le_bytes());
        }
        self.bytes.extend([0; PADDING]);
        self.len = len;
    }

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
