//! Which counts could be otherwise at little cost.
//!
//! Any other flow differs from an optimal one by cycles, and costs at least as much more as its
//! dearest cycle. So a count can change within a margin only if its arc lies on a cycle that cheap.
//! Reduced costs are never negative, so a short run of Dijkstra's algorithm finds one. The costs
//! are those of the doubled graph, which are exact except beside an odd trail.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::integral;
use super::problem::Problem;
use super::simplex::Network;
use crate::kernels::parallel::Balanced;

/// A search that reaches this many nodes without an answer is in a tangle where little is sure.
const MOST_NODES: usize = 400;

/// Whether a count can be lower, or higher, in a flow of comparable cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Slack {
    pub lower: bool,
    pub higher: bool,
}

/// The slack of each link's count and of each junction's surplus, for flows that cost less than
/// `margin` more than the best. `counts` is the best in whole numbers.
pub fn slack(problem: &Problem, counts: &[i64], margin: i64) -> (Vec<Slack>, Vec<Slack>) {
    let network = &Network::solve(problem);
    let residual = Residual::new(network, margin);
    let values = [counts, &problem.surpluses(counts)].concat();
    let slack = |(rank, &value): (usize, &i64)| {
        // Where the doubled graph disagrees with the counts, neither is firm.
        let unsure = !network.is_optimal || network.arcs[2 * rank].flow != value;
        let [lower, higher] = [true, false].map(|down| unsure || residual.has_cheap_cycle(2 * rank, down));
        Slack { lower, higher }
    };
    let mut links: Vec<Slack> = values.par_iter().enumerate().balanced().map(slack).collect();
    let mut junctions = links.split_off(counts.len());
    // The halves on an odd trail stand for a contig end, which may be anywhere on it.
    for link in integral::round(problem, &network.halves()).1 {
        problem.links[link]
            .ends()
            .iter()
            .for_each(|&(junction, _)| junctions[junction] = Slack { lower: true, higher: true });
    }
    (links, junctions)
}

struct Move {
    arc: usize,
    node: usize,
    cost: i64,
}

/// The moves that cost less than the margin.
struct Residual<'a> {
    network: &'a Network,
    margin: i64,
    leaving: Vec<Vec<Move>>,
    entering: Vec<Vec<Move>>,
}

impl<'a> Residual<'a> {
    fn new(network: &'a Network, margin: i64) -> Self {
        let [leaving, entering] = [(); 2].map(|()| (0..=network.root()).map(|_| Vec::new()).collect());
        let mut residual = Self { network, margin, leaving, entering };
        for (arc, down) in (0..network.arcs.len()).flat_map(|arc| [(arc, false), (arc, true)]) {
            let (cost, [from, to]) = (network.reduced_cost(arc, down), residual.ends(arc, down));
            if cost < margin {
                residual.leaving[from].push(Move { arc, node: to, cost });
                residual.entering[to].push(Move { arc, node: from, cost });
            }
        }
        residual
    }

    fn ends(&self, arc: usize, down: bool) -> [usize; 2] {
        let arc = &self.network.arcs[arc];
        if down { [arc.to, arc.from] } else { [arc.from, arc.to] }
    }

    /// The root touches every node, so no search passes it: a cycle through it is found in halves.
    fn has_cheap_cycle(&self, arc: usize, down: bool) -> bool {
        let (allowed, [from, to]) = (self.margin - self.network.reduced_cost(arc, down), self.ends(arc, down));
        match self.search(&self.leaving, to, from, arc, allowed) {
            Outcome::Reached => true,
            Outcome::Root(cost) => {
                matches!(self.search(&self.entering, from, self.network.root(), arc, allowed - cost), Outcome::Reached)
            }
            Outcome::Nothing => false,
        }
    }

    /// Looks for a path that costs less than `allowed`, and avoids one arc.
    fn search(&self, moves: &[Vec<Move>], start: usize, goal: usize, avoided: usize, allowed: i64) -> Outcome {
        let (mut outcome, mut costs, mut queue) = (Outcome::Nothing, FxHashMap::default(), BinaryHeap::new());
        queue.extend((allowed > 0).then_some(Reverse((0, start))));
        while let Some(Reverse((cost, node))) = queue.pop() {
            if node == goal || costs.len() > MOST_NODES {
                return Outcome::Reached;
            } else if costs.get(&node).is_some_and(|&known| known < cost) {
                continue;
            } else if node == self.network.root() {
                outcome = Outcome::Root(cost);
                continue;
            }
            for step in moves[node].iter().filter(|step| step.arc != avoided && cost + step.cost < allowed) {
                let known = costs.entry(step.node).or_insert(i64::MAX);
                if cost + step.cost < *known {
                    *known = cost + step.cost;
                    queue.push(Reverse((*known, step.node)));
                }
            }
        }
        outcome
    }
}

enum Outcome {
    /// The goal was reached, or the search gave up.
    Reached,
    /// Only the root was reached, at this cost.
    Root(i64),
    Nothing,
}
