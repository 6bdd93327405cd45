//! Finds the reads that are of a host, a control or a vector, and not of the sample.
//!
//! The host is kept only as a Bloom filter of its seeds. A read with those all along it is the host's, unless the
//! sample has that stretch too. The sample's own reads show where it runs into such a stretch and out again, and the
//! depth shows whether it has all that lies between:
//!
//! ```text
//! host      ---------============================---------     = is shared
//! own reads      ~~~~=====                  =====~~~~          ~ is in no host
//! depth         h          h + s      h + s           h        reads of the middle are kept
//! ```

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Result, cannot};
use crate::front::euler;
use crate::input::profile::MERGED_LENGTH;
use crate::input::reads::{self, ReadId, ReadStore, Source};
use crate::input::trim::REACH;
use crate::kernels::dna::Packed;
use crate::kernels::kmer;
use crate::kernels::parallel::{Balanced, READS_PER_TASK, TASK_BYTES};
use crate::kernels::seeds::{Sampling, Seed, SeedCounts, Sketcher, sketch_long};
use crate::kernels::statistics::quantile;

/// A human genome has one such word in 3,000 by chance, and a read with 10% errors still has one in ten right.
const SAMPLING: Sampling = Sampling { k: 22, spacing: 10, compress: false };
/// The filter of a human genome then lets one word in 200 pass by chance.
const MOST_FILTER_BYTES: u64 = 768 << 20;
/// So many seeds, or reads, do not agree by chance. Twice as many are no collision among the counts either.
const SEVERAL: usize = 3;
/// A signal below this part of what is usual is noise: hits among a read's seeds, or a seed's count beside others.
const NOISE_PARTS: usize = 12;
/// This share of a read is as good as all of it.
const NEARLY_ALL: f64 = 0.8;
/// The longest stretch that is followed through a host: a prophage, or a large vector.
const LONGEST_SHARED: u32 = 50_000;

/// The reads to leave out, in order. Mates go or stay together.
pub fn host_reads(reads: &ReadStore, hosts: &[PathBuf], max_memory: Option<u64>) -> Result<Vec<ReadId>> {
    let filter = Filter::of(hosts, max_memory)?;
    let screen = Screen::new(reads);
    let ids = Vec::from_iter(reads.ids());
    let judge = |sketcher: &mut Sketcher, &read: &ReadId| screen.judge(read, &filter, sketcher);
    let verdicts: Vec<Verdict> = ids.par_iter().balanced().map_init(|| Sketcher::new(SAMPLING), judge).collect();
    let entries = screen.entries(&verdicts, &filter);
    drop(filter);
    let mut shared = FxHashSet::from_iter(entries.keys().copied());
    for host in hosts.iter().filter(|_| !entries.is_empty()) {
        reads::each_sequence(host, max_memory, |bases| shared.extend(screen.between_entries(bases, &entries)))?;
    }
    let stays_out = |sketcher: &mut Sketcher, (&read, verdict): (&ReadId, &Verdict)| {
        let Verdict::Host { hits } = *verdict else { return false };
        let is_shared = |seed: &&Seed| shared.contains(&word(reads.seq(read), **seed));
        shared.is_empty()
            || (screen.seeds(read, sketcher).iter().filter(is_shared).count() as f64) < NEARLY_ALL * f64::from(hits)
    };
    let mut is_host: Vec<bool> =
        ids.par_iter().zip(&verdicts).map_init(|| Sketcher::new(SAMPLING), stays_out).collect();
    for library in reads.libraries() {
        let range = library.reads.start as usize..library.reads.end as usize;
        for (mates, verdicts) in is_host[range.clone()].chunks_mut(2).zip(verdicts[range].chunks(2)) {
            let is_kept = |mate: usize| !mates[mate] && verdicts[mate] != Verdict::Unknown;
            mates.fill(mates.contains(&true) && !is_kept(0) && !is_kept(1));
        }
    }
    Ok(ids.into_iter().filter(|read| is_host[read.index()]).collect())
}

fn word(bases: Packed, seed: Seed) -> u64 {
    kmer::canonical(kmer::at(bases, seed.position() as usize - SAMPLING.k / 2, SAMPLING.k), SAMPLING.k)
}

/// Each word sets four bits of one slot.
struct Filter(Vec<AtomicU64>);

impl Filter {
    fn of(hosts: &[PathBuf], max_memory: Option<u64>) -> Result<Self> {
        // A byte of a file, however it is compressed, holds no more than four bases that are new.
        let files = reads::files(&Vec::from_iter(hosts.iter().cloned().map(Source::Single)))?;
        let sizes = files.iter().map(|path| Ok(path.metadata().map_err(cannot("read", path))?.len()));
        let bytes = sizes.sum::<Result<u64>>()?.min(MOST_FILTER_BYTES);
        let filter =
            Self((0..bytes as usize / size_of::<u64>() + 1).into_par_iter().map(|_| AtomicU64::new(0)).collect());
        for host in hosts {
            reads::each_sequence(host, max_memory, |bases| {
                // A chromosome's seeds would take more memory than its bases, so they are made piece by piece.
                (0..bases.len()).into_par_iter().step_by(TASK_BYTES).for_each_init(
                    || Sketcher::new(SAMPLING),
                    |sketcher, start| {
                        let piece = Packed::new(
                            &bases.bytes()[start / 4..],
                            (bases.len() - start).min(TASK_BYTES + SAMPLING.k),
                        );
                        for seed in sketcher.seeds(piece) {
                            let (slot, bits) = filter.place(word(piece, seed));
                            slot.fetch_or(bits, Relaxed);
                        }
                    },
                );
            })?;
        }
        Ok(filter)
    }

    fn place(&self, word: u64) -> (&AtomicU64, u64) {
        let hash = word.wrapping_mul(kmer::GOLDEN);
        (
            &self.0[kmer::place(word, self.0.len())],
            (1..=4).fold(0, |bits, part| bits | 1 << (hash >> (64 - 6 * part) & 63)),
        )
    }

    fn has(&self, word: u64) -> bool {
        let (slot, bits) = self.place(word);
        slot.load(Relaxed) & bits == bits
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    /// It has the host's seeds all along it, so many in all.
    Host { hits: u32 },
    /// It has a stretch that no host has, whose seeds are about so deep.
    Own { hits: u32, depth: u8 },
    /// It is too short or too poor to say.
    Unknown,
}

/// The reads, and how often they have each seed.
struct Screen<'a> {
    reads: &'a ReadStore,
    /// Of short reads, without their adapters.
    lengths: Vec<u32>,
    counts: SeedCounts,
}

impl<'a> Screen<'a> {
    fn new(reads: &'a ReadStore) -> Self {
        let mut counts = SeedCounts::new((reads.bases() / u64::from(SAMPLING.spacing)) as usize);
        for batch in Vec::from_iter(reads.ids()).chunks(READS_PER_TASK) {
            let seeds = batch.par_iter().map_init(|| Sketcher::new(SAMPLING), |it, &read| it.seeds(reads.seq(read)));
            counts.add(seeds.collect::<Vec<_>>().iter().flatten().map(|seed| seed.key));
        }
        Self { reads, lengths: euler::insert_lengths(reads), counts }
    }

    /// Those that cannot be an adapter's, which is common and in no host, as the sample is.
    fn seeds(&self, read: ReadId, sketcher: &mut Sketcher) -> Vec<Seed> {
        let (len, mut seeds) = (self.reads.read_len(read), sketcher.seeds(self.reads.seq(read)));
        let clear = if len > MERGED_LENGTH { REACH as u32..len - REACH as u32 } else { 0..self.lengths[read.index()] };
        seeds.retain(|seed| clear.contains(&seed.position()));
        seeds
    }

    fn judge(&self, read: ReadId, filter: &Filter, sketcher: &mut Sketcher) -> Verdict {
        let (bases, seeds) = (self.reads.seq(read), self.seeds(read, sketcher));
        let marked = Vec::from_iter(seeds.into_iter().map(|seed| (seed, filter.has(word(bases, seed)))));
        let count = |(seed, _): &(Seed, bool)| self.counts.of(seed.key);
        let hits = marked.iter().filter(|it| it.1).count();
        let usual = quantile(marked.iter().filter(|it| it.1).map(count), 0.5).unwrap_or(0);
        let is_solid =
            |it: &&(Seed, bool)| usize::from(count(it)) >= (2 * SEVERAL).max(usize::from(usual) / NOISE_PARTS);
        let (mut in_long_misses, mut solid_counts) = (0, Vec::new());
        for misses in marked.split(|it| it.1) {
            // One variant of the host changes only the seeds that lie over it.
            let solid = Vec::from_iter(misses.iter().filter(is_solid));
            if solid.len() > SEVERAL
                && solid[solid.len() - 1].0.position() - solid[0].0.position() >= 2 * SAMPLING.k as u32
            {
                solid_counts.extend(solid.into_iter().map(count));
            }
            // Errors seldom leave a gap of many times the mean between two hits.
            in_long_misses += if misses.len() * hits > NOISE_PARTS * marked.len() { misses.len() } else { 0 };
        }
        let has_hits = hits >= SEVERAL && NOISE_PARTS * hits >= marked.len();
        match quantile(solid_counts, 0.5) {
            Some(depth) => Verdict::Own { hits: hits as u32, depth },
            None if !has_hits => Verdict::Unknown,
            None if (marked.len() - in_long_misses) as f64 >= NEARLY_ALL * marked.len() as f64 => {
                Verdict::Host { hits: hits as u32 }
            }
            None => Verdict::Own { hits: hits as u32, depth: 0 },
        }
    }

    /// The host's words that the sample's own reads have, each with the sample's depth there.
    fn entries(&self, verdicts: &[Verdict], filter: &Filter) -> FxHashMap<u64, u8> {
        let (mut seen, mut sketcher) = (FxHashMap::<u64, (usize, usize, u8)>::default(), Sketcher::new(SAMPLING));
        for (read, verdict) in self.reads.ids().zip(verdicts) {
            let Verdict::Own { hits, depth } = *verdict else { continue };
            if (hits as usize) < SEVERAL {
                continue;
            }
            for seed in self.seeds(read, &mut sketcher) {
                let word = word(self.reads.seq(read), seed);
                if filter.has(word) {
                    let (reads, depths, _) = seen.entry(word).or_insert((0, 0, self.counts.of(seed.key)));
                    (*reads, *depths) = (*reads + 1, *depths + usize::from(depth));
                }
            }
        }
        seen.retain(|_, &mut (reads, _, all)| reads >= SEVERAL.max(usize::from(all) / NOISE_PARTS));
        seen.into_iter().map(|(word, (reads, depths, _))| (word, (depths / reads) as u8)).collect()
    }

    /// The words of one host sequence that lie between two entries, where the depth stays that of host and sample.
    fn between_entries(&self, bases: Packed, entries: &FxHashMap<u64, u8>) -> Vec<u64> {
        let seeds = sketch_long(bases, SAMPLING);
        let least_depth = |(rank, &seed): (usize, &Seed)| {
            let own = *entries.get(&word(bases, seed))?;
            Some((rank, self.counts.of(seed.key).saturating_sub(own / 2)))
        };
        let mut found: Vec<(usize, u8)> = seeds.par_iter().enumerate().filter_map(least_depth).collect();
        // A vector is a circle.
        found.extend(found.first().map(|&(rank, depth)| (rank + seeds.len(), depth)));
        let mut words = Vec::new();
        for pair in found.windows(2) {
            let between = (pair[0].0 + 1..pair[1].0).map(|rank| seeds[rank % seeds.len()]);
            if between.len() <= (LONGEST_SHARED / SAMPLING.spacing) as usize
                && quantile(between.clone().map(|seed| self.counts.of(seed.key)), 0.5) >= Some(pair[0].1.min(pair[1].1))
            {
                words.extend(between.map(|seed| word(bases, seed)));
            }
        }
        words
    }
}
