//! The spectrum: every k-mer of the reads, with its count.
//!
//! Runs of k-mers are dealt by minimizer into partitions that fit the cache. Equal runs are
//! counted first, which at ordinary depth leaves a quarter of the k-mers to count singly. Time is
//! linear. Memory is bounded by taking the partitions in several passes, which never changes the
//! result or its order.

use std::ops::Range;

use rayon::prelude::*;

use super::memory::Allowance;
use super::minimizer::{self, MINIMIZER, Run, Stretch};
use super::tally::Tally;
use crate::error::Result;
use crate::kernels::kmer;
use crate::kernels::lists::Lists;
use crate::kernels::parallel::{self, Balanced};
use crate::kernels::simd::Level;
use crate::progress::Progress;

/// Bases in one thread's share of a pass.
const BATCH_BASES: u64 = 1 << 19;
/// Bases in a partition whose tables stay in the second-level cache.
const PARTITION_BASES: u64 = 1 << 17;
const MOST_PARTITIONS: u64 = 1 << 13;
/// Runs may always take this much. Beyond it they take two passes, even with memory to spare.
const ONE_PASS_BYTES: u64 = 64 << 20;
/// Beyond this they take three, since the k-mers that are kept then need as much.
const TWO_PASS_BYTES: u64 = 256 << 20;
/// With more passes than this, the run had better be given more memory.
const MOST_PASSES: u64 = 64;

/// Canonical k-mers. Neighbours in the genome are often neighbours here, which the graph's
/// construction relies on for speed alone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spectrum {
    pub kmers: Vec<u64>,
    pub counts: Vec<u32>,
}

impl Spectrum {
    pub const BYTES_PER_KMER: u64 = 12;

    fn concat(parts: Vec<Self>) -> Self {
        let (kmers, counts): (Vec<_>, Vec<_>) = parts.into_iter().map(|part| (part.kmers, part.counts)).unzip();
        Self { kmers: parallel::concat(&kmers), counts: parallel::concat(&counts) }
    }

    /// Keeps the k-mers that occur at least `least` times.
    pub fn at_least(mut self, least: u32) -> Self {
        if self.counts.par_iter().all(|&count| count >= least) {
            return self;
        }
        let mut counts = self.counts.iter();
        self.kmers.retain(|_| counts.next().is_some_and(|&count| count >= least));
        self.counts.retain(|&count| count >= least);
        self.kmers.shrink_to_fit();
        self.counts.shrink_to_fit();
        self
    }

    pub fn push(&mut self, kmer: u64, count: u32) {
        self.kmers.push(kmer);
        self.counts.push(count);
    }

    pub fn iter(&self) -> impl Iterator<Item = (u64, u32)> + '_ {
        self.kmers.iter().copied().zip(self.counts.iter().copied())
    }
}

impl Extend<(u64, u32)> for Spectrum {
    fn extend<I: IntoIterator<Item = (u64, u32)>>(&mut self, entries: I) {
        entries.into_iter().for_each(|(kmer, count)| self.push(kmer, count));
    }
}

impl FromIterator<(u64, u32)> for Spectrum {
    fn from_iter<I: IntoIterator<Item = (u64, u32)>>(entries: I) -> Self {
        let mut spectrum = Self::default();
        spectrum.extend(entries);
        spectrum
    }
}

/// Numbered sequences whose k-mers are to be counted.
pub trait Sequences: Sync {
    fn count(&self) -> usize;

    fn bases(&self) -> u64;

    /// Appends the parts of one sequence that can be trusted.
    fn stretches<'a>(&'a self, number: usize, stretches: &mut Vec<Stretch<'a>>);
}

/// The k-mers that occur at least `least` times.
pub fn count(sequences: &impl Sequences, k: usize, least: u32, memory: Allowance) -> Result<Spectrum> {
    let bases = sequences.bases();
    let partitions = (bases / PARTITION_BASES).clamp(1, MOST_PARTITIONS) as usize;
    let batch = (sequences.count() as u64 * BATCH_BASES / bases.max(1)).max(1) as usize;
    let passes = passes(bases, k, memory)?.min(partitions);
    let progress = Progress::start("counting k-mers", (passes * sequences.count()) as u64);
    let mut counted: Vec<Spectrum> = Vec::new();
    for pass in 0..passes {
        let chosen = pass * partitions / passes..(pass + 1) * partitions / passes;
        let deal = |first: usize| {
            let numbers = first..sequences.count().min(first + batch);
            progress.advance(numbers.len() as u64);
            Dealt::new(sequences, numbers, k, partitions, chosen.clone())
        };
        let batches: Vec<Dealt> = (0..sequences.count()).into_par_iter().step_by(batch).balanced().map(deal).collect();
        let count = |counter: &mut Counter, partition| counter.count(&batches, partition, k, least);
        counted.par_extend((0..chosen.len()).into_par_iter().balanced().map_init(Counter::default, count));
        batches.into_par_iter().for_each(drop);
        memory.check(2 * Spectrum::BYTES_PER_KMER * counted.iter().map(|part| part.kmers.len() as u64).sum::<u64>())?;
    }
    Ok(Spectrum::concat(counted))
}

/// Runs get half of the memory, and the k-mers that are kept get the rest.
fn passes(bases: u64, k: usize, memory: Allowance) -> Result<usize> {
    let kmers_per_run = (k - MINIMIZER + 2) as u64 / 2;
    let bytes = bases / kmers_per_run * size_of::<Run>() as u64;
    memory.check(2 * bytes / MOST_PASSES)?;
    let unforced = 1 + u64::from(bytes > ONE_PASS_BYTES) + u64::from(bytes > TWO_PASS_BYTES);
    Ok((2 * bytes).div_ceil(memory.free().max(1)).max(unforced) as usize)
}

/// One batch's runs, in order of partition.
struct Dealt {
    runs: Lists<Run, u32>,
}

impl Dealt {
    fn new(
        sequences: &impl Sequences,
        numbers: Range<usize>,
        k: usize,
        partitions: usize,
        chosen: Range<usize>,
    ) -> Self {
        let mut stretches = Vec::new();
        numbers.for_each(|number| sequences.stretches(number, &mut stretches));
        stretches.retain(|stretch| stretch.range.len() >= k);
        let (mut found, mut kept) = (Vec::new(), 0);
        minimizer::split(
            Level::best(),
            &stretches,
            k,
            #[inline(always)]
            |hash, sequence, start, len| {
                // Writing every run and keeping some is faster than a branch that cannot be predicted.
                if kept == found.len() {
                    found.resize(kept + 1024, (0, Run::default()));
                }
                let partition = kmer::place(hash.into(), partitions).wrapping_sub(chosen.start);
                found[kept] = (partition, Run::new(sequence, start, len));
                kept += usize::from(partition < chosen.len());
            },
        );
        Self { runs: Lists::in_two_passes(chosen.len(), found[..kept].iter().copied()) }
    }

    fn partition(&self, partition: usize) -> &[Run] {
        self.runs.of(partition)
    }
}

#[derive(Default)]
struct Counter {
    runs: Tally<Run>,
    kmers: Tally<u64>,
}

impl Counter {
    fn count(&mut self, batches: &[Dealt], partition: usize, k: usize, least: u32) -> Spectrum {
        self.runs.clear();
        self.kmers.clear();
        Level::best().run(
            #[inline(always)]
            || {
                for batch in batches {
                    for run in batch.partition(partition) {
                        self.runs.add(run.canonical(), 1, Run::digest);
                    }
                }
                for &(run, count) in &self.runs.entries {
                    for kmer in run.canonical_kmers(k) {
                        self.kmers.add(kmer, count, |kmer| kmer);
                    }
                }
            },
        );
        self.kmers.entries.retain(|&(_, count)| count >= least);
        let (kmers, counts) = self.kmers.entries.iter().copied().unzip();
        Spectrum { kmers, counts }
    }
}

impl Sequences for Vec<crate::kernels::dna::PackedBuf> {
    fn count(&self) -> usize {
        self.len()
    }

    fn bases(&self) -> u64 {
        self.iter().map(|sequence| sequence.packed().len() as u64).sum()
    }

    fn stretches<'a>(&'a self, number: usize, stretches: &mut Vec<Stretch<'a>>) {
        let sequence = self[number].packed();
        stretches.push(Stretch { sequence, range: 0..sequence.len() });
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::error::Error;
    use crate::kernels::dna::{PackedBuf, reverse_complement};
    use crate::testing::{mutated, random_bases, rng};

    fn reads() -> Vec<Vec<u8>> {
        let (genome, mut rng) = (random_bases(1, 30_000), rng(2));
        let read = |number: usize| {
            let read = mutated(&mut rng, &genome[number * 7..][..20 + number % 200], 0.01);
            if number.is_multiple_of(3) { reverse_complement(&read) } else { read }
        };
        (0..4000).map(read).collect()
    }

    fn packed(reads: &[Vec<u8>]) -> Vec<PackedBuf> {
        reads.iter().map(|read| PackedBuf::from_codes(read)).collect()
    }

    #[test]
    fn counts_agree_with_a_plain_map() {
        let (reads, mut plain) = (reads(), BTreeMap::new());
        for window in reads.iter().flat_map(|read| read.windows(25)) {
            *plain.entry(kmer::canonical(kmer::from_codes(window), 25)).or_insert(0) += 1;
        }
        plain.retain(|_, count| *count >= 2);
        let mut counted: Vec<_> = count(&packed(&reads), 25, 2, Allowance::new(None, 0)).unwrap().iter().collect();
        counted.sort_unstable();
        assert!(counted.into_iter().eq(plain));
    }

    #[test]
    fn less_memory_means_more_passes_and_the_same_spectrum() {
        let (reads, tight) = (packed(&reads()), Allowance::new(Some(1_000_000), 0));
        assert!(passes(reads.bases(), 25, tight).unwrap() > 2);
        assert!(count(&reads, 25, 3, tight).unwrap() == count(&reads, 25, 3, Allowance::new(None, 0)).unwrap());
        assert!(matches!(count(&reads, 25, 3, Allowance::new(Some(1000), 0)), Err(Error::Memory { .. })));
    }
}
