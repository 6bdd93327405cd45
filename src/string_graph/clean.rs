//! What errors leave in a reduced graph: weak overlaps, tips and bubbles.
//!
//! None of these passes chooses between two routes that could both be in the genome.

use rustc_hash::FxHashSet;

use super::StringGraphStats;
use super::arcs::{Arc, Node, ReadGraph};
use crate::overlap::{Overlaps, Tuning};

/// Reads in a tip or in the weaker side of a bubble. Scrubbing leaves few faulty reads, and they
/// seldom overlap each other.
const FEW_READS: usize = 4;
/// Nodes visited in search of a bubble's other side.
const SEARCH_LIMIT: usize = 200;
/// An overlap is weak below this share of the best at both of its ends.
const WEAK_SHARE: f64 = 0.9;
/// Each pass can uncover work for the others. Real graphs settle in two or three rounds.
const MOST_ROUNDS: usize = 10;

pub fn clean(graph: &mut ReadGraph, overlaps: &Overlaps, tuning: &Tuning, stats: &mut StringGraphStats) {
    for round in 0..MOST_ROUNDS {
        // A faulty read must be gone before its overlaps are taken for the best.
        let tips = cut_tips(graph, if round == 0 { 1 } else { FEW_READS });
        let weak = drop_weak_overlaps(graph);
        let bubbles = pop_bubbles(graph, tuning) + drop_bypassed_reads(graph, tuning);
        (stats.tips, stats.weak_overlaps, stats.bubbles) =
            (stats.tips + tips, stats.weak_overlaps + weak, stats.bubbles + bubbles);
        if round > 0 && tips + weak + bubbles == 0 {
            break;
        }
    }
    drop_strays(graph, overlaps, tuning);
}

/// Drops `v → w` when `v` has a better successor `x`, `w` has a better predecessor `y`, and `y`
/// does not overlap `x`. Then the better overlaps reach out of the repeat in which `v → w` lies.
/// Where `y` does overlap `x`, all four end inside one repeat, and length proves nothing.
fn drop_weak_overlaps(graph: &mut ReadGraph) -> u64 {
    let is_weak = |arc: &Arc| {
        let is_better = |other: &Arc| f64::from(arc.overlap) < WEAK_SHARE * f64::from(other.overlap);
        let (mut successors, predecessors) =
            (graph.leaving(arc.from).filter(is_better), graph.entering(arc.to).filter(is_better));
        let meet = |x: Node, y: Node| x == y || graph.all_leaving(y).iter().any(|other| other.to == x);
        successors.clone().next().is_some()
            && predecessors.clone().next().is_some()
            && successors.all(|x| predecessors.clone().all(|y| !meet(x.to, y.from)))
    };
    let forks = graph.nodes().filter(|&node| graph.is_fork(node));
    let weak: FxHashSet<u32> = forks.flat_map(|node| graph.leaving(node)).filter(is_weak).map(|arc| arc.pair).collect();
    weak.iter().for_each(|&pair| graph.drop_pair(pair));
    weak.len() as u64
}

/// Removes short dead ends that hang on where the graph has another way, shortest first.
fn cut_tips(graph: &mut ReadGraph, most_reads: usize) -> u64 {
    let mut starts: Vec<_> = graph
        .nodes()
        .filter_map(|node| tip_from(graph, node, most_reads).map(|(tip, len)| (tip.len(), len, node)))
        .collect();
    starts.sort_unstable();
    let mut cut = 0;
    for (_, _, start) in starts {
        if let Some((tip, _)) = tip_from(graph, start, most_reads) {
            tip.iter().for_each(|node| graph.remove(node.read()));
            cut += 1;
        }
    }
    cut
}

/// The nodes and the length of the tip whose dead end is the start of `start`.
fn tip_from(graph: &ReadGraph, start: Node, most_reads: usize) -> Option<(Vec<Node>, u32)> {
    if !graph.is_dead_end(!start) {
        return None;
    }
    let (mut tip, mut len) = (vec![start], 0);
    while tip.len() <= most_reads {
        let last = tip[tip.len() - 1];
        let has_another_way_in = |arc: Arc| graph.entering(arc.to).any(|other| other.from != last);
        if !graph.is_dead_end(last) && graph.leaving(last).all(has_another_way_in) {
            return Some((tip, len + graph.leaving(last).map(|arc| arc.shifts[0]).min()?));
        }
        let arc = graph.only_leaving(last)?;
        tip.push(arc.to);
        len += arc.shifts[0];
    }
    None
}

/// Removes a short branch when another route of the same length joins its ends. Routes of different
/// lengths stay: they are alleles, or turns of a tandem repeat.
fn pop_bubbles(graph: &mut ReadGraph, tuning: &Tuning) -> u64 {
    let forks = graph.nodes().filter(|&node| graph.is_fork(node));
    let weakness = |arc: Arc| {
        branch(graph, arc).map(|branch| (branch.len(), branch.iter().map(|arc| arc.overlap).min(), arc.pair, arc.from))
    };
    let mut branches: Vec<_> = forks.flat_map(|node| graph.leaving(node)).filter_map(weakness).collect();
    branches.sort_unstable();
    let mut popped = 0;
    for (_, _, pair, from) in branches {
        let first = graph.leaving(from).find(|arc| arc.pair == pair);
        if let Some(branch) = first.and_then(|arc| branch(graph, arc)).filter(|branch| {
            has_other_route(graph, branch, |arc| branch.iter().any(|own| own.pair == arc.pair), tuning)
        }) {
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

/// Where bubbles interlock, no branch is plain. A read there goes if every way through it has a
/// bypass of the same length.
fn drop_bypassed_reads(graph: &mut ReadGraph, tuning: &Tuning) -> u64 {
    let mut forks: Vec<Node> = graph.nodes().filter(|&node| graph.is_fork(node)).collect();
    forks.sort_by_key(|&node| graph.read_len(node));
    let mut dropped = 0;
    for node in forks {
        let ways: Vec<[Arc; 2]> = graph
            .entering(node)
            .flat_map(|into| graph.leaving(node).map(move |out| [into, out]))
            .take(SEARCH_LIMIT)
            .collect();
        let is_own = |arc: &Arc| arc.to.read() == node.read() || arc.from.read() == node.read();
        if (2..SEARCH_LIMIT).contains(&ways.len()) && ways.iter().all(|way| has_other_route(graph, way, is_own, tuning))
        {
            graph.remove(node.read());
            dropped += 1;
        }
    }
    dropped
}

fn has_other_route(graph: &ReadGraph, branch: &[Arc], is_own: impl Fn(&Arc) -> bool, tuning: &Tuning) -> bool {
    let (goal, len) = (branch[branch.len() - 1].to, branch.iter().map(Arc::len).sum::<u32>());
    let tolerance = tuning.tolerance(len);
    let (mut open, mut seen) = (vec![(branch[0].from, 0)], FxHashSet::default());
    while let Some((node, done)) = open.pop().filter(|_| seen.len() < SEARCH_LIMIT) {
        for arc in graph.leaving(node).filter(|arc| !is_own(arc)) {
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

/// Removes reads that stand alone, unless others lie inside them and nowhere else.
fn drop_strays(graph: &mut ReadGraph, overlaps: &Overlaps, tuning: &Tuning) {
    let is_alone = |node: Node| graph.is_dead_end(node) && graph.is_dead_end(!node);
    let mut alone = vec![false; overlaps.roles.len()];
    graph.nodes().for_each(|node| alone[node.read().index()] = is_alone(node));
    let pairs = || overlaps.matches.iter().flat_map(|found| [(found.target, found.query), (found.query, found.target)]);
    let mut belongs_elsewhere = vec![false; alone.len()];
    pairs()
        .filter(|(_, other)| graph.has(*other) && !alone[other.index()])
        .for_each(|(read, _)| belongs_elsewhere[read.index()] = true);
    let mut support = vec![0_i64; alone.len()];
    pairs().for_each(|(read, other)| support[read.index()] += if belongs_elsewhere[other.index()] { -1 } else { 1 });
    // In deep data, two junk reads can agree by chance.
    let needed = if tuning.depth > 15.0 { 2 } else { 1 };
    let strays: Vec<Node> =
        graph.nodes().filter(|node| alone[node.read().index()] && support[node.read().index()] < needed).collect();
    strays.into_iter().for_each(|node| graph.remove(node.read()));
}
