//! What each copy number of an edge costs: minus its log likelihood, in whole units.
//!
//! Myers 2005 gives each edge one of three bounds, and these costs hold them as a special case:
//!
//! | The paper's label | Its cost here |
//! |---|---|
//! | ≥ 0 | An optional edge pays only for each traversal |
//! | ≥ 1 | Not to walk a required edge costs the odds that its reads are no artefact |
//! | = 1 | To walk it twice costs its A-statistic |
//!
//! A move that costs more than two contig ends is in no flow worth having, and is taken off the curve.
//! So where the reads are many the costs *are* the paper's bounds, and where they are few the
//! neighbours can outvote a label.

use super::flow::{Curve, Link, Piece, Problem};
use crate::evidence::coverage::{Count, Coverage};
use crate::genome::graph::{Adjacency, AssemblyGraph, Edge};

/// Units of cost in one of natural log odds.
pub const NAT: i64 = 64;
/// The A-statistic from which Myers 2005 labels an edge =1.
pub const UNIQUE_A_STATISTIC: f64 = 17.0;
/// Odds of 22,000 to 1. A reconstruction that is nearer to the best than this is *comparable*, and may
/// be the true one.
pub const COMPARABLE: i64 = 10 * NAT;
/// A break has two ends, and so is not comparable to any sensible path. An end that the genome must
/// have anyway moves for nothing.
pub const CONTIG_END: i64 = 9 * NAT;
/// The paper's cost of a traversal. It only breaks ties, in favour of parsimony.
const TRAVERSAL: i64 = 2;
/// One label may be wrong for a reason that the coverage model does not know. So breaking it costs no
/// more than this, which decides nothing alone, until its odds are [`LABEL_DISCOUNT`] times as high.
const WRONG_LABEL: i64 = 7 * NAT;
const LABEL_DISCOUNT: i64 = 4;
/// An edge with no more arrivals than this may owe its ≥1 label to one read of another copy, which
/// brings its contained reads with it.
const MISPLACED_READS: f64 = 4.0;
/// The prior cost, 400 to 1, of calling an edge that has reads an artefact, such as a chimera.
const ARTEFACT: f64 = 6.0;
/// The depth of an artefact, against one copy. It puts the boundary near a quarter of the depth,
/// well below that of one haplotype.
const ARTEFACT_DEPTH: f64 = 0.03;
/// The depth of a remnant that has no copy left. It was kept in doubt, with half to two thirds of a copy's reads.
const EMPTY_REMNANT_DEPTH: f64 = 0.6;
/// The curve bends this far from the likeliest copy number, and is straight in between.
const BENDS: [i64; 15] = [-64, -16, -8, -4, -3, -2, -1, 0, 1, 2, 3, 4, 8, 16, 64];

/// One link for each edge. Alternates carry no flow.
pub fn problem(graph: &AssemblyGraph, coverage: &Coverage) -> Problem {
    let adjacency = graph.primary_adjacency();
    let link = |(number, edge): (usize, &Edge)| {
        let curve = match coverage.arrivals(number) {
            _ if edge.is_alternate() => Curve::fixed(0),
            _ if is_whole_molecule(edge, &adjacency) => Curve::fixed(1),
            Some(count) if edge.required => likelihood(count, edge.is_remnant()),
            // The reads on an optional edge are shared with the edges beside it, true or false.
            _ => Curve::new(edge.required.into(), [Piece { width: Curve::UNLIMITED, slope: TRAVERSAL }]),
        };
        Link { from: edge.from, to: edge.to, curve: curve.gentler_than(2 * CONTIG_END + COMPARABLE) }
    };
    let links = graph.edges.iter().enumerate().map(link).collect();
    Problem { links, junctions: end_costs(graph, coverage).into_iter().map(Curve::absolute).collect() }
}

/// For each junction. Where gaps are common, a missing way is a likelier reason for an imbalance than a wrong label.
fn end_costs(graph: &AssemblyGraph, coverage: &Coverage) -> Vec<i64> {
    let mut costs = vec![CONTIG_END; graph.junctions as usize];
    for (edge, odds) in graph.edges.iter().zip(coverage.odds_against_gaps(graph)) {
        // Whole nats, so that a small edit leaves most components' problems as they were.
        let cost = (odds.round() as i64).clamp(1, CONTIG_END / NAT) * NAT;
        for junction in [edge.from, edge.to].map(|vertex| vertex.junction()) {
            costs[junction] = costs[junction].min(cost);
        }
    }
    costs
}

/// An edge with reads of its own that touches no other has nothing to be an artefact of.
fn is_whole_molecule(edge: &Edge, adjacency: &Adjacency) -> bool {
    let has_no_sibling = adjacency.leaving(edge.from).len() == 1 && adjacency.leaving(!edge.to).len() == 1;
    let leads_nowhere = edge.from == edge.to || adjacency.is_dead_end(edge.to) && adjacency.is_dead_end(!edge.from);
    edge.required && !edge.is_remnant() && has_no_sibling && leads_nowhere
}

fn likelihood(count: Count, is_remnant: bool) -> Curve {
    let likeliest = (count.copies().round() as i64).clamp(1, Curve::UNLIMITED / 2);
    let bends = BENDS.iter().map(|offset| likeliest + offset).filter(|&copies| copies > 1);
    let corners: Vec<i64> = [1].into_iter().chain(bends).chain([Curve::UNLIMITED]).collect();
    let piece = |range: &[i64]| {
        let width = range[1] - range[0];
        Piece { width, slope: units(count.log_odds(range[0] as f64, range[1] as f64) / width as f64) }
    };
    let mut pieces: Vec<Piece> = corners.windows(2).map(piece).collect();
    pieces[0].slope = doubted(pieces[0].slope);
    // The curve must stay convex.
    let first_copy = Piece { width: 1, slope: pieces[0].slope.min(-cost_of_no_copy(count, is_remnant)) };
    Curve::new(0, [first_copy].into_iter().chain(pieces))
}

fn cost_of_no_copy(count: Count, is_remnant: bool) -> i64 {
    let odds_of_none = if is_remnant {
        count.log_odds(EMPTY_REMNANT_DEPTH, 1.0)
    } else {
        count.log_odds(ARTEFACT_DEPTH, 1.0) - ARTEFACT
    };
    if count.observed <= MISPLACED_READS { doubted(-units(odds_of_none)) } else { -units(odds_of_none) }
}

/// The cost of a step up in copies with these log odds against it.
fn units(log_odds: f64) -> i64 {
    (log_odds * NAT as f64).round() as i64 + TRAVERSAL
}

fn doubted(cost: i64) -> i64 {
    cost.min(WRONG_LABEL.max(cost / LABEL_DISCOUNT))
}
