//! How evenly the reads of a walk are spread: the Kolmogorov-Smirnov deviation δ of Myers 1995.

use std::f64::consts::LN_2;

use crate::evidence::copy_number::UNIQUE_A_STATISTIC;
use crate::evidence::coverage::Coverage;
use crate::genome::graph::{Adjacency, AssemblyGraph, Step};
use crate::rules::resolve::excess::Excess;

/// A collapsed repeat is judged at the dispersion of about this many reads.
const TYPICAL_PILEUP: f64 = 100.0;

/// Where the reads lie on each edge.
pub struct Spread<'a> {
    graph: &'a AssemblyGraph,
    adjacency: Adjacency,
    coverage: &'a Coverage,
    midpoints: Vec<Vec<u32>>,
}

/// One copy's share of an edge, without its copied stretches.
struct Share {
    step: Step,
    reads: f64,
    expected: f64,
}

impl<'a> Spread<'a> {
    pub fn new(graph: &'a AssemblyGraph, midpoints: Vec<Vec<u32>>, coverage: &'a Coverage) -> Self {
        Self { graph, adjacency: graph.primary_adjacency(), coverage, midpoints }
    }

    /// δ, and whether some stretch is decisively likelier to be two copies than one.
    pub fn judge(&self, walk: &[Step]) -> (f64, bool) {
        let shares: Vec<Share> = walk.iter().filter_map(|&step| self.share(step)).collect();
        let (reads, expected) =
            shares.iter().fold((0.0, 0.0), |sum, share| (sum.0 + share.reads, sum.1 + share.expected));
        if reads == 0.0 {
            return (0.0, false);
        }
        let excess = |scale: f64, heaviest: f64| {
            shares.iter().map(|share| self.excess(share, scale, heaviest)).fold(Excess::default(), Excess::then)
        };
        let deviation = excess(reads / expected, f64::INFINITY).range() / reads / 2.0;
        // Over any stretch, this excess times ln 2 is minus the A-statistic.
        let odds = excess(1.0 / LN_2, 1.0).climb() * LN_2;
        (deviation, odds >= UNIQUE_A_STATISTIC * self.coverage.inflation(TYPICAL_PILEUP))
    }

    fn share(&self, step: Step) -> Option<Share> {
        let (edge, arrivals) = (&self.graph.edges[step.edge()], self.coverage.arrivals(step.edge())?);
        let own = edge.own_bases() as f64 / edge.bases.len().max(1) as f64;
        let reads = own * arrivals.observed / f64::from(edge.copies.max(1));
        (edge.required && own > 0.0).then_some(Share { step, reads, expected: own * arrivals.expected })
    }

    /// The reads that have a path stand for all that arrive, but each for at most `heaviest`.
    fn excess(&self, share: &Share, scale: f64, heaviest: f64) -> Excess {
        let (edge, midpoints) = (&self.graph.edges[share.step.edge()], &self.midpoints[share.step.edge()]);
        let (Some(&first), Some(&last)) = (midpoints.first(), midpoints.last()) else {
            return Excess::even(share.reads - scale * share.expected);
        };
        // No read has its midpoint in the half of a read that a dead end adds.
        let start = if self.adjacency.leaving(!edge.from).is_empty() { first.into() } else { 0.0 };
        let end = if self.adjacency.leaving(edge.to).is_empty() { last.into() } else { edge.own_bases() as f64 };
        let mut places: Vec<f64> =
            midpoints.iter().map(|&at| (f64::from(at) - start) / (end - start).max(1.0)).collect();
        if share.step.is_reverse() {
            places = places.iter().rev().map(|place| 1.0 - place).collect();
        }
        let read = Excess::even(heaviest.min(share.reads / places.len() as f64));
        let gap = |from: f64, to: f64| Excess::even((from - to) * scale * share.expected);
        let add_read = |(excess, reached): (Excess, f64), &place| (excess.then(gap(reached, place)).then(read), place);
        let (excess, reached) = places.iter().fold((Excess::default(), 0.0), add_read);
        excess.then(gap(reached, 1.0))
    }
}
