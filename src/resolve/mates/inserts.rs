//! Each library's insert size and orientation, measured on the pairs that lie on one edge.

use std::fmt;
use std::ops::RangeInclusive;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::graph::{AssemblyGraph, ReadPath, ReadPaths};
use crate::reads::Library;
use crate::statistics::quantile;

/// Fewer pairs than this say too little about the spread.
const FEWEST_PAIRS: usize = 20;
/// This many pairs give the mean to a hundredth of the spread.
const AMPLE_PAIRS: usize = 10_000;
/// Pairs that are looked at, which leaves ample on the longest edges.
const SAMPLED_PAIRS: usize = 5 * AMPLE_PAIRS;
/// Inserts further than this many standard deviations from the mean belong to wrong pairs.
pub const PLAUSIBLE_DEVIATIONS: f64 = 4.0;
/// A normal distribution's standard deviation over its median absolute deviation.
const DEVIATION_PER_MAD: f64 = 1.4826;
/// Indels shift a read by a few bases even if all inserts are of one size.
const LEAST_DEVIATION: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Orientation {
    /// The mates face each other, as in paired-end reads.
    Inward,
    /// They face away, as in jumping libraries.
    Outward,
    /// Too few pairs agree, and the library is used as single reads.
    #[default]
    Unknown,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct InsertSize {
    pub orientation: Orientation,
    /// From the outer end of one mate to the outer end of the other.
    pub mean: f64,
    pub deviation: f64,
    pub measured_pairs: u64,
}

impl InsertSize {
    /// Up to a constant.
    pub(super) fn log_density(&self, insert: f64) -> f64 {
        let deviations = (insert - self.mean) / self.deviation;
        -0.5 * deviations * deviations
    }

    pub fn plausible(&self) -> RangeInclusive<i64> {
        let margin = PLAUSIBLE_DEVIATIONS * self.deviation;
        (self.mean - margin) as i64..=(self.mean + margin).ceil() as i64
    }
}

impl fmt::Display for InsertSize {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { mean, deviation, .. } = self;
        match self.orientation {
            Orientation::Inward => write!(f, "inserts of {mean:.0} ± {deviation:.0} bases, mates facing inward"),
            Orientation::Outward => write!(f, "inserts of {mean:.0} ± {deviation:.0} bases, mates facing outward"),
            Orientation::Unknown => write!(f, "no insert size found, so used as single reads"),
        }
    }
}

/// The libraries whose insert size is known.
pub fn sized<'a, 'b>(
    libraries: &'a [Library],
    sizes: &'b [InsertSize],
) -> impl Iterator<Item = (&'a Library, &'b InsertSize)> {
    libraries.iter().zip(sizes).filter(|(_, size)| size.orientation != Orientation::Unknown)
}

/// The pairs of a library in which both mates have a path.
pub fn pairs<'a>(paths: &'a ReadPaths, library: &'a Library) -> impl ParallelIterator<Item = [ReadPath<'a>; 2]> {
    (1..paths.len()).into_par_iter().map(|rank| [paths.get(rank - 1), paths.get(rank)]).filter(|[one, other]| {
        let is_first_mate = library.reads.contains(&one.read.0) && (one.read.0 - library.reads.start).is_multiple_of(2);
        is_first_mate && other.read.0 == one.read.0 + 1
    })
}

pub fn measure(graph: &AssemblyGraph, paths: &ReadPaths, libraries: &[Library]) -> Vec<InsertSize> {
    libraries.iter().map(|library| measure_one(graph, paths, library)).collect()
}

fn measure_one(graph: &AssemblyGraph, paths: &ReadPaths, library: &Library) -> InsertSize {
    let stride = (library.reads.len() / 2 / SAMPLED_PAIRS).max(1) as u32;
    let is_wanted = |[one, other]: &[ReadPath; 2]| {
        (one.read.0 / 2).is_multiple_of(stride)
            && matches!((one.steps, other.steps), ([a], [b]) if a.edge() == b.edge())
    };
    let on_one_edge: Vec<[ReadPath; 2]> = pairs(paths, library).filter(is_wanted).collect();
    // A short edge holds only the short inserts, so the longest edges are asked first.
    let mut on_edge = vec![0; graph.edges.len()];
    on_one_edge.iter().for_each(|[one, _]| on_edge[one.steps[0].edge()] += 1);
    let mut by_length: Vec<_> = graph.edges.iter().map(|edge| edge.bases.len()).zip(on_edge).collect();
    by_length.sort_unstable_by(|a, b| b.cmp(a));
    let mut wanted = AMPLE_PAIRS.min((by_length.iter().map(|&(_, pairs)| pairs).sum::<usize>() / 2).max(FEWEST_PAIRS));
    let shortest = by_length.iter().find_map(|&(len, pairs)| {
        wanted = wanted.saturating_sub(pairs);
        (wanted == 0).then_some(len)
    });
    let (mut inward, mut outward, mut same_strand) = (Vec::new(), Vec::new(), 0);
    for [one, other] in on_one_edge.iter().filter(|[one, _]| Some(graph.step_len(one.steps[0])) >= shortest) {
        let other_end = graph.step_len(one.steps[0]) as i64 - i64::from(other.start);
        let inward_size = other_end - i64::from(one.start);
        if one.steps == other.steps {
            same_strand += 1;
        } else if inward_size > 0 {
            inward.push(inward_size);
        } else {
            outward.push(i64::from(one.len + other.len) - inward_size);
        }
    }
    let (orientation, sizes) =
        if inward.len() >= outward.len() { (Orientation::Inward, inward) } else { (Orientation::Outward, outward) };
    // Mates that were paired at random lie on one strand as often as on both.
    if sizes.len() < FEWEST_PAIRS.max(2 * same_strand) { InsertSize::default() } else { summarise(orientation, sizes) }
}

/// The mean and deviation without the outliers, which the median and its deviation find.
fn summarise(orientation: Orientation, mut sizes: Vec<i64>) -> InsertSize {
    let middle = quantile(sizes.iter().copied(), 0.5).unwrap_or(0);
    let spread = quantile(sizes.iter().map(|size| (size - middle).abs()), 0.5).unwrap_or(0);
    let deviation = (DEVIATION_PER_MAD * spread as f64).max(LEAST_DEVIATION);
    let plausible = InsertSize { mean: middle as f64, deviation, ..InsertSize::default() }.plausible();
    sizes.retain(|size| plausible.contains(size));
    let count = sizes.len() as f64;
    let mean = sizes.iter().sum::<i64>() as f64 / count;
    let squares: i128 = sizes.iter().map(|&size| i128::from(size - middle).pow(2)).sum();
    let variance = squares as f64 / count - (mean - middle as f64) * (mean - middle as f64);
    InsertSize {
        orientation,
        mean,
        deviation: variance.sqrt().max(LEAST_DEVIATION),
        measured_pairs: sizes.len() as u64,
    }
}
