//! Open syncmers (Edgar 2021), thinned by hash. Linear time, with 16 positions in each lane of a vector.
//!
//! A k-mer is a seed when the s-mer at its middle hashes lower than the two on either side, and
//! lower than a threshold that sets the density. That depends on the k-mer alone, so a k-mer that
//! two reads share is a seed in both or in neither, on either strand.

use rayon::prelude::*;

use super::homopolymers::Compressed;
use crate::kernels::dna::WORD_BASES;
use crate::kernels::dna::{Packed, reverse_complement_word};
use crate::kernels::kmer::GOLDEN;
use crate::kernels::parallel;
use crate::kernels::simd::LANES;
use crate::kernels::simd::Level;

/// s-mers on each side of the middle one. It caps the density at one in five.
const RADIUS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampling {
    /// Even, so that a k-mer's middle is the same point on both strands. From 10 to 32, or a multiple of 32.
    pub k: usize,
    /// Mean distance between seeds; 5 at least.
    pub spacing: u32,
    /// Count each homopolymer as one base.
    pub compress: bool,
}

impl Sampling {
    fn s(self) -> usize {
        (self.k - 2 * RADIUS).min(16)
    }

    /// A hash at quantile u is the lowest of five with chance (1 − u)⁴; this inverts the integral.
    fn threshold(self) -> u32 {
        let window = (2 * RADIUS + 1) as f64;
        let quantile = 1.0 - libm::pow((1.0 - window / f64::from(self.spacing)).max(0.0), 1.0 / window);
        (quantile * f64::from(u32::MAX)) as u32
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Seed {
    /// A hash of the k-mer on its lesser strand.
    pub key: u32,
    /// Twice the position of the k-mer's middle, plus one if the lesser strand is the other one.
    pub place: u32,
}

impl Seed {
    pub fn position(self) -> u32 {
        self.place / 2
    }
}

/// Scratch space for one thread.
pub struct Sketcher {
    sampling: Sampling,
    threshold: u32,
    level: Level,
    compressed: Compressed,
    scan: Scan,
}

/// The text in words of 16 bases, a bit for each of its s-mers that is chosen, and the middles of those.
#[derive(Default)]
struct Scan {
    words: Vec<u32>,
    reversed: Vec<u32>,
    chosen: Vec<u32>,
    middles: Vec<u32>,
}

impl Sketcher {
    pub fn new(sampling: Sampling) -> Self {
        Self::at_level(sampling, Level::best())
    }

    pub fn at_level(sampling: Sampling, level: Level) -> Self {
        Self {
            sampling,
            threshold: sampling.threshold(),
            level,
            compressed: Compressed::default(),
            scan: Scan::default(),
        }
    }

    pub fn seeds(&mut self, sequence: Packed) -> Vec<Seed> {
        let mut seeds = Vec::new();
        self.sketch(sequence, &mut seeds);
        seeds
    }

    /// Appends the sequence's seeds, in order of position.
    pub fn sketch(&mut self, sequence: Packed, seeds: &mut Vec<Seed>) {
        let Self { sampling, threshold, level, ref mut compressed, ref mut scan } = *self;
        level.run(
            #[inline(always)]
            || {
                if sampling.compress {
                    compressed.fill(level, sequence);
                }
                let text = if sampling.compress { compressed.packed() } else { sequence };
                let found = find_middles(text, sampling.s(), threshold, scan);
                let (half, mut word) = (sampling.k as u32 / 2, 0);
                seeds.reserve(found);
                for &middle in &scan.middles[..found] {
                    if middle < half || (middle + half) as usize > text.len() {
                        continue;
                    }
                    if let (key, Some(reverse)) = key_at(text, (middle - half) as usize, sampling.k) {
                        let position =
                            if sampling.compress { compressed.origin(level, middle, &mut word) } else { middle };
                        seeds.push(Seed { key, place: 2 * position + u32::from(reverse) });
                    }
                }
            },
        );
    }
}

/// The seeds of a sequence of any length, found on all threads.
pub fn sketch_long(sequence: Packed, sampling: Sampling) -> Vec<Seed> {
    const PIECE: usize = 1 << 16;
    /// Holds half a k-mer, even of long homopolymers.
    const MARGIN: usize = 1 << 11;
    let sketch = |sketcher: &mut Sketcher, start: usize| {
        let (from, mut seeds) = (start.saturating_sub(MARGIN), Vec::new());
        let len = (start + PIECE + MARGIN).min(sequence.len()) - from;
        sketcher.sketch(Packed::new(&sequence.bytes()[from / 4..], len), &mut seeds);
        seeds.iter_mut().for_each(|seed| seed.place += 2 * from as u32);
        seeds.retain(|seed| (start..start + PIECE).contains(&(seed.position() as usize)));
        seeds
    };
    let starts = (0..sequence.len()).into_par_iter().step_by(PIECE);
    parallel::concat(&starts.map_init(|| Sketcher::new(sampling), sketch).collect::<Vec<_>>())
}

/// The key and strand of the k-mer that starts at `at`.
#[inline(always)]
fn key_at(text: Packed, at: usize, k: usize) -> (u32, Option<bool>) {
    if k <= WORD_BASES {
        return key(text.word(at), k);
    }
    // Each word is weighted by its rank on its strand.
    let (mut forward, mut reverse, mut weight) = (0_u64, 0_u64, 1_u64);
    for start in (at..at + k).step_by(WORD_BASES) {
        let word = text.word(start);
        forward = forward.wrapping_mul(GOLDEN).wrapping_add(scrambled(word));
        reverse = reverse.wrapping_add(scrambled(reverse_complement_word(word)).wrapping_mul(weight));
        weight = weight.wrapping_mul(GOLDEN);
    }
    lesser_strand(forward, reverse)
}

/// The key and strand of the k-mer at the low end of `word`. A palindrome has no strand.
#[inline(always)]
pub fn key(word: u64, k: usize) -> (u32, Option<bool>) {
    let spare = 64 - 2 * k;
    let (forward, reverse) = (word << spare >> spare, reverse_complement_word(word) >> spare);
    lesser_strand(forward, reverse)
}

#[inline(always)]
fn lesser_strand(forward: u64, reverse: u64) -> (u32, Option<bool>) {
    let mixed = scrambled(forward.min(reverse)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    ((mixed >> 32) as u32, (forward != reverse).then_some(reverse < forward))
}

#[inline(always)]
fn scrambled(word: u64) -> u64 {
    let mixed = word.wrapping_mul(GOLDEN);
    mixed ^ mixed >> 32
}

#[inline(always)]
fn smer_hash(forward: u32, reverse: u32) -> u32 {
    (forward.min(reverse) ^ 0x6a09_e667).wrapping_mul(0x9e37_79b1)
}

#[inline(always)]
fn reverse_complement_16(word: u32) -> u32 {
    let word = (word >> 2 & 0x3333_3333) | (word & 0x3333_3333) << 2;
    !((word >> 4 & 0x0f0f_0f0f) | (word & 0x0f0f_0f0f) << 4).swap_bytes()
}

/// Puts the middles of the chosen s-mers at the front of `middles`, and returns their number.
/// Some may lie past the end of the text.
#[inline(always)]
fn find_middles(text: Packed, s: usize, threshold: u32, scan: &mut Scan) -> usize {
    let (Scan { words, reversed, chosen, middles }, count) = (scan, text.len().div_ceil(16));
    let padded = count.next_multiple_of(LANES);
    words.clear();
    words.extend(text.bytes()[..4 * count].as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)));
    words.resize(padded + 2, 0);
    reversed.resize(padded + 2, 0);
    chosen.resize(padded, 0);
    for (reversed, &word) in reversed.iter_mut().zip(&*words) {
        *reversed = reverse_complement_16(word);
    }
    let (words, reversed, chosen) = (&words[..padded + 2], &reversed[..padded + 2], &mut chosen[..padded]);
    for (at, chosen) in chosen.iter_mut().enumerate() {
        let three = |words: &[u32]| [words[at], words[at + 1], words[at + 2]];
        *chosen = choose(three(words), three(reversed), s, threshold);
    }
    let mut found = 0;
    for (group, four) in chosen.as_chunks::<4>().0.iter().enumerate() {
        if middles.len() < found + 64 {
            middles.resize(2 * found + 64, 0);
        }
        let mut bits = four.iter().rev().fold(0, |bits, &lane| bits << 16 | u64::from(lane));
        let origin = (64 * group + RADIUS + s / 2) as u32;
        // Writing two at a time, needed or not, spares most mispredicted branches.
        let mut next = found;
        found += bits.count_ones() as usize;
        loop {
            for middle in &mut middles[next..next + 2] {
                *middle = origin + bits.trailing_zeros();
                bits &= bits.wrapping_sub(1);
            }
            next += 2;
            if bits == 0 {
                break;
            }
        }
    }
    found
}

/// Bit `i` is set when the s-mer at base `i + RADIUS` of these words is chosen.
#[inline(always)]
fn choose(words: [u32; 3], reversed: [u32; 3], s: usize, threshold: u32) -> u32 {
    let spare = 32 - 2 * s as u32;
    let (mut recent, mut chosen) = ([0; 2 * RADIUS + 1], 0);
    // Written out, so that every shift is a constant and the loop round this function is vectorised.
    macro_rules! at_offsets {
        ($($offset:literal)*) => {$(
            let (at, shift): (usize, u32) = ($offset / 16, 2 * ($offset % 16));
            let forward = words[at] >> shift | words[at + 1] << 1 << (31 - shift);
            let reverse = reversed[at] << shift | reversed[at + 1] >> 1 >> (31 - shift);
            let hash = smer_hash(forward & u32::MAX >> spare, reverse >> spare);
            recent = [recent[1], recent[2], recent[3], recent[4], hash];
            let rivals = recent[0].min(recent[1]).min(recent[3].min(recent[4])).min(threshold);
            chosen |= u32::from(recent[RADIUS] < rivals) << $offset;
        )*};
    }
    at_offsets!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19);
    chosen >> (2 * RADIUS)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::{PackedBuf, reverse_complement};
    use crate::testing::random_bases;

    fn sketch(bases: &[u8], sampling: Sampling, level: Level) -> Vec<Seed> {
        let mut seeds = Vec::new();
        Sketcher::at_level(sampling, level).sketch(PackedBuf::from_codes(bases).packed(), &mut seeds);
        seeds
    }

    /// The definition, one k-mer at a time.
    fn plain_sketch(bases: &[u8], sampling: Sampling) -> Vec<Seed> {
        let starts: Vec<usize> =
            (0..bases.len()).filter(|&at| !sampling.compress || at == 0 || bases[at] != bases[at - 1]).collect();
        let text: Vec<u8> = starts.iter().map(|&at| bases[at]).collect();
        let number = |codes: &[u8]| codes.iter().rev().fold(0, |number, &code| number << 2 | u64::from(code));
        let (k, s) = (sampling.k, sampling.s());
        let seed = |(at, kmer): (usize, &[u8])| {
            let hash = |smer: &[u8]| smer_hash(number(smer) as u32, number(&reverse_complement(smer)) as u32);
            let mut hashes: Vec<u32> =
                kmer.windows(s).skip((k - s) / 2 - RADIUS).take(2 * RADIUS + 1).map(hash).collect();
            let middle = std::mem::replace(&mut hashes[RADIUS], sampling.threshold());
            let (key, reverse) = key(number(kmer), k);
            let reverse = reverse.filter(|_| hashes.iter().all(|&rival| middle < rival))?;
            Some(Seed { key, place: 2 * starts[at + k / 2] as u32 + u32::from(reverse) })
        };
        text.windows(k).enumerate().filter_map(seed).collect()
    }

    #[test]
    fn every_level_agrees_with_the_definition() {
        for seed in 0..120 {
            let sampling = Sampling { k: 10 + 2 * (seed % 12), spacing: [5, 9, 40][seed % 3], compress: seed % 5 < 3 };
            let mut bases = random_bases(seed as u64, seed * 13);
            bases.splice(seed..seed, vec![3; seed]);
            for level in Level::available() {
                assert_eq!(sketch(&bases, sampling, level), plain_sketch(&bases, sampling), "{sampling:?}");
            }
        }
    }

    #[test]
    fn both_strands_give_the_same_seeds_at_the_density_asked_for() {
        let (bases, sampling) = (random_bases(7, 200_000), Sampling { k: 20, spacing: 30, compress: false });
        let forward = sketch(&bases, sampling, Level::best());
        let mirror = |seed: &Seed| Seed { key: seed.key, place: 2 * (200_000 - seed.position()) + (!seed.place & 1) };
        let reverse: Vec<Seed> =
            sketch(&reverse_complement(&bases), sampling, Level::best()).iter().rev().map(mirror).collect();
        assert_eq!(forward, reverse);
        assert!(forward.len().abs_diff(200_000 / 30) < 300, "{}", forward.len());
    }

    #[test]
    fn a_long_seed_is_the_same_on_both_strands_and_depends_on_every_base() {
        let bases = random_bases(8, 128);
        let key = |bases: &[u8]| key_at(PackedBuf::from_codes(bases).packed(), 0, 128);
        let (own, strand) = key(&bases);
        assert_eq!(key(&reverse_complement(&bases)), (own, strand.map(|reverse| !reverse)));
        for at in 0..128 {
            let mut changed = bases.clone();
            changed[at] ^= 1;
            assert_ne!(key(&changed).0, own);
        }
    }

    #[test]
    fn a_long_sequence_has_the_same_seeds_in_pieces() {
        let bases = random_bases(1, 200_003);
        for compress in [false, true] {
            let sampling = Sampling { k: 16, spacing: 6, compress };
            assert_eq!(
                sketch_long(PackedBuf::from_long(&bases).packed(), sampling),
                sketch(&bases, sampling, Level::best())
            );
        }
    }
}
