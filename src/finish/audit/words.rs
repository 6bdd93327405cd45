//! The account of words: each k-mer that the reads have often is written.
//!
//! The words are seeds, so a sample of the k-mers that is the same in any sequence. One index holds those of all
//! written sequences, and also serves the accounts of copies and of phase. The share of the reads' words that is
//! written is the completeness of Merqury (Rhie and others 2020).

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::evidence::mapping::{Prepared, Target};
use crate::input::reads::ReadId;
use crate::input::tuning::LONGEST_PRIMER;
use crate::kernels::dna::PackedBuf;
use crate::kernels::parallel::Balanced;
use crate::kernels::seeds::{Entry, Index, Sampling, Seed, Sketcher, sketch_long};
use crate::kernels::statistics::{binomial_tail, quantile, weighted_median};

/// Long enough to be rare in a large genome, and short enough that one wrong base in 1,000 costs under 3% of them.
const K: usize = 20;
pub const SPACING: u32 = 32;
/// Reads are sampled down to this depth of right words, but to no fewer bases than the next.
const WORD_DEPTH: f64 = 8.0;
const FEWEST_BASES: u64 = 10_000_000;
/// Words of the reads that are counted. They give the completeness to within 0.005.
const MOST_COUNTED: f64 = 100_000.0;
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
        // The last word of each read is marked.
        let seen = self.of_reads(reads, step as usize, |seeds, seen| {
            seen.extend(seeds.iter().filter(|seed| seed.key <= last_key).map(|seed| (seed.key, false)));
            seen.last_mut().into_iter().for_each(|last| last.1 = true);
        });
        let mut often = count(&seen);
        let usual = weighted_median(often.iter().map(|word| (word.1, f64::from(word.1))))?;
        let is_error = |&count: &u32| binomial_tail(count, usual, profile.error_rate) >= BY_ERROR;
        let least = Vec::from_iter(0..usual).partition_point(is_error) as u32;
        often.retain(|word| word.1 >= least);
        // A word's count stands in for its place.
        let (seeds, mut written) = (Vec::from_iter(often.iter().map(|&(key, place)| Seed { key, place })), Vec::new());
        self.look_up(&seeds, |word, _| written.push(word.place));
        let typical = quantile(written.iter().copied(), 0.5).unwrap_or(0);
        let is_solid = |count: u32| SOLID_PARTS * count > typical;
        let solid = often.iter().filter(|word| is_solid(word.1)).count();
        Some(written.into_iter().filter(|&count| is_solid(count)).count() as f64 / solid as f64)
    }
}

/// The keys that are seen often, with their counts. One that is mostly far rarer than the other words of its read is
/// left out: the errors of a deep plasmid are as common as the chromosome's words.
fn count(seen: &[(u32, bool)]) -> Vec<(u32, u32)> {
    let mut tallies = FxHashMap::<u32, [u32; 2]>::default();
    seen.iter().for_each(|word| tallies.entry(word.0).or_default()[0] += 1);
    let mut counts = Vec::new();
    for read in seen.split_inclusive(|word| word.1).filter(|read| read.len() > 1) {
        counts.clear();
        counts.extend(read.iter().map(|word| (tallies[&word.0][0], word.0)));
        let usual = counts.select_nth_unstable(read.len() / 2).1.0;
        for (_, key) in counts.iter().filter(|word| word.0 >= FEWEST_READS && SOLID_PARTS * word.0 <= usual) {
            tallies.entry(*key).or_default()[1] += 1;
        }
    }
    let often = tallies.into_iter().filter(|&(_, [all, rare])| all >= FEWEST_READS && 2 * rare <= all);
    let mut often = Vec::from_iter(often.map(|(key, [all, _])| (key, all)));
    often.sort_unstable();
    often
}

/// Those of a word's places that are on these sequences.
pub fn among<'a>(places: &'a [Entry], sequences: &Range<usize>) -> &'a [Entry] {
    let before = |sequence: usize| places.partition_point(|place| (place.target as usize) < sequence);
    &places[before(sequences.start)..before(sequences.end)]
}
