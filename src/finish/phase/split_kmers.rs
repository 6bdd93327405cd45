//! k-mers that are known by their two flanks, so that those which differ only in the middle sort together.

use rayon::prelude::*;

use crate::kernels::dna::{UNKNOWN, reverse_complement_word};

/// Flanks of 12 bases are mostly unique in a human genome, and both are free of other variants at half of the
/// variants of a genome with 3%.
pub const FLANK: usize = 12;
pub const K: usize = 2 * FLANK + 1;
pub const MASK: u64 = (1 << (2 * K)) - 1;
const MIDDLE: u64 = 3 << (2 * FLANK);
/// Bases that one task looks through.
const PIECE: usize = 1 << 18;

/// The flanks, on the strand where they sort first, and then the middle base in the lowest two bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SplitKmer(u64);

impl SplitKmer {
    pub fn flanks(self) -> u64 {
        self.0 >> 2
    }

    pub fn middle(self) -> u8 {
        self.0 as u8 & 3
    }

    /// As packed bases, first base lowest.
    pub fn word(self) -> u64 {
        self.flanks() | u64::from(self.middle()) << (2 * FLANK)
    }
}

pub fn other_strand(word: u64) -> u64 {
    reverse_complement_word(word) >> (64 - 2 * K)
}

/// A number that looks random, and is the same for the same word.
#[inline(always)]
fn scrambled(word: u64) -> u64 {
    word.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Part `rank` of all k-mers, when their flanks share them out into `parts`.
#[derive(Clone, Copy)]
pub struct Part {
    pub rank: u64,
    pub parts: u64,
}

/// That part of the sequences' k-mers, sorted. `label` is given each one's sequence and place.
pub fn sorted<T: Ord + Send>(
    sequences: &[&[u8]],
    part: Part,
    label: impl Fn(usize, usize) -> T + Sync,
) -> Vec<(SplitKmer, T)> {
    let of_piece = |(number, start): (usize, usize)| {
        let mut found = Vec::new();
        scan(&sequences[number][start..], part, |kmer, at| found.push((kmer, label(number, start + at))));
        found
    };
    let mut all: Vec<(SplitKmer, T)> = pieces(sequences).flat_map_iter(of_piece).collect();
    all.par_sort_unstable();
    all
}

/// What `take` makes of each sorted group of two or more k-mers with the same flanks. Hashes bring the groups
/// together in linear time, in an order that depends on the k-mers alone.
pub fn with_shared_flanks<T: Send>(
    sequences: &[&[u8]],
    part: Part,
    take: impl Fn(&[SplitKmer]) -> Option<T> + Sync,
) -> Vec<T> {
    const BUCKET_BITS: u32 = 8;
    // The highest bits of the first hash have chosen the part.
    let hash = |kmer: SplitKmer| scrambled(scrambled(kmer.flanks()).rotate_left(32));
    let deal_piece = |kmers: &mut Vec<SplitKmer>, (number, start): (usize, usize)| {
        kmers.clear();
        scan(&sequences[number][start..], part, |kmer, _| kmers.push(kmer));
        Dealt::new(kmers, BUCKET_BITS, hash)
    };
    let dealt: Vec<Dealt> = pieces(sequences).map_init(Vec::new, deal_piece).collect();
    let of_bucket = |bucket: usize| {
        let kmers = Vec::from_iter(dealt.iter().map(|piece| piece.bucket(bucket))).concat();
        let Dealt { mut kmers, starts } = Dealt::new(&kmers, kmers.len().max(2).ilog2(), |it| hash(it) << BUCKET_BITS);
        starts.windows(2).for_each(|ends| kmers[ends[0] as usize..ends[1] as usize].sort_unstable());
        let groups = kmers.chunk_by(|one, next| one.flanks() == next.flanks());
        groups.filter(|same| same.len() > 1).filter_map(&take).collect::<Vec<T>>()
    };
    (0..1 << BUCKET_BITS).into_par_iter().flat_map_iter(of_bucket).collect()
}

/// k-mers in buckets, by the highest bits of a hash.
struct Dealt {
    kmers: Vec<SplitKmer>,
    starts: Vec<u32>,
}

impl Dealt {
    fn new(given: &[SplitKmer], bits: u32, hash: impl Fn(SplitKmer) -> u64) -> Self {
        let bucket = |kmer: SplitKmer| (hash(kmer) >> (64 - bits)) as usize;
        let (mut kmers, mut starts, mut total) = (given.to_vec(), vec![0; (1 << bits) + 1], 0);
        given.iter().for_each(|&kmer| starts[bucket(kmer)] += 1);
        for end in &mut starts {
            total += *end;
            *end = total;
        }
        for &kmer in given {
            let start = &mut starts[bucket(kmer)];
            *start -= 1;
            kmers[*start as usize] = kmer;
        }
        Self { kmers, starts }
    }

    fn bucket(&self, rank: usize) -> &[SplitKmer] {
        &self.kmers[self.starts[rank] as usize..self.starts[rank + 1] as usize]
    }
}

/// Each piece's sequence and start.
fn pieces(sequences: &[&[u8]]) -> rayon::vec::IntoIter<(usize, usize)> {
    let starts = |(number, bases): (usize, &&[u8])| (0..bases.len()).step_by(PIECE).map(move |start| (number, start));
    Vec::from_iter(sequences.iter().enumerate().flat_map(starts)).into_par_iter()
}

/// Calls `found` with each k-mer of the part that starts in the first piece of `bases`, and with its place.
#[inline]
fn scan(bases: &[u8], part: Part, mut found: impl FnMut(SplitKmer, usize)) {
    let (mut forward, mut backward, mut known) = (0, 0, 0);
    for (at, &base) in bases.iter().enumerate().take(PIECE + K - 1) {
        forward = forward >> 2 | u64::from(base & 3) << (2 * (K - 1));
        backward = (backward << 2 | u64::from(!base & 3)) & MASK;
        known = if base == UNKNOWN { 0 } else { known + 1 };
        let flanks = (forward & !MIDDLE).min(backward & !MIDDLE);
        // Flanks that are each other's complement have no strand.
        if ((scrambled(flanks) >> 32) * part.parts) >> 32 == part.rank
            && known >= K
            && (forward ^ backward) & !MIDDLE != 0
        {
            let word = std::hint::select_unpredictable(flanks == forward & !MIDDLE, forward, backward);
            found(SplitKmer(flanks << 2 | (word & MIDDLE) >> (2 * FLANK)), at + 1 - K);
        }
    }
}

/// The groups of sorted k-mers that have the same flanks.
pub fn by_flanks<T>(kmers: &[(SplitKmer, T)]) -> impl Iterator<Item = &[(SplitKmer, T)]> {
    kmers.chunk_by(|one, next| one.0.flanks() == next.0.flanks())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bases;

    #[test]
    fn hashing_finds_the_groups_that_sorting_does() {
        let one = random_bases(1, PIECE + 5000);
        let mut other = crate::kernels::dna::reverse_complement(&one[PIECE - 3000..]);
        other.iter_mut().step_by(70).for_each(|base| *base ^= 1);
        let (sequences, part) = ([&one[..], &other[..]], Part { rank: 1, parts: 2 });
        let mut hashed = with_shared_flanks(&sequences, part, |same| Some(same.to_vec()));
        hashed.sort_unstable();
        let all = sorted(&sequences, part, |_, _| ());
        let groups =
            by_flanks(&all).filter(|same| same.len() > 1).map(|same| Vec::from_iter(same.iter().map(|it| it.0)));
        assert!(hashed.len() > 1000 && groups.eq(hashed));
    }
}
