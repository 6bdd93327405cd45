//! What each copy number of an edge costs: minus its log likelihood, in whole units.

use super::flow::{Curve, Link, Piece, Problem};
use super::rate::{Arrivals, Rates};
use crate::graph::{AssemblyGraph, Edge};

/// Units of cost in one of natural log odds.
pub const NAT: i64 = 64;
/// The A-statistic from which an edge is labelled =1, as in Myers 2005.
pub const UNIQUE_A_STATISTIC: f64 = 17.0;
/// Odds of 22,000 to 1. A reconstruction that is nearer to the best than this may be the true one.
pub const DECISIVE: i64 = 10 * NAT;
/// A break has two ends, and so loses decisively to any sensible path. An end that the genome must
/// have anyway moves for nothing.
pub const CONTIG_END: i64 = 9 * NAT;
/// The paper's cost of a traversal. It only breaks ties, in favour of parsimony.
const TRAVERSAL: i64 = 2;
/// Breaking one label costs no more than this, so that it decides nothing alone, until the odds for
/// it are [`LABEL_DISCOUNT`] times as high.
const WRONG_LABEL: i64 = 7 * NAT;
const LABEL_DISCOUNT: i64 = 4;
/// An edge with no more arrivals than this may owe its ≥1 label to one read of another copy, which
/// brings its contained reads with it.
const STRAY_READS: f64 = 4.0;
/// The prior cost of calling an edge that has reads an artefact, such as a chimera.
const ARTEFACT: f64 = 6.0;
/// The depth of an artefact, against one copy. It puts the boundary near a quarter of the depth,
/// well below that of one haplotype.
const ARTEFACT_DEPTH: f64 = 0.03;
/// The depth of an *echo*: a remnant of a repeat that has no copy left. It was kept in doubt, with half to
/// two thirds of a copy's reads.
pub const ECHO_DEPTH: f64 = 0.6;
/// The curve bends this far from the likeliest copy number, and is straight in between.
const BENDS: [i64; 15] = [-64, -16, -8, -4, -3, -2, -1, 0, 1, 2, 3, 4, 8, 16, 64];

#[derive(Clone, Copy, PartialEq)]
pub enum Labels {
    /// =1, ≥1 and ≥0 are bounds, as in the paper.
    Binding,
    /// Any bound can be broken, at the cost that the reads put on it.
    Weighed,
    /// Also, a single label is cheap to break.
    Doubted,
}

/// One link for each edge. Alternate alleles carry no flow.
pub fn problem(graph: &AssemblyGraph, rates: &Rates, labels: Labels) -> Problem {
    let adjacency = graph.primary_adjacency();
    let link = |(number, edge): (usize, &Edge)| {
        // An edge that touches no other has nothing to be an artefact of.
        let alone = adjacency.leaving(edge.from).len() == 1
            && adjacency.leaving(!edge.to).len() == 1
            && (edge.from == edge.to
                || adjacency.leaving(edge.to).is_empty() && adjacency.leaving(!edge.from).is_empty());
        let curve = match rates.arrivals(number) {
            _ if edge.alternate => Curve::fixed(0),
            _ if alone && edge.required => Curve::fixed(1),
            // The reads on an optional edge are shared with the edges beside it, true or false.
            Some(arrivals) if edge.required => likelihood(arrivals, labels, edge.is_remnant()),
            _ => Curve::new(edge.required.into(), [Piece { width: Curve::UNLIMITED, slope: TRAVERSAL }]),
        };
        // Two contig ends replace any traversal, so a steeper move is in no comparable flow.
        Link { from: edge.from, to: edge.to, curve: curve.gentler_than(2 * CONTIG_END + DECISIVE) }
    };
    let links = graph.edges.iter().enumerate().map(link).collect();
    Problem { links, junctions: vec![Curve::absolute(CONTIG_END); graph.junctions as usize] }
}

fn likelihood(arrivals: Arrivals, labels: Labels, is_remnant: bool) -> Curve {
    if labels == Labels::Binding && arrivals.a_statistic() >= UNIQUE_A_STATISTIC {
        return Curve::fixed(1);
    }
    let units = |log_odds: f64| (log_odds * NAT as f64).round() as i64 + TRAVERSAL;
    let likeliest = (arrivals.copies().round() as i64).clamp(1, Curve::UNLIMITED / 2);
    let bends = BENDS.iter().map(|offset| likeliest + offset).filter(|&count| count > 1);
    let counts: Vec<i64> = [1].into_iter().chain(bends).chain([Curve::UNLIMITED]).collect();
    let piece = |range: &[i64]| {
        let width = range[1] - range[0];
        Piece { width, slope: units(arrivals.log_odds(range[0] as f64, range[1] as f64) / width as f64) }
    };
    let mut pieces: Vec<Piece> = counts.windows(2).map(piece).collect();
    if labels == Labels::Binding {
        return Curve::new(1, pieces);
    }
    let doubted =
        |cost: i64| if labels == Labels::Doubted { cost.min(WRONG_LABEL.max(cost / LABEL_DISCOUNT)) } else { cost };
    pieces[0].slope = doubted(pieces[0].slope);
    let unused = -units(if is_remnant {
        arrivals.log_odds(ECHO_DEPTH, 1.0)
    } else {
        arrivals.log_odds(ARTEFACT_DEPTH, 1.0) - ARTEFACT
    });
    let unused = if arrivals.observed <= STRAY_READS { doubted(unused) } else { unused };
    let first = Piece { width: 1, slope: pieces[0].slope.min(-unused) };
    Curve::new(0, [first].into_iter().chain(pieces))
}
