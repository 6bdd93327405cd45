//! Each library's insert size and orientation, measured on the pairs that lie on one edge.

use std::cmp::Reverse;
use std::fmt;
use std::ops::RangeInclusive;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::peaks::{self, Peak};
use crate::genome::graph::{AssemblyGraph, ReadPath, ReadPaths};
use crate::input::reads::Library;

/// Fewer pairs than this say too little about the spread.
const FEWEST_PAIRS: usize = 20;
/// This many pairs give the mean to a hundredth of the spread.
const AMPLE_PAIRS: usize = 10_000;
/// Pairs that are looked at, which leaves ample on the longest edges.
const SAMPLED_PAIRS: usize = 5 * AMPLE_PAIRS;
/// Pairs of another orientation or size are a library of their own from this share. Chimeras stay below it.
const SECOND_KIND_SHARE: f64 = 0.05;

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
    /// Of the commonest peak, from the outer end of one mate to the outer end of the other.
    pub mean: f64,
    pub deviation: f64,
    pub measured_pairs: u64,
    /// Shortest first. There are several where libraries were put in one file.
    pub peaks: Vec<Peak>,
    /// The rarer kind of pair in a library that has both, as jumping libraries do.
    pub other_orientation: Option<Box<InsertSize>>,
}

/// Its peaks are not told apart pair by pair: mates on two edges could be of any.
impl InsertSize {
    /// Up to a constant.
    pub(super) fn log_density(&self, insert: f64) -> f64 {
        self.likeliest_peak(insert).log_density(insert)
    }

    /// How many standard deviations an insert is above the peak that it is likeliest to be of.
    pub fn deviations(&self, insert: f64) -> f64 {
        self.likeliest_peak(insert).deviations(insert)
    }

    fn likeliest_peak(&self, insert: f64) -> &Peak {
        let likelier = |one: &&Peak, other: &&Peak| one.log_density(insert).total_cmp(&other.log_density(insert));
        self.peaks.iter().max_by(likelier).expect("a known orientation has a peak")
    }

    /// From the shortest peak to the longest.
    pub fn plausible(&self) -> RangeInclusive<i64> {
        let ranges = || self.peaks.iter().map(Peak::plausible);
        ranges().map(|range| *range.start()).min().unwrap_or(0)..=ranges().map(|range| *range.end()).max().unwrap_or(0)
    }
}

impl fmt::Display for InsertSize {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sizes = self.peaks.iter().map(|Peak { mean, deviation, .. }| format!("{mean:.0} ± {deviation:.0}"));
        let sizes = Vec::from_iter(sizes).join(" and ");
        match self.orientation {
            Orientation::Inward => write!(f, "inserts of {sizes} bases, mates facing inward"),
            Orientation::Outward => write!(f, "inserts of {sizes} bases, mates facing outward"),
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
        kinds.map(|(orientation, sizes)| (sizes.len() >= fewest).then(|| summarise(orientation, sizes, fewest)));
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

/// A peak has `fewest` pairs or more.
fn summarise(orientation: Orientation, mut sizes: Vec<i64>, fewest: usize) -> InsertSize {
    sizes.sort_unstable();
    let peaks = peaks::find(&sizes, fewest);
    let commonest = peaks.iter().max_by_key(|peak| peak.measured_pairs).copied().unwrap_or_default();
    InsertSize {
        orientation,
        mean: commonest.mean,
        deviation: commonest.deviation,
        measured_pairs: peaks.iter().map(|peak| peak.measured_pairs).sum(),
        peaks,
        other_orientation: None,
    }
}
