//! Finds where a read runs off a short insert and into the adapter.
//!
//! Mates of such an insert are each other's reverse complement up to its end, whatever the adapter
//! and however little of it was read. Reads are also searched for the usual adapters of Illumina and MGI, which
//! serves those without a mate. Linear time, in vector lanes.

use rayon::prelude::*;

use super::minimizer::{LANES, windows};
use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::dna::{self, Packed, PackedBuf};
use crate::kernels::kmer;
use crate::kernels::simd::Level;

/// Bases in a word that is searched for. A given one is in one bacterial genome in 400.
const SEED: usize = 16;
/// How the two TruSeq adapters, the older paired-end adapter, the Nextera adapter and MGI's two begin.
const ADAPTERS: [&[u8; SEED]; 6] = [
    b"AGATCGGAAGAGCACA",
    b"AGATCGGAAGAGCGTC",
    b"AGATCGGAAGAGCGGT",
    b"CTGTCTCTTATACACA",
    b"AAGTCGGAGGCCAAGC",
    b"AAGTCGGATCGTAGCC",
];
/// How they go on, which shows the adapter in a read that has an error in its first bases.
const SEQUELS: [&[u8; SEED]; 7] = [
    b"CGTCTGAACTCCAGTC",
    b"GTGTAGGGAAAGAGTG",
    b"TCAGCAGGAATGCCGA",
    b"TCTCCGAGCCCACGAG",
    b"TCTGACGCTGCCGACG",
    b"GGTCTTAGGAAGACAA",
    b"ATGTCGTTCTGTGAGC",
];
/// A library has an adapter if one read in this many does.
const READS_PER_ADAPTER: usize = 1000;
/// One read in 4,000 ends in this much of an adapter by chance, and loses no more than that.
const SHORTEST_BEGINNING: usize = 6;
/// Mates overlap if at most one base in this many differs: two poor read ends, but not chance.
const BASES_PER_MISMATCH: usize = 8;
/// Likely overlaps checked for one pair, which bounds the work on low-complexity reads.
const MOST_OVERLAPS: usize = 4;
/// Bases of an adapter that are learnt from the library.
const TAIL: usize = 8;
/// One tail in this many must be the adapter's, which leaves room for errors and for repeats.
const TAILS_PER_AGREEING: usize = 3;

/// The number of bases of each read that come before any adapter.
pub fn before_adapters(reads: &ReadStore) -> Vec<u32> {
    let word = |text: &[u8; SEED]| kmer::from_codes(&dna::from_text(text)) as u32;
    let (level, adapters, sequels) = (Level::best(), ADAPTERS.map(word), SEQUELS.map(word));
    let seeds: [u32; ADAPTERS.len() + SEQUELS.len()] =
        std::array::from_fn(|rank| adapters.get(rank).copied().unwrap_or_else(|| sequels[rank - adapters.len()]));
    let before_adapter = |read| {
        let (sequence, mut first) = (reads.seq(ReadId(read)), u32::MAX);
        search(level, sequence, seeds, |at| {
            let is_sequel = sequels.contains(&(sequence.word(at) as u32));
            first = first.min(at.saturating_sub(if is_sequel { SEED } else { 0 }) as u32);
        });
        first.min(sequence.len() as u32)
    };
    let mut lengths: Vec<u32> = (0..reads.len() as u32).into_par_iter().map(before_adapter).collect();
    cut_beginnings(reads, adapters, &mut lengths);
    for library in reads.libraries() {
        let mates = |first: u32| [first, first + 1].map(|read| reads.seq(ReadId(read)));
        let overlap = |scratch: &mut _, first: u32| Some((first, short_insert(level, mates(first), scratch)?));
        let firsts = library.reads.clone().into_par_iter().step_by(2);
        let overlaps: Vec<(u32, usize)> = firsts.map_init(Default::default, overlap).flatten_iter().collect();
        let Some(adapters) = common_tails(overlaps.iter().map(|&(first, insert)| (mates(first), insert))) else {
            continue;
        };
        for (first, insert) in overlaps {
            if mates(first).into_iter().zip(adapters).all(|(mate, adapter)| runs_into(mate, insert, adapter)) {
                lengths[first as usize..][..2].iter_mut().for_each(|len| *len = (insert as u32).min(*len));
            }
        }
    }
    lengths
}

/// Cuts the reads that end within the first bases of an adapter, if whole seeds show that the library has it.
fn cut_beginnings(reads: &ReadStore, adapters: [u32; ADAPTERS.len()], lengths: &mut [u32]) {
    let found_in = |(read, &len): (usize, &u32)| {
        let sequence = reads.seq(ReadId(read as u32));
        (len as usize != sequence.len()).then(|| sequence.word(len as usize) as u32)
    };
    let found: Vec<u32> = lengths.par_iter().enumerate().filter_map(found_in).collect();
    let is_common =
        |adapter: &u32| found.iter().filter(|&seed| seed == adapter).count() * READS_PER_ADAPTER >= reads.len();
    let adapters: Vec<u64> = adapters.into_iter().filter(is_common).map(u64::from).collect();
    if adapters.is_empty() {
        return;
    }
    lengths.par_iter_mut().enumerate().for_each(|(read, len)| {
        let sequence = reads.seq(ReadId(read as u32));
        let Some(start) = (*len as usize).checked_sub(SEED).filter(|_| *len as usize == sequence.len()) else { return };
        let last = kmer::at(sequence, start, SEED);
        let ends_in =
            |&bases: &usize| adapters.iter().any(|adapter| last >> (2 * (SEED - bases)) == adapter & kmer::mask(bases));
        *len -= (SHORTEST_BEGINNING..SEED).rev().find(ends_in).unwrap_or(0) as u32;
    });
}

/// How each mate's adapter begins, if the library's overlapping mates agree on it. Mates in a tandem
/// or inverted repeat also overlap, but go on in all sorts of ways.
fn common_tails<'a>(overlaps: impl Iterator<Item = ([Packed<'a>; 2], usize)>) -> Option<[u64; 2]> {
    let whole = overlaps.filter(|(mates, insert)| mates.iter().all(|mate| insert + TAIL <= mate.len()));
    let mut tails: Vec<[u64; 2]> =
        whole.map(|(mates, insert)| mates.map(|mate| kmer::at(mate, insert, TAIL))).collect();
    tails.sort_unstable();
    let commonest = tails.chunk_by(|a, b| a == b).max_by_key(|same| same.len())?;
    (TAILS_PER_AGREEING * commonest.len() >= tails.len()).then_some(commonest[0])
}

/// Whether what follows the insert is the adapter, but for one error.
fn runs_into(read: Packed, insert: usize, adapter: u64) -> bool {
    let tail = insert..read.len().min(insert + TAIL);
    tail.filter(|&at| u64::from(read.base(at)) != adapter >> (2 * (at - insert)) & 3).count() <= 1
}

/// The longest insert on which the mates agree from end to end.
fn short_insert(level: Level, mates: [Packed; 2], (lengths, turned): &mut (Vec<usize>, PackedBuf)) -> Option<usize> {
    let shorter = mates[0].len().min(mates[1].len());
    if shorter < SEED {
        return None;
    }
    lengths.clear();
    for (mate, other) in [(mates[0], mates[1]), (mates[1], mates[0])] {
        let insert_end = kmer::reverse_complement(kmer::at(other, 0, SEED), SEED) as u32;
        search(level, mate, [insert_end], |at| lengths.push(at + SEED));
    }
    lengths.sort_unstable();
    lengths.iter().rev().take(MOST_OVERLAPS).copied().find(|&insert| {
        // A mate that was trimmed short covers only the far end of the insert.
        let (start, end) = (insert.saturating_sub(mates[1].len()), insert.min(mates[0].len()));
        turned.copy_from(mates[1], insert - end..insert - start, true);
        let mismatches = (0..end - start).filter(|&at| mates[0].base(start + at) != turned.packed().base(at)).count();
        mismatches * BASES_PER_MISMATCH <= end - start
    })
}

/// Calls `found` with each place at which one of the seeds starts.
#[inline(always)]
fn search<const N: usize>(level: Level, sequence: Packed, seeds: [u32; N], mut found: impl FnMut(usize)) {
    let starts = (sequence.len() + 1).saturating_sub(SEED);
    level.run(
        #[inline(always)]
        || {
            for block in (0..starts).step_by(LANES) {
                let words = windows(sequence.word(block));
                let is_seed = |word: u32| seeds.iter().fold(false, |any, &seed| any | (word == seed));
                if words.iter().fold(false, |any, &word| any | is_seed(word)) {
                    (block..starts.min(block + LANES)).filter(|at| is_seed(words[at - block])).for_each(&mut found);
                }
            }
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bases;

    #[test]
    fn every_instruction_set_finds_a_seed_at_any_place() {
        let codes = random_bases(1, 90);
        let sequence = PackedBuf::from_codes(&codes);
        for level in Level::available() {
            for (place, window) in codes.windows(SEED).enumerate() {
                let mut found = Vec::new();
                search(level, sequence.packed(), [0, kmer::from_codes(window) as u32], |at| found.push(at));
                assert_eq!(found, [place]);
            }
        }
    }

    /// The lengths left of pairs of 100 bases, given each insert's length and its adapters' seed.
    fn lengths_left(inserts: &[(usize, u64)]) -> Vec<u32> {
        let pair = |&(len, adapter): &(usize, u64)| {
            let insert = random_bases(2, len);
            let mut mates = [(insert.clone(), adapter), (dna::reverse_complement(&insert), adapter + 100)]
                .map(|(strand, adapter)| [strand, random_bases(adapter, 100)].concat()[..100].to_vec());
            mates[0][3] ^= 1;
            mates
        };
        before_adapters(&ReadStore::from_codes(&inserts.iter().flat_map(pair).collect::<Vec<_>>()).into_pairs())
    }

    #[test]
    fn mates_show_an_unknown_adapter_down_to_one_base() {
        assert_eq!(lengths_left(&[(30, 3), (99, 3), (101, 3), (300, 3)]), [30, 30, 99, 99, 100, 100, 100, 100]);
    }

    #[test]
    fn mates_that_overlap_and_share_no_adapter_stay_whole() {
        assert_eq!(lengths_left(&[(30, 3), (40, 4), (50, 5), (60, 6)]), [100; 8]);
    }

    #[test]
    fn both_adapters_of_mgi_are_cut_from_single_reads() {
        let adapters = [&b"AAGTCGGAGGCCAAGCGGTCTTAGGAAGACAA"[..], b"AAGTCGGTTCGTAGCCATGTCGTTCTGTGAGCCAAGG"];
        let reads = adapters.map(|adapter| [random_bases(1, 70), dna::from_text(adapter)].concat());
        assert_eq!(before_adapters(&ReadStore::from_codes(&reads)), [70, 70]);
    }

    #[test]
    fn a_known_adapter_is_cut_from_a_single_read() {
        let read = [random_bases(1, 70), dna::from_text(b"AGATCGGAAGAGCACACGTCTGAACTCCAG")].concat();
        let reads = [read[..78].to_vec(), random_bases(2, 100), read];
        assert_eq!(before_adapters(&ReadStore::from_codes(&reads)), [70, 100, 70]);
        assert_eq!(before_adapters(&ReadStore::from_codes(&reads[..2])), [78, 100]);
        let misread = [random_bases(1, 70), dna::from_text(b"AGATCGGTAGAGCACACGTCTGAACTCCAGTCAC")].concat();
        assert_eq!(before_adapters(&ReadStore::from_codes(&[misread])), [70]);
    }
}
