//! What the reads say about themselves: length, error rate, depth and technology.
//!
//! Qualities may be wrong or constant, so they are not consulted. A small sample of the reads is
//! indexed, and others are mapped to it until there are overlaps enough to align and to count.

use std::fmt;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::align::{Aligner, Change};
use crate::dna::PackedBuf;
use crate::error::{Error, Result};
use crate::reads::{ReadId, ReadStore};
use crate::seeds::{Chaining, Index, Mapper, Sampling, Seed, Sketcher};
use crate::settings::{Engine, Settings, Technology};

/// Error rates at which the methods change. Below the first, a raw read is a good draft (HiFi). Above
/// the second, reads share few seeds and align slowly (older Nanopore). Above the third, they also
/// have bursts of hundreds of errors (CLR and the first Nanopore reads).
pub const ACCURATE: f64 = 0.006;
pub const NOISY: f64 = 0.03;
pub const VERY_NOISY: f64 = 0.09;

/// Sensitive enough for the noisiest reads.
const SAMPLING: Sampling = Sampling { k: 14, spacing: 6, compress: false };
const CHAINING: Chaining =
    Chaining { seed_len: 14, max_gap: 1500, max_jump: 30, drift: 50, min_seeds: 4, min_span: 50 };
const SAMPLE_BASES: u64 = 300_000;
const SAMPLE_READS: usize = 1000;
/// Overlaps that put the depth within a tenth or so.
const ENOUGH_OVERLAPS: usize = 250;
/// Bases of each overlap that are aligned.
const ALIGNED_BASES: u32 = 3000;
/// The longest reads of an Illumina and of a Sanger run, with room for a few odd ones.
const ILLUMINA_LENGTH: u32 = 310;
const SANGER_LENGTH: u32 = 1200;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Profile {
    pub technology: Technology,
    pub engine: Engine,
    pub mean_length: u32,
    /// Half of the bases lie in reads this long or longer.
    pub n50_length: u32,
    /// Errors a base, measured between overlapping reads.
    pub error_rate: f64,
    /// Reads over a typical base, measured from the same overlaps.
    pub depth: f64,
}

impl Profile {
    pub fn has_short_reads(&self) -> bool {
        matches!(self.technology, Technology::Sanger | Technology::Illumina)
    }

    /// The shortest contig worth writing: one that says more than a read does, or a gene's worth.
    pub fn min_contig(&self) -> u32 {
        (self.mean_length * 3 / 2).min(200)
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let engine = if self.engine == Engine::String { "string graph" } else { "de Bruijn graph" };
        write!(
            f,
            "{} reads: N50 {} bases, {:.2}% errors, about {:.0}x deep; using the {engine}",
            self.technology,
            self.n50_length,
            100.0 * self.error_rate,
            self.depth
        )
    }
}

pub fn measure(reads: &ReadStore, settings: &Settings) -> Result<Profile> {
    let n50_length = n50(reads);
    let survey = survey(reads);
    let seen = recognise(reads, n50_length, survey.as_ref());
    let technology = settings.preset.unwrap_or(seen);
    let (usual, most) = error_rates(technology);
    let error_rate = survey.as_ref().map_or(usual, |survey| survey.error_rate);
    let is_long = n50_length > 4 * SANGER_LENGTH && matches!(technology, Technology::Sanger | Technology::Illumina);
    if technology != seen && (error_rate > most || is_long) {
        return Err(Error::Mismatch(format!(
            "these do not look like {technology} reads, as the preset says: they have {:.1}% errors and an N50 of {n50_length} bases, like {seen} reads. Leave out --preset",
            100.0 * error_rate
        )));
    }
    let depth = survey.map_or(1.0, |survey| survey.depth);
    let asks_for_overlaps =
        settings.overlapper.is_some() || settings.min_overlap.is_some() || settings.error_rate.is_some();
    let engine = settings.engine.unwrap_or(if technology == Technology::Illumina && !asks_for_overlaps {
        Engine::Euler
    } else {
        Engine::String
    });
    let mean_length = (reads.bases() / reads.len().max(1) as u64) as u32;
    Ok(Profile { technology, engine, mean_length, n50_length, error_rate, depth })
}

/// A technology's usual error rate, and one that it does not reach.
fn error_rates(technology: Technology) -> (f64, f64) {
    match technology {
        Technology::Illumina => (0.003, 0.05),
        Technology::Sanger => (0.015, 0.06),
        Technology::Hifi => (0.002, 0.03),
        Technology::Ont => (0.06, 1.0),
        Technology::Clr => (0.13, 1.0),
    }
}

fn n50(reads: &ReadStore) -> u32 {
    let mut lengths: Vec<u32> =
        reads.ids().step_by(reads.len() / 100_000 + 1).map(|read| reads.read_len(read)).collect();
    lengths.sort_unstable();
    let mut left = lengths.iter().map(|&len| i64::from(len)).sum::<i64>() / 2;
    let reaches_half = |&len: &u32| {
        left -= i64::from(len);
        left <= 0
    };
    lengths.into_iter().rev().find(reaches_half).unwrap_or(0)
}

fn recognise(reads: &ReadStore, n50_length: u32, survey: Option<&Survey>) -> Technology {
    let name = reads.ids().next().map_or(&[][..], |read| reads.name(read));
    let is_uuid = name.len() == 36 && name.iter().filter(|&&letter| letter == b'-').count() == 4;
    let is_movie = name.starts_with(b"m") && name.iter().filter(|&&letter| letter == b'/').count() >= 2;
    let Some(&Survey { error_rate, substitutions, .. }) = survey.filter(|_| n50_length > ILLUMINA_LENGTH || is_uuid)
    else {
        return match () {
            () if n50_length <= ILLUMINA_LENGTH => Technology::Illumina,
            () if n50_length <= SANGER_LENGTH => Technology::Sanger,
            () => Technology::Ont,
        };
    };
    match () {
        () if is_uuid => Technology::Ont,
        () if n50_length <= SANGER_LENGTH && error_rate < 0.04 && !is_movie => Technology::Sanger,
        () if error_rate < 0.005 || (is_movie && error_rate < 0.03) => Technology::Hifi,
        // CLR errors are nearly all gaps, though an alignment shows some pairs of them as substitutions.
        () if is_movie || (error_rate > 0.06 && substitutions < 0.33) => Technology::Clr,
        () => Technology::Ont,
    }
}

struct Survey {
    error_rate: f64,
    /// Their share of the differences.
    substitutions: f64,
    depth: f64,
}

/// One overlap with the sample.
struct Sighting {
    target: u32,
    len: u32,
    /// Differences a base, and substitutions a difference, for those that were aligned.
    rates: Option<(f64, f64)>,
}

fn survey(reads: &ReadStore) -> Option<Survey> {
    let order = shuffled(reads.len());
    let mut bases = 0;
    let fits = |read: &ReadId| {
        let has_room = bases < SAMPLE_BASES;
        bases += u64::from(reads.read_len(*read));
        has_room
    };
    let sample: Vec<ReadId> = order.clone().take(SAMPLE_READS).take_while(fits).collect();
    let sketch = |sketcher: &mut Sketcher, read: &ReadId| {
        let mut seeds: Vec<Seed> = Vec::new();
        sketcher.sketch(reads.seq(*read), &mut seeds);
        seeds
    };
    let index = Index::new(
        &sample.par_iter().map_init(|| Sketcher::new(SAMPLING), sketch).collect::<Vec<_>>(),
        SAMPLE_READS,
        &[],
    );
    let (mut sightings, mut searched_bases, mut searched) = (Vec::new(), 0, 0);
    // The sample's own reads come last, so that a read is rarely compared with itself.
    let mut queries = order.rev();
    while sightings.len() < ENOUGH_OVERLAPS || searched < 32 {
        let batch: Vec<ReadId> = queries.by_ref().take((searched / 2).max(16)).collect();
        if batch.is_empty() {
            break;
        }
        let scratch = || (Sketcher::new(SAMPLING), Mapper::default(), Aligner::default());
        sightings.par_extend(
            batch
                .par_iter()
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
    let median = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values.get(values.len() / 2).copied()
    };
    let (divergences, substitutions) = sightings.iter().filter_map(|sighting| sighting.rates).unzip();
    let mut covered = vec![0.0; sample.len()];
    sightings.iter().for_each(|sighting| covered[sighting.target as usize] += f64::from(sighting.len));
    let sampled: f64 = sample.iter().map(|&read| f64::from(reads.read_len(read))).sum();
    // Reads of a plasmid or of a satellite must not set the depth, so no read counts for more than
    // three times the mean of those that were hit.
    let depths = || covered.iter().zip(&sample).map(|(covered, &read)| (covered, f64::from(reads.read_len(read))));
    let typical =
        median(depths().filter(|(covered, _)| **covered > 0.0).map(|(covered, len)| covered / len).collect())?;
    let covered: f64 = depths().map(|(covered, len)| covered.min(3.0 * typical * len)).sum();
    let depth = 1.0 + covered / sampled * reads.bases() as f64 / searched_bases as f64;
    // Errors of the two reads can fall together, which hides a few.
    let divergence = median(divergences)?;
    Some(Survey {
        error_rate: divergence / 2.0 * (1.0 + divergence / 2.0),
        substitutions: median(substitutions)?,
        depth,
    })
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
    let (mut sightings, mut oriented) = (Vec::new(), PackedBuf::default());
    for chain in mapper.chains.iter().filter(|chain| sample[chain.target as usize] != query) {
        let (target, sequence) = (reads.seq(sample[chain.target as usize]), reads.seq(query));
        let anchors = &mapper.anchors[chain.anchors.clone()];
        let (start, end) = (anchors[0], anchors[anchors.len() - 1]);
        let unaligned =
            start.target.min(start.query) + (target.len() as u32 - end.target).min(sequence.len() as u32 - end.query);
        let span = end.target - start.target;
        if 2 * unaligned > span + 60 {
            continue;
        }
        let rates = (sightings.len() < ALIGNED && 3 * span as usize >= target.len().min(sequence.len()).min(3000))
            .then(|| {
                oriented.copy_from(sequence, 0..sequence.len(), chain.reverse);
                let anchors =
                    &anchors[..anchors.partition_point(|anchor| anchor.target <= start.target + ALIGNED_BASES)];
                let parts = aligner.align(target, oriented.packed(), anchors, 0.2, LONGEST_BURST);
                let diffs = || parts.iter().flat_map(|part| &part.diffs);
                let substitutions = diffs().filter(|diff| matches!(diff.change, Change::Substitution(_))).count();
                let aligned: u32 = parts.iter().map(|part| part.target_len()).sum();
                (
                    diffs().count() as f64 / f64::from(aligned.max(1)),
                    substitutions as f64 / diffs().count().max(1) as f64,
                )
            });
        sightings.push(Sighting { target: chain.target, len: span + unaligned, rates });
    }
    sightings
}
