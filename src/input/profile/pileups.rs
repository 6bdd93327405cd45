//! The reads that lie over a few *probes*, which are the middles of randomly drawn reads.
//!
//! The probes' seeds are indexed, and other reads are searched for them until a typical probe has a few
//! neighbours. A copy of a repeat looks like a noisy neighbour until a true one is seen beside it, so the
//! search goes deep over few probes, and each probe keeps only the reads that share nearly as many of its
//! seeds as the closest does. It costs a sketch of about four genomes' worth of reads, or of an eighth of all.
//!
//! If three reads have 95% of a probe's seeds and two hundred have 50%, its pileup is three deep.

use std::ops::Range;

use rayon::prelude::*;

use super::kits::drop_adapter_dimers;
use super::selection::Selection;
use crate::input::reads::ReadId;
use crate::kernels::align::Anchor;
use crate::kernels::dna::PackedBuf;
use crate::kernels::parallel::Balanced;
use crate::kernels::seeds::SeedCounts;
use crate::kernels::seeds::{Chain, Chaining, Index, Mapper, Sampling, Seed, Sketcher};
use crate::kernels::statistics::quantile;

/// Most transposons are shorter, so few probes lie wholly in one.
const PROBE_LEN: u32 = 8000;
/// Probes have about this many bases in all, and their number has these bounds.
const PROBE_BASES: u32 = 300_000;
const PROBES: (u32, u32) = (80, 1000);
/// Enough to show an error rate that is out severalfold.
pub const FEW_PROBES: usize = 9;
/// Neighbours of a typical probe. Then one probe in fifty has none, and the depth is known to about 6%.
const ENOUGH_NEIGHBOURS: usize = 4;
/// Repeats can fill pileups long before true neighbours come, so one base in this many is searched anyway.
/// At a depth of 10, that gives most probes a true one.
const SEARCHED_PART: u64 = 8;
/// A small input is searched further, which costs nothing and makes its figures sure.
const FEWEST_SEARCHED_BASES: u64 = 2_000_000;
/// In a tiny genome every read meets every probe. There the search may stop at one shared seed for this many
/// bases of input, or at this number if it is larger.
const BASES_PER_SHARED_SEED: u64 = 64;
const FEWEST_SHARED_SEEDS: u64 = 100_000;
/// A search that goes on may take this many times as many, and has fewer probes if it must.
const FULL_SEARCH_BUDGETS: u64 = 16;
/// Reads that are searched at a time: a quarter of those before, within these bounds.
const BATCH: (usize, usize) = (32, 16_384);
/// Bases of an overlap that are aligned, and the neighbours of a probe that are kept ready for it.
const ALIGNED_BASES: u32 = 3000;
const ALIGNABLE: usize = 8;
/// Bases at an overlap's ends that lie beyond its outermost seeds even if it has no error.
const UNSEEDED: u32 = 30;
/// Reads of one amplicon end within this part of their length of each other, and within this many bases, by how much
/// of an adapter each has.
const ENDS_APART: (u32, u32) = (10, 80);
/// Reads that stop at a fixed end for each that runs on. In a shotgun library it is the other way round.
pub const HEAP: usize = 3;

/// How much more a neighbour may differ from a probe than the closest does.
#[derive(Clone, Copy)]
pub struct Spread {
    times: f64,
    plus: f64,
}

/// Takes in the poorer reads of a run, and the other haplotype of most diploids.
const SAME_PLACE: Spread = Spread { times: 3.0, plus: 0.012 };
/// Leaves out a haplotype or strain that differs by more than accurate reads do.
pub const SAME_MOLECULE: Spread = Spread { times: 2.0, plus: 0.003 };
/// Differences that any overlap may have beyond its spread. They matter in short ones.
const CHANCE_DIFFERENCES: f64 = 2.0;

/// A read that crosses the middle of a probe.
pub struct Neighbour {
    pub read: ReadId,
    pub reverse: bool,
    /// Where the overlap's first seeds lie in the probe's read and in this one. Empty for most of a deep pileup.
    pub anchors: Vec<Anchor>,
    overlap_len: u32,
    /// How far it runs past each end of the probe's read. Negative where it stops short.
    overhangs: [i32; 2],
    /// Differences a base, judged by the share of the probe's seeds that the read has.
    divergence: f64,
}

impl Neighbour {
    fn is_within(&self, spread: Spread, closest: f64) -> bool {
        self.divergence <= spread.times * closest + spread.plus + CHANCE_DIFFERENCES / f64::from(self.overlap_len)
    }
}

pub struct Pileup {
    /// The read that the probe is the middle of.
    pub read: ReadId,
    read_len: u32,
    pub neighbours: Vec<Neighbour>,
    /// The least divergence among them.
    closest: f64,
    /// Those that differ too much to be kept count too, since related amplicons end alike.
    at_ends: [AtEnd; 2],
}

/// The reads that get to one end of a probe's read.
#[derive(Clone, Copy, Default)]
struct AtEnd {
    stopping: usize,
    running_on: usize,
}

impl Pileup {
    pub fn within(&self, spread: Spread) -> impl Iterator<Item = &Neighbour> {
        self.neighbours.iter().filter(move |neighbour| neighbour.is_within(spread, self.closest))
    }

    /// Of the reads that get to one end of the probe's, nearly all stop there too.
    pub fn has_fixed_end(&self) -> bool {
        self.at_ends.iter().any(|at_end| at_end.stopping >= HEAP * at_end.running_on.max(1))
    }

    fn add(&mut self, mut new: Neighbour) {
        let slack = (self.read_len / ENDS_APART.0).min(ENDS_APART.1) as i32;
        for (at_end, overhang) in self.at_ends.iter_mut().zip(new.overhangs) {
            at_end.stopping += usize::from(overhang.abs() <= slack);
            at_end.running_on += usize::from(overhang > slack);
        }
        if new.divergence < self.closest {
            self.closest = new.divergence;
            self.neighbours.retain(|known| known.is_within(SAME_PLACE, new.divergence));
        } else if self.neighbours.len() >= ALIGNABLE {
            new.anchors = Vec::new();
        }
        if new.is_within(SAME_PLACE, self.closest) {
            self.neighbours.push(new);
        }
    }
}

/// The median depth of the pileups that are not empty. Junk has no neighbours at any depth.
pub fn typical_depth<'a>(pileups: impl IntoIterator<Item = &'a Pileup>) -> usize {
    quantile(pileups.into_iter().map(|pileup| pileup.neighbours.len()).filter(|&depth| depth > 0), 0.5).unwrap_or(0)
}

/// How much work a search may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// All probes, but it stops early where every read meets every probe.
    Thrifty,
    /// So many probes, and no early stop.
    Probes(usize),
    /// All probes and no early stop, and overlaps that stop short of a probe's middle count too. They overstate the
    /// depth.
    AnyOverlap,
}

pub struct Pileups {
    pub pileups: Vec<Pileup>,
    /// The share of the bases that was searched for them.
    pub searched_share: f64,
    pub stopped_early: bool,
    /// The probes that a search with no early stop can afford.
    pub affordable_probes: usize,
}

pub fn pileup_up(
    selection: &Selection,
    n50_length: u32,
    sampling: Sampling,
    min_seeds: u32,
    effort: Effort,
) -> Pileups {
    let all = (PROBE_BASES / n50_length.clamp(1, PROBE_LEN)).clamp(PROBES.0, PROBES.1) as usize;
    let mut drawn = selection.drawn_by_length(if let Effort::Probes(count) = effort { count } else { all });
    drop_adapter_dimers(selection.reads, &mut drawn);
    let probes =
        Probes { any_overlap: effort == Effort::AnyOverlap, ..Probes::new(selection, &drawn, sampling, min_seeds) };
    let empty = |&read: &ReadId| Pileup {
        read,
        read_len: selection.reads.read_len(read),
        neighbours: Vec::new(),
        closest: f64::INFINITY,
        at_ends: Default::default(),
    };
    let mut pileups: Vec<Pileup> = drawn.iter().map(empty).collect();
    let ample_bases = (selection.bases() / SEARCHED_PART).max(FEWEST_SEARCHED_BASES);
    let ample_seeds = (selection.bases() / BASES_PER_SHARED_SEED).max(FEWEST_SHARED_SEEDS);
    let (mut order, mut searched, mut bases, mut shared_seeds) = (selection.shuffled(), 0, 0, 0);
    while searched < selection.count() && !pileups.is_empty() {
        let batch: Vec<ReadId> = order.by_ref().take((searched / 4).clamp(BATCH.0, BATCH.1)).collect();
        let search = |(sketcher, mapper): &mut (Sketcher, Mapper), &read: &ReadId| {
            (probes.crossed_by(read, sketcher, mapper), mapper.anchors.len() as u64)
        };
        let scratch = || (Sketcher::new(sampling), Mapper::default());
        for (crossed, seeds) in batch.par_iter().balanced().map_init(scratch, search).collect::<Vec<_>>() {
            crossed.into_iter().for_each(|(probe, neighbour)| pileups[probe].add(neighbour));
            shared_seeds += seeds;
        }
        searched += batch.len();
        bases += batch.iter().map(|&read| u64::from(selection.reads.read_len(read))).sum::<u64>();
        let is_costly = effort == Effort::Thrifty && shared_seeds >= ample_seeds;
        if (bases >= ample_bases || is_costly) && typical_depth(&pileups) >= ENOUGH_NEIGHBOURS {
            break;
        }
    }
    let searched_share = bases as f64 / selection.bases().max(1) as f64;
    let seeds_in_full = shared_seeds as f64 * ample_bases.min(selection.bases()) as f64 / bases.max(1) as f64;
    let affordable = (all as f64 * (FULL_SEARCH_BUDGETS * ample_seeds) as f64 / seeds_in_full.max(1.0)) as usize;
    let stopped_early = bases < selection.bases() / SEARCHED_PART;
    Pileups { pileups, searched_share, stopped_early, affordable_probes: affordable.clamp(2 * FEW_PROBES, all) }
}

struct Probes<'a> {
    selection: &'a Selection<'a>,
    reads: &'a [ReadId],
    /// Each one's range in its read, and its seeds, placed from the start of that range.
    ranges: Vec<Range<u32>>,
    seeds: Vec<Vec<Seed>>,
    index: Index,
    chaining: Chaining,
    any_overlap: bool,
}

impl<'a> Probes<'a> {
    fn new(selection: &'a Selection, reads: &'a [ReadId], sampling: Sampling, min_seeds: u32) -> Self {
        let middle = |&read: &ReadId| {
            let len = selection.reads.read_len(read);
            let start = len.saturating_sub(PROBE_LEN) / 2;
            start..len - start
        };
        let ranges: Vec<Range<u32>> = reads.iter().map(middle).collect();
        let sketch = |(sketcher, probe): &mut (Sketcher, PackedBuf), (&read, range): (&ReadId, &Range<u32>)| {
            probe.copy_from(selection.reads.seq(read), range.start as usize..range.end as usize, false);
            without_recurring(sketcher.seeds(probe.packed()))
        };
        let scratch = || (Sketcher::new(sampling), PackedBuf::default());
        let seeds: Vec<Vec<Seed>> = reads.par_iter().zip(&ranges).map_init(scratch, sketch).collect();
        // Loose enough for the noisiest reads.
        let seed_len = sampling.k as u32;
        let chaining = Chaining { seed_len, max_gap: 3000, max_jump: 100, drift: 50, min_seeds, min_span: seed_len };
        Self {
            selection,
            reads,
            ranges,
            index: Index::new(&seeds, usize::MAX, &[]),
            seeds,
            chaining,
            any_overlap: false,
        }
    }

    /// The probes whose middle the read crosses, each once.
    fn crossed_by(&self, read: ReadId, sketcher: &mut Sketcher, mapper: &mut Mapper) -> Vec<(usize, Neighbour)> {
        let store = self.selection.reads;
        let (seeds, last_probe) = (sketcher.seeds(store.seq(read)), self.reads.len() as u32 - 1);
        mapper.map(&self.index, &seeds, store.read_len(read), (last_probe, false), &self.chaining);
        let crossing = |chains: &[Chain]| {
            chains.iter().find_map(|chain| {
                Some((chain.target as usize, self.neighbour(read, chain, &mapper.anchors[chain.anchors.clone()])?))
            })
        };
        mapper.chains.chunk_by(|one, next| one.target == next.target).filter_map(crossing).collect()
    }

    /// A chain that leaves over a third of the overlap that it implies unmatched is of a repeat or an adapter.
    fn neighbour(&self, read: ReadId, chain: &Chain, anchors: &[Anchor]) -> Option<Neighbour> {
        let (probe, first, last) = (chain.target as usize, anchors[0], anchors[anchors.len() - 1]);
        let (probe_len, read_len) = (self.ranges[probe].len() as u32, self.selection.reads.read_len(read));
        let overlap = first.target.saturating_sub(first.query)..(last.target + (read_len - last.query)).min(probe_len);
        let overlap_len = overlap.len() as u32;
        let is_matched = 3 * (last.target - first.target + UNSEEDED) >= 2 * overlap_len;
        if read == self.reads[probe] || !(self.any_overlap || overlap.contains(&(probe_len / 2))) || !is_matched {
            return None;
        }
        // A seed is placed by its middle, and both reads must hold all of it.
        let half = self.chaining.seed_len / 2;
        let seeds_before = |at: u32| self.seeds[probe].partition_point(|seed| seed.position() < at);
        let possible =
            seeds_before((overlap.end + 1).saturating_sub(half)).saturating_sub(seeds_before(overlap.start + half));
        let shared = anchors.len() as f64 / possible.max(anchors.len()) as f64;
        let aligned = anchors.iter().take_while(|anchor| anchor.target <= first.target + ALIGNED_BASES);
        let in_read = |anchor: &Anchor| Anchor { target: anchor.target + self.ranges[probe].start, ..*anchor };
        let after_probe = self.selection.reads.read_len(self.reads[probe]) - in_read(&last).target;
        Some(Neighbour {
            read,
            reverse: chain.reverse,
            anchors: aligned.map(in_read).collect(),
            overlap_len,
            overhangs: [in_read(&first).diagonal() as i32, (read_len - last.query) as i32 - after_probe as i32],
            divergence: -libm::log(shared) / f64::from(self.chaining.seed_len),
        })
    }
}

/// A seed that recurs within one probe lies in a tandem repeat, where hits grow with the square of its
/// length. A few others are lost with them, to collisions in the table.
fn without_recurring(mut seeds: Vec<Seed>) -> Vec<Seed> {
    const SLOTS_PER_SEED: usize = 8;
    let mut counts = SeedCounts::new(SLOTS_PER_SEED * seeds.len());
    counts.add(seeds.iter().map(|seed| seed.key));
    // A read that goes twice round a small circle has every seed twice.
    seeds.retain(|seed| counts.of(seed.key) <= 2);
    seeds
}
