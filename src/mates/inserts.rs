//! Each library's insert size and orientation, measured on the pairs that lie on one edge.

use std::cmp::Reverse;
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
/// Pairs of the rarer orientation are a kind of their own from this share of the commoner. Chimeras stay below it.
const SECOND_KIND_SHARE: f64 = 0.05;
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
    /// The rarer kind of pair in a library that has both, as jumping libraries do.
    pub other_orientation: Option<Box<InsertSize>>,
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
        }?;
        self.other_orientation.iter().try_for_each(|other| write!(f, ", and {other}"))
    }
}

/// The pairs of a library in which both mates have a path.
pub(super) fn pairs<'a>(paths: &'a ReadPaths, library: &'a Library) -> impl ParallelIterator<Item = [ReadPath<'a>; 2]> {
    (1..paths.len()).into_par_iter().map(|rank| [paths.get(rank - 1), paths.get(rank)]).filter(|[one, other]| {
        let is_first_mate = library.reads.contains(&one.read.0) && (one.read.0 - library.reads.start).is_multiple_of(2);
        is_first_mate && other.read.0 == one.read.0 + 1
    })
}

pub fn measure(graph: &AssemblyGraph, paths: &ReadPaths, libraries: &[Library]) -> Vec<InsertSize> {
    libraries.iter().map(|library| measure_one(graph, paths, library)).collect()
}

fn measure_one(graph: &AssemblyGraph, paths: &ReadPaths, library: &Library) -> InsertSize {
    let (mut inward, mut outward, mut same_strand) = (Vec::new(), Vec::new(), 0);
    for pair in pairs_on_long_edges(graph, paths, library) {
        let edge = graph.edge(pair[0].steps[0]);
        match insert_on_one_edge(graph, pair) {
            None => same_strand += 1,
            // On a circle, a pair across its start seems to face the other way, from afar.
            Some((_, size)) if edge.from == edge.to && 2 * size > edge.bases.len() as i64 => {}
            Some((Orientation::Inward, size)) => inward.push(size),
            Some((_, size)) => outward.push(size),
        }
    }
    let mut kinds = [(Orientation::Inward, inward), (Orientation::Outward, outward)];
    kinds.sort_by_key(|(_, sizes)| Reverse(sizes.len()));
    // Mates that were paired at random lie on one strand as often as on both.
    let fewest = FEWEST_PAIRS.max(2 * same_strand).max((SECOND_KIND_SHARE * kinds[0].1.len() as f64) as usize);
    let [commoner, rarer] =
        kinds.map(|(orientation, sizes)| (sizes.len() >= fewest).then(|| summarise(orientation, sizes)));
    commoner.map(|size| InsertSize { other_orientation: rarer.map(Box::new), ..size }).unwrap_or_default()
}

/// How the mates face and how long their insert is, if they lie on the two strands of one edge.
pub(super) fn insert_on_one_edge(graph: &AssemblyGraph, [one, other]: [ReadPath; 2]) -> Option<(Orientation, i64)> {
    let (&[step], &[mate_step]) = (one.steps, other.steps) else { return None };
    let inward_size = graph.step_len(step) as i64 - i64::from(other.start) - i64::from(one.start);
    (mate_step == !step).then(|| match inward_size {
        1.. => (Orientation::Inward, inward_size),
        _ => (Orientation::Outward, i64::from(one.len + other.len) - inward_size),
    })
}

/// A sample of the pairs that lie on one edge. A short edge holds only the short inserts, so the
/// longest edges are asked first.
fn pairs_on_long_edges<'a>(
    graph: &AssemblyGraph,
    paths: &'a ReadPaths,
    library: &'a Library,
) -> Vec<[ReadPath<'a>; 2]> {
    let stride = (library.reads.len() / 2 / SAMPLED_PAIRS).max(1) as u32;
    let is_sampled = |[one, other]: &[ReadPath; 2]| {
        (one.read.0 / 2).is_multiple_of(stride)
            && matches!((one.steps, other.steps), ([a], [b]) if a.edge() == b.edge())
    };
    let edge_len = |pair: &[ReadPath; 2]| graph.step_len(pair[0].steps[0]);
    let mut sample: Vec<[ReadPath; 2]> = pairs(paths, library).filter(is_sampled).collect();
    let wanted = (sample.len() / 2).clamp(FEWEST_PAIRS, AMPLE_PAIRS);
    let shortest = if wanted <= sample.len() {
        edge_len(sample.select_nth_unstable_by_key(wanted - 1, |pair| Reverse(edge_len(pair))).1)
    } else {
        0
    };
    sample.retain(|pair| edge_len(pair) >= shortest);
    sample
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
        other_orientation: None,
    }
}
