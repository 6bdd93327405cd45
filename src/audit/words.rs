//! The account of words: each k-mer that the reads have often is written.
//!
//! The words are seeds, so a sample of the k-mers that is the same in any sequence. One index holds those of all
//! written sequences, and also serves the accounts of copies and of phase. The share of the reads' words that is
//! written is the completeness of Merqury (Rhie and others 2020).

use std::ops::Range;

use rayon::prelude::*;

use crate::dna::PackedBuf;
use crate::mapping::{Prepared, Target};
use crate::parallel::Balanced;
use crate::reads::ReadId;
use crate::seeds::{Entry, Index, Sampling, Seed, Sketcher, sketch_long};
use crate::statistics::{binomial_tail, quantile, weighted_median};
use crate::tuning::LONGEST_PRIMER;

/// Long enough to be rare in a large genome, and short enough that one wrong base in 1,000 costs under 3% of them.
const K: usize = 20;
pub const SPACING: u32 = 32;
/// Reads are sampled down to this depth of right words, but to no fewer bases than the next.
const WORD_DEPTH: f64 = 8.0;
const FEWEST_BASES: u64 = 10_000_000;
/// Words of the reads that are counted. They give the completeness to within 0.005.
const MOST_COUNTED: f64 = 200_000.0;
/// A word that is seen less often is not surely of the sample.
const FEWEST_READS: u32 = 3;
/// Each word has some 80 neighbours that one error makes of it, and each of those passes for a word this often.
const BY_ERROR: f64 = 1e-4;
/// A word of one haplotype has half of the usual count. One with under a quarter is an error that reads share.
const SOLID_PARTS: u32 = 4;
/// Reads of one task.
const BATCH: usize = 256;

pub struct Words {
    sampling: Sampling,
    /// For each sequence, in order of place.
    pub of_sequences: Vec<Vec<Seed>>,
    index: Index,
}

impl Words {
    /// The words are such as `reads` often have right. The sequences are the targets' cores, and then `others`.
    pub fn new(targets: &[Target], others: &[&[u8]], reads: &Prepared) -> Self {
        let k = reads.set.tuning.as_ref().map_or(K, |tuning| tuning.sampling.k.min(K));
        let sampling = Sampling { k, spacing: SPACING, compress: !reads.set.profile.has_short_reads() };
        let of_target = |target: &Target| {
            let mut seeds = sketch_long(target.packed(), sampling);
            seeds.retain(|seed| target.core.contains(&seed.position()));
            seeds.iter_mut().for_each(|seed| seed.place -= 2 * target.core.start);
            seeds
        };
        let of_other = |bases: &&[u8]| sketch_long(PackedBuf::from_long(bases).packed(), sampling);
        let of_sequences: Vec<_> = targets.par_iter().map(of_target).chain(others.par_iter().map(of_other)).collect();
        Self { sampling, index: Index::new(&of_sequences, usize::MAX, &[]), of_sequences }
    }

    /// Shows each of `seeds` that is written to `found`, with its places in order of sequence.
    pub fn look_up(&self, seeds: &[Seed], mut found: impl FnMut(Seed, &[Entry])) {
        self.index.look_up(seeds, |seed, places| {
            if !places.is_empty() {
                found(seed, places);
            }
        });
    }

    /// All that `take` makes of the words of every so many reads, in order.
    pub fn of_reads<T: Send>(
        &self,
        reads: &Prepared,
        step: usize,
        take: impl Fn(&[Seed], &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let (store, clear) = (reads.set.reads, reads.clear_ranges());
        // What all reads of an amplicon end in is their primer, and not the sample's.
        let inset = if reads.set.profile.has_fixed_ends { LONGEST_PRIMER + self.sampling.k as u32 / 2 } else { 0 };
        let of_batch = |(sketcher, seeds): &mut (Sketcher, Vec<Seed>), first: &usize| {
            let mut taken = Vec::new();
            for read in (*first..store.len()).step_by(step).take(BATCH).map(|read| ReadId(read as u32)) {
                seeds.clear();
                sketcher.sketch(store.seq(read), seeds);
                let before = |at: u32| seeds.partition_point(|seed| seed.position() < at);
                let (first, last) = (before(clear(read).start + inset), before(clear(read).end.saturating_sub(inset)));
                take(&seeds[first..last.max(first)], &mut taken);
            }
            taken
        };
        let (firsts, scratch) =
            (Vec::from_iter((0..store.len()).step_by(step * BATCH)), || (Sketcher::new(self.sampling), Vec::new()));
        firsts.par_iter().balanced().map_init(scratch, of_batch).flatten_iter().collect()
    }

    /// `None` if the reads are too thin to have any word often.
    pub fn completeness(&self, reads: &Prepared) -> Option<f64> {
        let (profile, bases) = (&reads.set.profile, reads.set.reads.bases());
        let depth = profile.depth * libm::pow(1.0 - profile.error_rate, self.sampling.k as f64);
        // An odd step takes first and second mates alike.
        let step = (((depth / WORD_DEPTH) as u64).min(bases / FEWEST_BASES).max(1) - 1) | 1;
        let share = MOST_COUNTED / (bases / step / u64::from(SPACING)).max(1) as f64;
        let last_key = (share * f64::from(u32::MAX)) as u32;
        let mut keys = self.of_reads(reads, step as usize, |seeds, keys| {
            keys.extend(seeds.iter().map(|seed| seed.key).filter(|&key| key <= last_key))
        });
        keys.par_sort_unstable();
        let counted = || keys.chunk_by(u32::eq).filter(|same| same.len() >= FEWEST_READS as usize);
        let usual = weighted_median(counted().map(|same| (same.len() as u32, same.len() as f64)))?;
        let is_beyond_errors = |&count: &u32| binomial_tail(count, usual, profile.error_rate) < BY_ERROR;
        let least = Vec::from_iter(0..usual).partition_point(|count| !is_beyond_errors(count));
        // A word's place stands for its count here.
        let often = counted().filter(|same| same.len() >= least);
        let (often, mut written) =
            (Vec::from_iter(often.map(|same| Seed { key: same[0], place: same.len() as u32 })), Vec::new());
        self.look_up(&often, |word, _| written.push(word.place));
        let typical = quantile(written.iter().copied(), 0.5).unwrap_or(0);
        let solid =
            |counts: &mut dyn Iterator<Item = u32>| counts.filter(|count| SOLID_PARTS * count > typical).count() as f64;
        Some(solid(&mut written.into_iter()) / solid(&mut often.iter().map(|word| word.place)))
    }
}

/// Those of a word's places that are on these sequences.
pub fn among<'a>(places: &'a [Entry], sequences: &Range<usize>) -> &'a [Entry] {
    let before = |sequence: usize| places.partition_point(|place| (place.target as usize) < sequence);
    &places[before(sequences.start)..before(sequences.end)]
}
