//! Bubbles: routes that part and meet again, because an overlap or a containment was missed.
//!
//! Only routes of the same length are merged. Those of different lengths are alleles, or turns of a
//! tandem repeat. Each search is bounded, so a pass is linear in the forks.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::arcs::{Arc, Node, ReadGraph};
use super::clean::FEW_READS;
use crate::profile::VERY_NOISY;
use crate::tuning::Tuning;

/// Nodes visited in search of a bubble's other side.
const SEARCH_LIMIT: usize = 200;
/// Nodes in a knot of interlocking bubbles.
const LARGEST_KNOT: usize = 60;
/// Chains between the noisiest reads slip by this much in a short tandem repeat. The consensus puts
/// the length right.
const NOISY_SLIP: u32 = 3000;

/// Two haplotypes differ in length by less than one base in this many.
const ALLELE_SLIP: u32 = 25;

pub fn pop(graph: &mut ReadGraph, tuning: &Tuning) -> u64 {
    let branches = pop_branches(graph, tuning);
    let forks: Vec<Node> = graph.nodes().filter(|&node| graph.is_fork(node)).collect();
    branches + forks.into_iter().filter(|&fork| pop_knot(graph, fork, tuning).is_some()).count() as u64
}

/// Removes a short branch when another route of the same length joins its ends.
fn pop_branches(graph: &mut ReadGraph, tuning: &Tuning) -> u64 {
    let forks = graph.nodes().filter(|&node| graph.is_fork(node));
    let weakness = |arc: Arc| {
        branch(graph, arc).map(|branch| (branch.len(), branch.iter().map(|arc| arc.overlap).min(), arc.pair, arc.from))
    };
    let mut branches: Vec<_> = forks.flat_map(|node| graph.leaving(node)).filter_map(weakness).collect();
    branches.sort_unstable();
    let mut popped = 0;
    for (_, _, pair, from) in branches {
        let first = graph.leaving(from).find(|arc| arc.pair == pair);
        if let Some(branch) =
            first.and_then(|arc| branch(graph, arc)).filter(|branch| has_other_route(graph, branch, tuning))
        {
            graph.drop_pair(pair);
            branch[1..].iter().for_each(|arc| graph.remove(arc.from.read()));
            popped += 1;
        }
    }
    popped
}

/// The arcs from `first` to the next node with another way in, if few reads lie between.
fn branch(graph: &ReadGraph, first: Arc) -> Option<Vec<Arc>> {
    let mut arcs = vec![first];
    while arcs.len() <= FEW_READS + 1 {
        let last = arcs[arcs.len() - 1].to;
        if graph.is_fork(!last) {
            return Some(arcs);
        }
        arcs.push(graph.only_leaving(last)?);
    }
    None
}

fn has_other_route(graph: &ReadGraph, branch: &[Arc], tuning: &Tuning) -> bool {
    let (goal, len) = (branch[branch.len() - 1].to, branch.iter().map(Arc::len).sum::<u32>());
    let tolerance = tuning.tolerance(len);
    let (mut open, mut seen) = (vec![(branch[0].from, 0)], FxHashSet::default());
    while let Some((node, done)) = open.pop().filter(|_| seen.len() < SEARCH_LIMIT) {
        for arc in graph.leaving(node).filter(|arc| branch.iter().all(|own| own.pair != arc.pair)) {
            let done = done + arc.len();
            if arc.to == goal && done.abs_diff(len) <= tolerance {
                return true;
            }
            if done < len + tolerance && seen.insert((arc.to, done / tolerance)) {
                open.push((arc.to, done));
            }
        }
    }
    false
}

/// Where two haplotypes have been told apart, each has half the depth, and one may break off. If it
/// has run beside the other since they forked, it is joined to that one again, which makes a bubble.
pub fn rejoin_haplotypes(graph: &mut ReadGraph, tuning: &Tuning) {
    let dead_ends: Vec<Node> = graph.nodes().filter(|&node| graph.is_dead_end(node)).collect();
    for node in dead_ends {
        let own = ancestors(graph, node);
        let runs_beside = |arc: &&Arc| {
            let fits = |(fork, len): (&Node, &u32)| {
                own.get(fork)
                    .is_some_and(|own| (own + arc.len()).abs_diff(*len) <= tuning.tolerance(*len) + len / ALLELE_SLIP)
            };
            arc.is_dormant
                && graph.has(arc.to.read())
                && !graph.is_dead_end(arc.to)
                && ancestors(graph, arc.to).iter().any(fits)
        };
        if let Some(arc) = graph.all_leaving(node).iter().find(runs_beside) {
            graph.wake(arc.pair);
        }
    }
}

/// The nearest nodes before `node`, each with its distance by some route.
fn ancestors(graph: &ReadGraph, node: Node) -> FxHashMap<Node, u32> {
    let (mut found, mut open) = (FxHashMap::default(), VecDeque::from([(node, 0)]));
    while let Some((node, len)) = open.pop_front().filter(|_| found.len() < SEARCH_LIMIT) {
        if let Entry::Vacant(slot) = found.entry(node) {
            slot.insert(len);
            open.extend(graph.entering(node).map(|arc| (arc.from, len + arc.len())));
        }
    }
    found
}

/// The best route to one node of a knot.
#[derive(Clone, Copy)]
struct Route {
    last: Option<Arc>,
    len: u32,
    /// Its weakest overlap, and then the sum of them all.
    weight: (u32, u64),
    /// Arcs into the node that have not been followed yet.
    awaited: usize,
}

/// Where bubbles interlock, no branch is plain. If all routes from `source` meet in one node, with
/// no other way in or out (a superbubble), only the best stays.
fn pop_knot(graph: &mut ReadGraph, source: Node, tuning: &Tuning) -> Option<()> {
    let mut routes = FxHashMap::from_iter([(source, Route { last: None, len: 0, weight: (u32::MAX, 0), awaited: 0 })]);
    let (mut ready, mut waiting, mut arcs) = (vec![source], 0, Vec::new());
    let slip = if tuning.error_rate > VERY_NOISY { NOISY_SLIP } else { 0 };
    let sink = loop {
        let node = ready.pop()?;
        if node != source && ready.is_empty() && waiting == 0 {
            break node;
        }
        if graph.is_dead_end(node) || routes.len() > LARGEST_KNOT {
            return None;
        }
        let here = routes[&node];
        for arc in graph.leaving(node) {
            if arc.to == source || routes.contains_key(&!arc.to) {
                return None;
            }
            let new = Route {
                last: Some(arc),
                len: here.len + arc.len(),
                weight: (here.weight.0.min(arc.overlap), here.weight.1 + u64::from(arc.overlap)),
                awaited: graph.entering(arc.to).count(),
            };
            let known = routes.entry(arc.to).or_insert_with(|| {
                waiting += 1;
                new
            });
            if known.len.abs_diff(new.len) > tuning.tolerance(new.len) + slip {
                return None;
            }
            *known = Route { awaited: known.awaited - 1, ..if new.weight > known.weight { new } else { *known } };
            if known.awaited == 0 {
                waiting -= 1;
                ready.push(arc.to);
            }
            arcs.push(arc);
        }
    };
    let best: Vec<Arc> = std::iter::successors(routes[&sink].last, |arc| routes[&arc.from].last).collect();
    // Two plain routes with many reads each are two copies of a repeat.
    let is_real = arcs.len() == routes.len() && routes.len() - best.len() > FEW_READS;
    arcs.retain(|arc| !best.contains(arc));
    if arcs.is_empty() || is_real {
        return None;
    }
    for arc in arcs {
        graph.drop_pair(arc.pair);
        if best.iter().all(|kept| kept.to != arc.to) {
            graph.remove(arc.to.read());
        }
    }
    Some(())
}
