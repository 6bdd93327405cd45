//! What errors leave in a reduced graph: weak overlaps, tips and bubbles.
//!
//! None of these passes chooses between two routes that could both be in the genome.

use rustc_hash::FxHashSet;

use super::arcs::{Arc, Node, ReadGraph};
use super::{StringGraphStats, bubbles};
use crate::tuning::Tuning;

/// Reads in a tip or in the weaker side of a bubble. Scrubbing leaves few faulty reads, and they
/// seldom overlap each other.
pub const FEW_READS: usize = 4;
/// An overlap is weak below this share of the best at both of its ends, and feeble below the next
/// share of the best at one end.
const WEAK_SHARE: f64 = 0.9;
const FEEBLE_SHARE: f64 = 0.45;
/// The share below which an overlap is weak even in a tandem repeat, if its units differ.
const SHARE_AMONG_UNITS: f64 = 0.6;
/// An overlap is thin below this part of a read. One other copy gives it up to three or so rivals.
const THIN_PART: u32 = 5;
const MANY_RIVALS: usize = 5;
/// Each pass can uncover work for the others. Real graphs settle in two or three rounds.
const MOST_ROUNDS: usize = 10;

pub fn clean(graph: &mut ReadGraph, tuning: &Tuning, stats: &mut StringGraphStats) {
    for round in 0..MOST_ROUNDS {
        // A faulty read must be gone before its overlaps are taken for the best.
        let tips = if tuning.is_exact() { 0 } else { cut_tips(graph, if round == 0 { 1 } else { FEW_READS }) };
        let weak = drop_weak_overlaps(graph, tuning) + if round > 0 { drop_feeble_overlaps(graph) } else { 0 };
        let bubbles = bubbles::pop(graph, tuning);
        (stats.tips, stats.weak_overlaps, stats.bubbles) =
            (stats.tips + tips, stats.weak_overlaps + weak, stats.bubbles + bubbles);
        if round > 0 && tips + weak + bubbles == 0 {
            break;
        }
    }
    stats.weak_overlaps += drop_thin_overlaps_in_repeats(graph);
    bubbles::rejoin_haplotypes(graph, tuning);
}

/// Drops `v → w` when `v` has a better successor `x`, `w` has a better predecessor `y`, and `y`
/// does not overlap `x`. Then the better overlaps reach out of the repeat in which `v → w` lies.
/// Where `y` does overlap `x`, all four end inside one repeat, and length proves nothing.
fn drop_weak_overlaps(graph: &mut ReadGraph, tuning: &Tuning) -> u64 {
    let is_weak = |arc: &Arc| {
        // Where sites have told the units of a tandem repeat apart, a far longer overlap is the true one.
        let has_sites =
            [arc.from, !arc.to].iter().all(|&node| graph.all_leaving(node).iter().any(|other| other.is_dormant));
        let is_better = |other: &Arc| {
            let share = f64::from(arc.overlap) / f64::from(other.overlap);
            share < WEAK_SHARE && (has_sites && share < SHARE_AMONG_UNITS || !is_in_tandem_repeat(graph, other))
        };
        let (mut successors, predecessors) =
            (graph.leaving(arc.from).filter(is_better), graph.entering(arc.to).filter(is_better));
        let meet = |x: &Arc, y: Arc| {
            let distance = i64::from(y.len() + x.len()) - i64::from(arc.len());
            let (first, second) = if distance >= 0 { (y.from, x.to) } else { (x.to, y.from) };
            let fits = |len: u32| distance.unsigned_abs().abs_diff(len.into()) <= tuning.tolerance(arc.len()).into();
            graph.all_leaving(first).iter().any(|other| !other.is_dormant && other.to == second && fits(other.len()))
        };
        // If both better overlaps have still better rivals, this one may be all that its own copy has.
        let is_best_into = |better: Arc| graph.entering(better.to).all(|rival| rival.overlap <= better.overlap);
        let is_replaced =
            successors.clone().any(is_best_into) || predecessors.clone().any(|y| is_best_into(y.complement()));
        successors.clone().next().is_some()
            && predecessors.clone().next().is_some()
            && is_replaced
            && successors.all(|x| predecessors.clone().all(|y| !meet(&x, y)))
    };
    let forks = graph.nodes().filter(|&node| graph.is_fork(node));
    let weak: FxHashSet<u32> = forks.flat_map(|node| graph.leaving(node)).filter(is_weak).map(|arc| arc.pair).collect();
    weak.iter().for_each(|&pair| graph.drop_pair(pair));
    weak.len() as u64
}

/// Whether the arc's reads overlap in more than one way. The longest way is then the one that leaves out
/// the most units of the repeat, and is no better than the others.
fn is_in_tandem_repeat(graph: &ReadGraph, arc: &Arc) -> bool {
    graph.all_leaving(arc.from).iter().any(|other| other.to == arc.to && other.pair != arc.pair && !other.is_dormant)
}

/// Where a gap in the reads leaves one starting inside a repeat, it has no better predecessor to show
/// that its thin overlap with another copy is false. That the other read has a far better successor
/// must do.
fn drop_feeble_overlaps(graph: &mut ReadGraph) -> u64 {
    let is_feeble = |arc: Arc| {
        let best = graph.leaving(arc.from).map(|other| other.overlap).max().unwrap_or(0);
        f64::from(arc.overlap) < FEEBLE_SHARE * f64::from(best) && arc.to.read() != arc.from.read()
    };
    let stranded = graph.nodes().filter(|&node| graph.entering(node).all(is_feeble));
    let pairs: FxHashSet<u32> = stranded.flat_map(|node| graph.entering(node)).map(|arc| arc.pair).collect();
    pairs.iter().for_each(|&pair| graph.drop_pair(pair));
    pairs.len() as u64
}

/// Gaps in the reads can leave one read ending in a high-copy repeat and another starting in a different
/// copy, with nothing but each other to overlap. That other copies overlapped them as well gives it away.
fn drop_thin_overlaps_in_repeats(graph: &mut ReadGraph) -> u64 {
    let rivals = |arc: Arc| {
        let follows = |other: &Arc| graph.all_leaving(arc.to).iter().any(|next| next.to == other.to);
        let is_rival = |other: &&Arc| {
            other.to != arc.to
                && 3 * other.overlap >= 2 * arc.overlap
                && !graph.is_live(other)
                && graph.has(other.to.read())
                && !follows(other)
        };
        graph.all_leaving(arc.from).iter().filter(is_rival).count()
    };
    let thin = graph
        .nodes()
        .filter_map(|node| graph.only_leaving(node))
        .filter(|arc| !graph.is_fork(!arc.to) && arc.overlap < graph.read_len(arc.from) / THIN_PART);
    let pairs: FxHashSet<u32> =
        thin.filter(|&arc| rivals(arc) + rivals(arc.complement()) >= MANY_RIVALS).map(|arc| arc.pair).collect();
    pairs.iter().for_each(|&pair| graph.drop_pair(pair));
    pairs.len() as u64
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
