//! Kernels that check letters and pack them, 32 at a time.

use crate::kernels::simd::Level;

/// The lowest Phred score of each quality class.
pub const QUALITY_CLASSES: [u8; 16] = [0, 3, 5, 7, 9, 11, 13, 15, 17, 20, 23, 26, 30, 35, 40, 50];

pub const LANES: usize = 32;
/// The letter of Phred score zero.
pub const PHRED_ZERO: u8 = b'!';

/// The class of each Phred score. Higher scores have the last class.
const CLASS_OF_SCORE: [u8; 64] = {
    let (mut table, mut class, mut score) = ([0; 64], 0, 0);
    while score < table.len() {
        if class + 1 < QUALITY_CLASSES.len() && QUALITY_CLASSES[class + 1] as usize == score {
            class += 1;
        }
        table[score] = class as u8;
        score += 1;
    }
    table
};

/// The Phred+33 letter of a score. The highest letter stands for all higher scores too.
pub fn quality_letter(score: u8) -> u8 {
    score.min(b'~' - PHRED_ZERO) + PHRED_ZERO
}

/// Packs letters at two bits each, and tells whether all were A, C, G, T or U, in either case.
/// Writes whole groups of [`LANES`], the last filled with zeros.
pub fn bases(level: Level, text: &[u8], out: &mut [u8]) -> bool {
    #[cfg(target_arch = "x86_64")]
    if level.has_avx2() {
        // SAFETY: the level shows that this CPU has AVX2.
        return unsafe { avx2::bases(text, out) };
    }
    let mut known = true;
    level.run(|| {
        each_group(text, b'A', out, |letters| {
            known &= letters.iter().fold(true, |all, &letter| all & is_base(letter));
            let codes = letters.map(|letter| (letter >> 1 ^ letter >> 2) & 3);
            std::array::from_fn::<u8, 8, _>(|at| (0..4).fold(0, |byte, k| byte | codes[4 * at + k] << (2 * k)))
        })
    });
    known
}

#[inline(always)]
pub fn is_base(letter: u8) -> bool {
    let upper = letter & !0x20;
    (upper == b'A') | (upper == b'C') | (upper == b'G') | (upper == b'T') | (upper == b'U')
}

/// Packs Phred+33 letters as classes of four bits, and returns the lowest and the highest letter.
/// Writes whole groups of [`LANES`], the last filled with the first letter's class.
pub fn qualities(level: Level, text: &[u8], out: &mut [u8]) -> (u8, u8) {
    let filler = text.first().copied().unwrap_or(PHRED_ZERO);
    #[cfg(target_arch = "x86_64")]
    if level.has_avx2() {
        // SAFETY: the level shows that this CPU has AVX2.
        return unsafe { avx2::qualities(text, filler, out) };
    }
    level.run(|| {
        each_group(text, filler, out, |letters| {
            let class = |at: usize| CLASS_OF_SCORE[letters[at].saturating_sub(PHRED_ZERO).min(63) as usize];
            std::array::from_fn::<u8, 16, _>(|at| class(2 * at) | class(2 * at + 1) << 4)
        })
    });
    extremes(text)
}

/// The lowest and the highest letter; of no letters, the highest and the lowest byte.
pub fn extremes(text: &[u8]) -> (u8, u8) {
    text.iter().fold((u8::MAX, 0), |(low, high), &letter| (low.min(letter), high.max(letter)))
}

#[inline(always)]
fn each_group<const N: usize>(text: &[u8], filler: u8, out: &mut [u8], mut pack: impl FnMut(&[u8; LANES]) -> [u8; N]) {
    let (groups, rest) = text.as_chunks();
    let out = &mut out.as_chunks_mut().0[..text.len().div_ceil(LANES)];
    for (group, packed) in groups.iter().zip(&mut *out) {
        *packed = pack(group);
    }
    if !rest.is_empty() {
        let mut last = [filler; LANES];
        last[..rest.len()].copy_from_slice(rest);
        out[groups.len()] = pack(&last);
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{CLASS_OF_SCORE, LANES, PHRED_ZERO, each_group};

    #[target_feature(enable = "avx2")]
    pub fn bases(text: &[u8], out: &mut [u8]) -> bool {
        // The five letters differ in their low four bits, which index these tables.
        let letter_of = table(b"?A?CTU?G????????");
        let code_of = table(&[0, 0, 0, 1, 3, 3, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0]);
        let mut differences = _mm256_setzero_si256();
        each_group(text, b'A', out, |letters| {
            let upper = _mm256_andnot_si256(_mm256_set1_epi8(0x20), vector(*letters));
            differences = _mm256_or_si256(differences, _mm256_xor_si256(_mm256_shuffle_epi8(letter_of, upper), upper));
            let twos = _mm256_maddubs_epi16(_mm256_shuffle_epi8(code_of, upper), _mm256_set1_epi16(0x0401));
            let fours = _mm256_madd_epi16(twos, _mm256_set1_epi32(0x0010_0001));
            let halves = _mm256_shuffle_epi8(fours, _mm256_set1_epi32(0x0c08_0400));
            let packed = _mm_unpacklo_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256::<1>(halves));
            _mm_cvtsi128_si64(packed).to_le_bytes()
        });
        _mm256_testz_si256(differences, differences) == 1
    }

    #[target_feature(enable = "avx2")]
    pub fn qualities(text: &[u8], filler: u8, out: &mut [u8]) -> (u8, u8) {
        let tables: [__m256i; 4] = std::array::from_fn(|at| table(&CLASS_OF_SCORE.as_chunks().0[at]));
        let (mut low, mut high) = (_mm256_set1_epi8(-1), _mm256_setzero_si256());
        each_group(text, filler, out, |letters| {
            let letters = vector(*letters);
            (low, high) = (_mm256_min_epu8(low, letters), _mm256_max_epu8(high, letters));
            let scores = _mm256_subs_epu8(letters, _mm256_set1_epi8(PHRED_ZERO as i8));
            let mut index = _mm256_min_epu8(scores, _mm256_set1_epi8(63));
            let mut classes = _mm256_setzero_si256();
            // A score's own table gives its class, earlier ones give no more, and later ones zero.
            for table in tables {
                classes = _mm256_max_epu8(classes, _mm256_shuffle_epi8(table, index));
                index = _mm256_sub_epi8(index, _mm256_set1_epi8(16));
            }
            let twos = _mm256_maddubs_epi16(classes, _mm256_set1_epi16(0x1001));
            let packed = _mm256_permute4x64_epi64::<0b1000>(_mm256_packus_epi16(twos, twos));
            bytes(packed).as_chunks::<16>().0[0]
        });
        (bytes(low).into_iter().fold(u8::MAX, u8::min), bytes(high).into_iter().fold(0, u8::max))
    }

    #[inline(always)]
    fn table(entries: &[u8; 16]) -> __m256i {
        vector(std::array::from_fn(|at| entries[at % 16]))
    }

    #[inline(always)]
    fn vector(bytes: [u8; LANES]) -> __m256i {
        // SAFETY: both types are 32 bytes, and any bits are valid in either.
        unsafe { std::mem::transmute(bytes) }
    }

    #[inline(always)]
    fn bytes(vector: __m256i) -> [u8; LANES] {
        // SAFETY: as above.
        unsafe { std::mem::transmute(vector) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::{Packed, to_text};
    use crate::testing::random_bases;

    #[test]
    fn every_level_packs_bases_and_notices_every_other_byte() {
        for level in Level::available() {
            for len in 1..100 {
                let (codes, mut out) = (random_bases(len as u64, len), [0; 64]);
                assert!(bases(level, &to_text(&codes), &mut out));
                assert_eq!(Packed::new(&out, len).to_codes(), codes);
                for byte in 0..=255 {
                    let mut text = to_text(&codes);
                    text[byte as usize % len] = byte;
                    let code = b"AaCcGgTtUu".iter().position(|&known| known == byte).map(|at| (at as u8 / 2).min(3));
                    let known = bases(level, &text, &mut out);
                    assert_eq!(known.then(|| Packed::new(&out, len).base(byte as usize % len)), code);
                }
            }
        }
    }

    #[test]
    fn every_level_gives_every_quality_its_class() {
        let letters: Vec<u8> = (0..=255).collect();
        for level in Level::available() {
            for text in (1..=256).flat_map(|len| letters.chunks(len)) {
                let mut out = [0; 128];
                assert_eq!(qualities(level, text, &mut out), (text[0], text[text.len() - 1]));
                for (at, letter) in text.iter().enumerate() {
                    let class = QUALITY_CLASSES.iter().rposition(|&low| low <= letter.saturating_sub(PHRED_ZERO));
                    assert_eq!(Some((out[at / 2] >> (at % 2 * 4) & 15) as usize), class);
                }
            }
        }
    }
}
