//! Error rate and depth from a few overlaps. A small sample of the reads is indexed, and others are
//! mapped to it until there are overlaps enough to align and to count.

use rayon::prelude::*;

use crate::align::{Aligner, Change};
use crate::dna::PackedBuf;
use crate::parallel::Balanced;
use crate::reads::{ReadId, ReadStore};
use crate::seeds::{Chain, Chaining, Index, Mapper, Sampling, Seed, Sketcher};
use crate::statistics::quantile;

/// Sensitive enough for the noisiest reads.
const SAMPLING: Sampling = Sampling { k: 14, spacing: 6, compress: false };
const CHAINING: Chaining =
    Chaining { seed_len: 14, max_gap: 3000, max_jump: 100, drift: 50, min_seeds: 4, min_span: 50 };
const SAMPLE_BASES: u64 = 300_000;
const SAMPLE_READS: usize = 4000;
/// Overlaps that put the depth within a tenth or so.
const ENOUGH_OVERLAPS: usize = 150;
/// Bases of each overlap that are aligned.
const ALIGNED_BASES: u32 = 3000;
/// Indexing the sample and searching it cost about the same if it has the root of this many times all bases.
const SAMPLE_FACTOR: u64 = 1000;
/// Reads that are searched for at least, and at a time.
const FEWEST_SEARCHED: usize = 32;
const SMALLEST_BATCH: usize = 16;
/// Overlaps between copies of a repeat can outnumber the true ones, but not this share that differs least.
/// Other true ones differ by up to so many times as much, and so much more.
const SURELY_TRUE: f64 = 0.05;
const TRUE_SPREAD: (f64, f64) = (3.0, 0.012);
/// Reads of a plasmid or of a satellite must not set the depth, so a pile counts up to this many typical ones.
const DEEPEST_PILE: f64 = 3.0;
/// Overlaps under one part in this many of a read are left out.
const SHORTEST_PART: u32 = 3;
/// Seeds stop short of an overlap's ends by up to such a part of it, but within these bounds.
const UNSEEDED: [u32; 2] = [30, 1530];
/// A seed lies in a repeat if it is twice as frequent as this share of all are at most.
const UNIQUE_SHARE: f64 = 0.9;
/// One key in this many is counted for that.
const COUNTED_KEYS: u32 = 8;

pub struct Survey {
    pub error_rate: f64,
    /// Their share of the differences.
    pub substitutions: f64,
    pub depth: f64,
}

/// One long overlap with the sample.
#[derive(Clone, Copy)]
struct Sighting {
    target: u32,
    /// Its bases, and those of the query's overlaps that it stands for.
    len: f64,
    /// Differences a base.
    divergence: f64,
    substitutions: f64,
}

fn true_overlaps(sightings: &[Sighting]) -> Vec<Sighting> {
    let least = quantile(sightings.iter().map(|sighting| sighting.divergence), SURELY_TRUE).unwrap_or(0.0);
    sightings.iter().copied().filter(|sighting| sighting.divergence <= TRUE_SPREAD.0 * least + TRUE_SPREAD.1).collect()
}

pub fn survey(reads: &ReadStore) -> Option<Survey> {
    let order = shuffled(reads.len());
    let (sample_bases, mut bases) = ((SAMPLE_FACTOR * reads.bases()).isqrt().max(SAMPLE_BASES), 0);
    let fits = |read: &ReadId| {
        let has_room = bases < sample_bases;
        bases += u64::from(reads.read_len(*read));
        has_room
    };
    let sample: Vec<ReadId> = order.clone().take(SAMPLE_READS).take_while(fits).collect();
    let sketch = |sketcher: &mut Sketcher, read: &ReadId| without_recurring(sketcher.seeds(reads.seq(*read)));
    let seeds: Vec<Vec<Seed>> = sample.par_iter().map_init(|| Sketcher::new(SAMPLING), sketch).collect();
    let index = Index::new(&seeds, most_occurrences(&seeds), &[]);
    let (mut sightings, mut searched_bases, mut searched) = (Vec::new(), 0, 0);
    // The sample's own reads come last, so that a read is rarely compared with itself.
    let mut queries = order.rev();
    while true_overlaps(&sightings).len() < ENOUGH_OVERLAPS || searched < FEWEST_SEARCHED {
        let batch: Vec<ReadId> = queries.by_ref().take((searched / 2).max(SMALLEST_BATCH)).collect();
        if batch.is_empty() {
            break;
        }
        let scratch = || (Sketcher::new(SAMPLING), Mapper::default(), Aligner::default());
        sightings.par_extend(
            batch
                .par_iter()
                .balanced()
                .map_init(scratch, |(sketcher, mapper, aligner), &query| {
                    mapper.map(
                        &index,
                        &sketch(sketcher, &query),
                        reads.read_len(query),
                        (sample.len() as u32 - 1, false),
                        &CHAINING,
                    );
                    sight(reads, query, &sample, mapper, aligner)
                })
                .flatten_iter(),
        );
        searched += batch.len();
        searched_bases += batch.iter().map(|&read| u64::from(reads.read_len(read))).sum::<u64>();
    }
    let sightings = true_overlaps(&sightings);
    let mut covered = vec![0.0; sample.len()];
    sightings.iter().for_each(|sighting| covered[sighting.target as usize] += sighting.len);
    let piles = || covered.iter().zip(&sample).map(|(&covered, &read)| (covered, f64::from(reads.read_len(read))));
    let typical = quantile(piles().filter(|(covered, _)| *covered > 0.0).map(|(covered, len)| covered / len), 0.5)?;
    let covered: f64 = piles().map(|(covered, len)| covered.min(DEEPEST_PILE * typical * len)).sum();
    let seen_share = 1.0 - 1.0 / f64::from(SHORTEST_PART * SHORTEST_PART);
    let depth =
        covered / seen_share / piles().map(|(_, len)| len).sum::<f64>() * reads.bases() as f64 / searched_bases as f64;
    // Most overlaps of accurate short reads have no difference at all, and then the mean says more.
    let mean = sightings.iter().map(|sighting| sighting.divergence).sum::<f64>() / sightings.len() as f64;
    let divergence = quantile(sightings.iter().map(|sighting| sighting.divergence), 0.5)
        .filter(|&median| median > 0.0)
        .unwrap_or(mean);
    let substitutions = quantile(sightings.iter().map(|sighting| sighting.substitutions), 0.5)?;
    tracing::debug!(
        "{} overlaps differ by {divergence:.4}, {substitutions:.2} of it in substitutions",
        sightings.len()
    );
    // Errors of the two reads can fall together, which hides a few.
    Some(Survey { error_rate: divergence / 2.0 * (1.0 + divergence / 2.0), substitutions, depth: depth.max(2.0) })
}

/// A seed that recurs within one read lies in a tandem repeat, where hits grow with the square of its
/// length. A few others are lost with them, to collisions in the table.
fn without_recurring(mut seeds: Vec<Seed>) -> Vec<Seed> {
    const SLOTS_PER_SEED: usize = 8;
    let mut counts = vec![0_u8; (SLOTS_PER_SEED * seeds.len()).next_power_of_two()];
    let mask = counts.len() - 1;
    let slot = |seed: &Seed| seed.key as usize & mask;
    seeds.iter().for_each(|seed| counts[slot(seed)] = counts[slot(seed)].saturating_add(1));
    // A read that goes twice round a small circle has every seed twice.
    seeds.retain(|seed| counts[slot(seed)] <= 2);
    seeds
}

/// A seed far more frequent than most lies in a repeat, whose copies would pass for noisy overlaps.
fn most_occurrences(seeds: &[Vec<Seed>]) -> usize {
    let mut keys: Vec<u32> =
        seeds.iter().flatten().map(|seed| seed.key).filter(|key| key % COUNTED_KEYS == 0).collect();
    keys.sort_unstable();
    let counts = keys.chunk_by(u32::eq).flat_map(|same| same.iter().map(|_| same.len()));
    1 + 2 * quantile(counts, UNIQUE_SHARE).unwrap_or(1)
}

/// Every read once, in an order that has nothing to do with the file's.
fn shuffled(count: usize) -> impl DoubleEndedIterator<Item = ReadId> + Clone {
    // A prime above any number of reads shares no factor with it.
    const STRIDE: u128 = 11_400_714_819_323_198_549;
    (0..count).map(move |at| ReadId((at as u128 * STRIDE % count as u128) as u32))
}

/// The query's overlaps with the sample. Matches that stop inside both reads are repeats.
fn sight(reads: &ReadStore, query: ReadId, sample: &[ReadId], mapper: &Mapper, aligner: &mut Aligner) -> Vec<Sighting> {
    /// Overlaps that are aligned for each query.
    const ALIGNED: usize = 8;
    const LONGEST_BURST: i32 = 150;
    const MOST_DIVERGENCE: f64 = 0.2;
    let (sequence, mut oriented) = (reads.seq(query), PackedBuf::default());
    let overlap_len = |chain: &Chain| {
        let (target, len) = (sample[chain.target as usize], sequence.len() as u32);
        let (start, end) = (mapper.anchors[chain.anchors.start], mapper.anchors[chain.anchors.end - 1]);
        let unaligned = start.target.min(start.query) + (reads.read_len(target) - end.target).min(len - end.query);
        let span = end.target - start.target;
        let is_long = SHORTEST_PART * (span + unaligned) >= reads.read_len(target).min(len);
        (target != query && is_long && unaligned <= (span / SHORTEST_PART + UNSEEDED[0]).min(UNSEEDED[1]))
            .then_some(span + unaligned)
    };
    let overlaps: Vec<(&Chain, u32)> =
        mapper.chains.iter().filter_map(|chain| Some((chain, overlap_len(chain)?))).collect();
    let stride = overlaps.len().div_ceil(ALIGNED).max(1);
    let sight = |group: &[(&Chain, u32)]| {
        let (chain, anchors) = (group[0].0, &mapper.anchors[group[0].0.anchors.clone()]);
        oriented.copy_from(sequence, 0..sequence.len(), chain.reverse);
        let anchors = &anchors[..anchors.partition_point(|anchor| anchor.target <= anchors[0].target + ALIGNED_BASES)];
        aligner.plan(anchors, MOST_DIVERGENCE, |_| LONGEST_BURST);
        let parts = aligner.align(reads.seq(sample[chain.target as usize]), &[oriented.packed()]).concat();
        let diffs = || parts.iter().flat_map(|part| &part.diffs);
        let substitutions = diffs().filter(|diff| matches!(diff.change, Change::Substitution(_))).count();
        let aligned = parts.iter().map(|part| part.target_len()).sum::<u32>();
        (aligned > 0).then(|| Sighting {
            target: chain.target,
            len: group.iter().map(|&(_, len)| f64::from(len)).sum(),
            divergence: diffs().count() as f64 / f64::from(aligned),
            substitutions: substitutions as f64 / diffs().count().max(1) as f64,
        })
    };
    overlaps.chunks(stride).filter_map(sight).collect()
}
