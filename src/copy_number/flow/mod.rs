//! Integral minimum-cost flow on a bidirected graph (Myers 2005, section 6).
//!
//! The paper charges one for each traversal. Here each link has a convex cost, which holds the
//! paper's bounds and also what its depth says. A contig may start or end at any junction, for a
//! price: that is the paper's source vertex.

mod curve;
mod integral;
mod simplex;
mod simplify;
mod slack;
#[cfg(test)]
mod tests;

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

pub use curve::{Curve, Piece};
pub use simplex::Network;
pub use slack::{Slack, slack};

use self::simplify::Simplified;
use crate::graph::Vertex;

#[derive(Clone, Debug)]
pub struct Link {
    pub from: Vertex,
    pub to: Vertex,
    /// The cost of each number of traversals.
    pub curve: Curve,
}

#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub links: Vec<Link>,
    /// For each junction, the cost of its *surplus*: the traversals that enter its first vertex,
    /// less those that leave it.
    pub junctions: Vec<Curve>,
}

/// The counts, and the last three rows of the paper's Table 1.
#[derive(Debug)]
pub struct Solution {
    pub counts: Vec<i64>,
    pub nontrivial_edges: usize,
    pub components: usize,
    pub unsatisfied_vertices: usize,
}

/// Simplifies the problem, and solves each component that is left. `end_cost` is the steepest that
/// a junction's curve gets.
pub fn solve(problem: &Problem, end_cost: i64) -> Solution {
    let simplified = Simplified::new(problem, end_cost);
    let parts = split(&simplified);
    let solved: Vec<_> = parts.par_iter().map(|(_, part)| integral::solve(part)).collect();
    let mut counts = vec![0; problem.links.len()];
    for (&link, count) in parts.iter().flat_map(|(links, _)| links).zip(solved.into_iter().flatten()) {
        counts[link] = count;
    }
    simplified.restore(&mut counts);
    Solution {
        counts,
        nontrivial_edges: parts.iter().map(|(links, _)| links.len()).sum(),
        components: parts.len(),
        unsatisfied_vertices: parts.iter().map(|(_, part)| part.unsatisfied_vertices()).sum(),
    }
}

/// The connected components of what is left, each with the numbers that its links had.
fn split(simplified: &Simplified) -> Vec<(Vec<usize>, Problem)> {
    let mut joined = UnionFind::new(simplified.junctions.len());
    for (_, link) in simplified.links_left() {
        joined.union(link.from.junction(), link.to.junction());
    }
    let mut parts: Vec<(Vec<usize>, Problem)> = Vec::new();
    let (mut part_of, mut renumbered) = (vec![None; joined.len()], vec![None; joined.len()]);
    for (number, link) in simplified.links_left() {
        let at = *part_of[joined.find(link.from.junction())].get_or_insert(parts.len());
        parts.resize_with(parts.len().max(at + 1), Default::default);
        let (numbers, part) = &mut parts[at];
        let [from, to] = [link.from, link.to].map(|vertex| {
            let junction = renumbered[vertex.junction()].get_or_insert_with(|| {
                part.junctions.push(simplified.junctions[vertex.junction()].clone());
                part.junctions.len() as u32 - 1
            });
            Vertex(2 * *junction + vertex.0 % 2)
        });
        numbers.push(number);
        part.links.push(Link { from, to, curve: link.curve.clone() });
    }
    parts
}

impl Link {
    /// The junction at each end, and what one traversal adds to its surplus.
    fn ends(&self) -> [(usize, i64); 2] {
        [!self.from, self.to].map(|entered| (entered.junction(), if entered.0 % 2 == 0 { 1 } else { -1 }))
    }

    fn add_to(&self, surpluses: &mut [i64], count: i64) {
        self.ends().iter().for_each(|&(junction, sign)| surpluses[junction] += sign * count);
    }
}

impl Problem {
    pub fn surpluses(&self, counts: &[i64]) -> Vec<i64> {
        let mut surpluses = vec![0; self.junctions.len()];
        self.links.iter().zip(counts).for_each(|(link, &count)| link.add_to(&mut surpluses, count));
        surpluses
    }

    /// Twice the cost of counts that are given in halves.
    fn doubled_cost(&self, halves: &[i64]) -> i64 {
        let surpluses = self.surpluses(halves);
        let curves = self.links.iter().map(|link| &link.curve).chain(&self.junctions);
        let cost = |(curve, halves): (&Curve, &i64)| curve.cost(halves >> 1) + curve.cost((halves + 1) >> 1);
        curves.zip(halves.iter().chain(&surpluses)).map(cost).sum()
    }

    /// Junctions with a supply or a demand when each link is at its cheapest.
    fn unsatisfied_vertices(&self) -> usize {
        let cheapest: Vec<i64> = self.links.iter().map(|link| link.curve.cheapest()).collect();
        self.junctions.iter().zip(self.surpluses(&cheapest)).filter(|(curve, surplus)| curve.cost(*surplus) > 0).count()
    }
}
