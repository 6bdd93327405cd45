//! How well a library reads each GC content.
//!
//! PCR and transposases favour some base compositions, at the scale of a fragment. The curve is fitted
//! to the ups and downs of depth *within* edges, each at its own level. So neither a repeat nor an
//! organism of another depth and composition can bend it. The fit is iterative proportional fitting:
//! levels from the curve, then the curve from the levels.

use rayon::prelude::*;

use super::tiles::{self, TILE, Tile};
use crate::genome::graph::{Adjacency, AssemblyGraph, Step};

/// Bases around a tile's middle whose composition counts: a typical fragment.
const FRAGMENT: usize = 300;
/// Classes of GC content, 2.5% apart.
const CLASSES: usize = 41;
/// Reads' worth of belief that a class is read as well as its neighbour on the side of the commonest one.
const PRIOR_READS: f64 = 100.0;
/// An edge with fewer tiles has about one composition, and says nothing of the curve.
const FEWEST_TILES: usize = 8;
/// The curve moves by less than a percent after these.
const ITERATIONS: usize = 12;
/// No composition is taken to be read worse than this, against the commonest, so no count is divided by zero.
const LEAST_YIELD: f64 = 0.02;

/// For each class, the reads that it yields against the commonest class.
#[derive(Clone, Copy)]
pub struct GcCurve([f64; CLASSES]);

/// For each edge, the class of each tile. The last tile may be short.
pub struct Composition(Vec<Vec<u8>>);

impl Composition {
    pub fn of(graph: &AssemblyGraph) -> Self {
        let adjacency = graph.adjacency();
        let of_edge = |edge: usize| {
            let [after, before] = [false, true].map(|reverse| beyond(graph, &adjacency, Step::new(edge, reverse)));
            // Only the content matters, which a complement shares.
            let own = &graph.edges[edge].bases;
            let bases = [&before.iter().rev().copied().collect::<Vec<_>>()[..], own, &after].concat();
            let class = |start: usize| {
                let middle = before.len() + start.midpoint(own.len().min(start + TILE));
                let fragment = &bases[middle.saturating_sub(FRAGMENT / 2)..bases.len().min(middle + FRAGMENT / 2)];
                let strong: u16 = fragment.iter().map(|&base| u16::from(base == 1 || base == 2)).sum();
                (usize::from(strong) * (CLASSES - 1) / fragment.len()) as u8
            };
            (0..own.len()).step_by(TILE).map(class).collect()
        };
        Self((0..graph.edges.len()).into_par_iter().map(of_edge).collect())
    }
}

/// Half a fragment of what follows a step, by the deepest way at each fork.
fn beyond(graph: &AssemblyGraph, adjacency: &Adjacency, step: Step) -> Vec<u8> {
    let deepest = |&step: &Step| {
        let ways = adjacency.leaving(graph.head(step)).iter().copied();
        ways.max_by(|&one, &other| graph.edge(one).depth.total_cmp(&graph.edge(other).depth))
    };
    let mut bases = Vec::new();
    for step in std::iter::successors(deepest(&step), deepest).take(FRAGMENT / 2) {
        bases.extend(graph.spell_start(step, FRAGMENT / 2 - bases.len()));
        if bases.len() == FRAGMENT / 2 {
            break;
        }
    }
    bases
}

/// One edge's tiles by class, and its reads.
struct Sample {
    tiles: [f64; CLASSES],
    reads: f64,
}

impl GcCurve {
    pub fn fit(composition: &Composition, tiles: &[Vec<Tile>]) -> Self {
        let (mut samples, mut observed) = (Vec::new(), [0.0; CLASSES]);
        for (classes, tiles) in composition.0.iter().zip(tiles).filter(|(_, tiles)| tiles.len() >= FEWEST_TILES) {
            let mut sample = Sample { tiles: [0.0; CLASSES], reads: tiles::reads(tiles) };
            for tile in tiles {
                let class = usize::from(classes[tile.rank as usize]);
                sample.tiles[class] += 1.0;
                observed[class] += f64::from(tile.reads);
            }
            samples.push(sample);
        }
        (0..ITERATIONS).fold(Self([1.0; CLASSES]), |curve, _| Self::of_counts(observed, curve.unbiased_reads(&samples)))
    }

    /// The reads that each class would have at the levels which this curve implies, if it had no bias.
    fn unbiased_reads(&self, samples: &[Sample]) -> [f64; CLASSES] {
        let mut reads = [0.0; CLASSES];
        for sample in samples {
            let level = sample.reads / sample.tiles.iter().zip(self.0).map(|(tiles, rate)| tiles * rate).sum::<f64>();
            reads.iter_mut().zip(sample.tiles).for_each(|(reads, tiles)| *reads += level * tiles);
        }
        reads
    }

    /// Goes outward from the commonest class, so that a rare one follows its neighbour.
    fn of_counts(observed: [f64; CLASSES], unbiased: [f64; CLASSES]) -> Self {
        let commonest = (0..CLASSES).max_by(|&a, &b| unbiased[a].total_cmp(&unbiased[b])).unwrap_or(0);
        let scale = (observed[commonest] + PRIOR_READS) / (unbiased[commonest] + PRIOR_READS);
        let mut curve = [1.0; CLASSES];
        let above = (commonest + 1..CLASSES).map(|class| (class, class - 1));
        for (class, inner) in above.chain((0..commonest).rev().map(|class| (class, class + 1))) {
            let reads = observed[class] / scale + PRIOR_READS * curve[inner];
            curve[class] = (reads / (unbiased[class] + PRIOR_READS)).max(LEAST_YIELD);
        }
        Self(curve)
    }

    pub fn yield_of_tile(&self, composition: &Composition, edge: usize, rank: usize) -> f64 {
        self.0[usize::from(composition.0[edge][rank])]
    }

    /// The mean over an edge of so many bases.
    pub fn yield_of_edge(&self, composition: &Composition, edge: usize, len: usize) -> f64 {
        let of_tile = |rank: usize| self.yield_of_tile(composition, edge, rank) * TILE.min(len - rank * TILE) as f64;
        if len == 0 { 1.0 } else { (0..len.div_ceil(TILE)).map(of_tile).sum::<f64>() / len as f64 }
    }
}
