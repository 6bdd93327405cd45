//! Finds the plasmids that a shared repeat ties to a molecule of lower depth.
//!
//! Such a plasmid is a cycle of deep edges, of which the host needs only a small part to pass
//! through. A tandem array is a deep cycle too, but its host passes through most of it. The search
//! from each long, deep edge is capped, and so is the number of searches.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::dispersion::Dispersion;
use super::rate::{Rate, SIGNIFICANT, SINGLE_COPY};
use crate::graph::{Adjacency, AssemblyGraph, Step};
use crate::profile::Profile;

/// A plasmid with room for a shared repeat has this much of its own. A shorter loop is a tandem unit.
const SHORTEST_SEED: f64 = 2000.0;
const MOST_SEEDS: usize = 200;
const MOST_STEPS: usize = 2000;
/// A plasmid's own sequence is at least this many times what it shares.
const OWN_OVER_SHARED: f64 = 2.0;
/// Any cycle in a string graph has an edge about as long as a read, so a seed has this many.
const SEED_READS: f64 = 3.0;

/// Gives a plasmid's own edges their own rate, and the edges that it shares none.
pub fn give_own_rates(graph: &AssemblyGraph, adjacency: &Adjacency, profile: &Profile, rates: &mut [Option<Rate>]) {
    let judge = |rate, edge: usize| Dispersion::ASSUMED.judge(rate, graph.edges[edge].arrivals, graph.edges[edge].span);
    let shortest = SHORTEST_SEED.max(SEED_READS * f64::from(profile.mean_length));
    let is_seed = |rate: Option<Rate>, edge: usize| {
        let arrivals = rate.filter(|_| graph.edges[edge].span >= shortest).map(|rate| judge(rate, edge));
        arrivals.is_some_and(|arrivals| arrivals.copies() >= SINGLE_COPY.end && arrivals.deviation(1.0) > SIGNIFICANT)
    };
    let mut seeds: Vec<usize> = (0..rates.len()).filter(|&edge| is_seed(rates[edge], edge)).collect();
    seeds.sort_by_key(|&edge| Reverse(graph.edges[edge].bases.len()));
    for &seed in seeds.iter().take(MOST_SEEDS) {
        let Some(rate) = Rate::typical(graph, adjacency, &[seed]).filter(|_| is_seed(rates[seed], seed)) else {
            continue;
        };
        let is_deep = |step: Step| judge(rate, step.edge()).deviation(1.0) > -SIGNIFICANT;
        let [ahead, behind] = [false, true].map(|reverse| reach(graph, adjacency, Step::new(seed, reverse), is_deep));
        let cycle: BTreeSet<Step> = ahead.into_iter().filter(|&step| behind.contains(&!step)).collect();
        let shared = host_passages(graph, adjacency, &cycle);
        let own: BTreeSet<usize> = cycle.iter().map(|step| step.edge()).filter(|edge| !shared.contains(edge)).collect();
        let span = |edges: &BTreeSet<usize>| edges.iter().map(|&edge| graph.edges[edge].span).sum::<f64>();
        if own.contains(&seed) && span(&own) >= OWN_OVER_SHARED * span(&shared) {
            let rate = Rate::typical(graph, adjacency, &Vec::from_iter(own.iter().copied()));
            own.iter().for_each(|&edge| rates[edge] = rate);
            shared.iter().for_each(|&edge| rates[edge] = None);
        }
    }
}

/// The steps that can follow `start` on deep edges, or none if there are too many.
fn reach(graph: &AssemblyGraph, adjacency: &Adjacency, start: Step, is_deep: impl Fn(Step) -> bool) -> BTreeSet<Step> {
    let (mut reached, mut queue) = (BTreeSet::new(), vec![start]);
    while let Some(step) = queue.pop() {
        if reached.len() > MOST_STEPS {
            return BTreeSet::new();
        }
        queue.extend(adjacency.leaving(graph.head(step)).iter().filter(|&&next| is_deep(next) && reached.insert(next)));
    }
    reached
}

/// The edges of the shortest way out of the cycle, from each place where another edge enters it.
fn host_passages(graph: &AssemblyGraph, adjacency: &Adjacency, cycle: &BTreeSet<Step>) -> BTreeSet<usize> {
    let is_outside = |step: Step| !cycle.contains(&step) && !cycle.contains(&!step);
    let mut shared = BTreeSet::new();
    for entry in cycle.iter().map(|&step| graph.tail(step)).filter(|&vertex| adjacency.entering(vertex).any(is_outside))
    {
        let (mut seen, mut queue) = (BTreeSet::new(), BinaryHeap::from([Reverse((0, entry, Vec::new()))]));
        while let Some(Reverse((len, vertex, walk))) = queue.pop() {
            let leaving = adjacency.leaving(vertex).iter().copied();
            if leaving.clone().any(is_outside) {
                shared.extend(walk);
                break;
            } else if seen.insert(vertex) {
                let onward =
                    |step: Step| (len + graph.step_len(step), graph.head(step), [&walk[..], &[step.edge()]].concat());
                queue.extend(leaving.map(onward).map(Reverse));
            }
        }
    }
    shared
}
