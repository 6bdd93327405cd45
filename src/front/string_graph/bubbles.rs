//! Bubbles: routes that part and meet again, because an overlap or a containment was missed.
//!
//! Only routes of the same length are merged. Those of different lengths are alleles, or turns of a
//! tandem repeat. Each search is bounded, so a pass is linear in the forks.

use rustc_hash::FxHashSet;

use super::arcs::{Arc, FEW_READS, Node, ReadGraph};
use super::support::Support;
use crate::input::tuning::Tuning;

/// Nodes visited in search of a bubble's other side.
const SEARCH_LIMIT: usize = 200;
/// A route cannot stand in for a branch if it has an overlap this many times shorter than all of the branch's. Later
/// passes may drop that overlap, and leave no way at all.
const FAR_THINNER: u32 = 4;

/// Removes each short branch whose ends another route joins. One with a rescued read goes first, so that its
/// container stays. Then the one with the least support goes, so the allele that most reads have stays.
pub fn pop(graph: &mut ReadGraph, tuning: &Tuning) -> u64 {
    let forks = graph.forks().into_iter();
    let strength = |first: Arc| {
        let branch = branch(graph, first)?;
        let support = inner_reads(graph, &branch).map(|read| read.thinnest).min();
        let is_contained = branch[1..].iter().any(|arc| graph.container(arc.from).is_some());
        Some((
            (!is_contained, support, branch.len(), branch.iter().map(|arc| arc.overlap).min()),
            first.pair,
            first.from,
        ))
    };
    let mut branches: Vec<_> = forks.flat_map(|node| graph.leaving(node)).filter_map(strength).collect();
    branches.sort_unstable();
    let mut popped = 0;
    for (_, pair, from) in branches {
        let branch = graph.leaving(from).find(|arc| arc.pair == pair).and_then(|first| branch(graph, first));
        if let Some(branch) = branch.filter(|branch| is_redundant(graph, branch, tuning)) {
            graph.drop_pair(pair);
            branch[1..].iter().for_each(|arc| graph.remove(arc.from.read()));
            popped += 1;
        }
    }
    popped
}

/// Removes each rescued read that gives the graph no new route. Beside the reads that contain them, several
/// such reads make a ladder, in which no branch is plain.
pub fn drop_needless_rescues(graph: &mut ReadGraph, tuning: &Tuning) -> u64 {
    let mut dropped = 0;
    for node in graph.search(|node| graph.support(node).is_rescued.then_some(node)) {
        if graph.has(node.read()) && (is_bypassed_fork(graph, node, tuning) || is_loose_copy(graph, node)) {
            graph.remove(node.read());
            dropped += 1;
        }
    }
    dropped
}

fn is_bypassed_fork(graph: &ReadGraph, node: Node, tuning: &Tuning) -> bool {
    let is_bypassed = |way_in| graph.leaving(node).all(|way_out| is_redundant(graph, &[way_in, way_out], tuning));
    graph.is_fork(node) && !graph.is_dead_end(!node) && graph.entering(node).all(is_bypassed)
}

/// A rescued read at a dead end has closed no gap. While its container stays, all that it can do is put that read's
/// flank before another copy of a repeat.
fn is_loose_copy(graph: &ReadGraph, node: Node) -> bool {
    graph.is_dead_end(node) && graph.container(node).is_some()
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

fn inner_reads<'a>(graph: &'a ReadGraph, branch: &'a [Arc]) -> impl Iterator<Item = Support> + 'a {
    branch[1..].iter().map(|arc| graph.support(arc.from))
}

/// A branch adds nothing if another route of the same length joins its ends, unless it is an allele of its own,
/// such as an inversion that some of the cells have.
fn is_redundant(graph: &ReadGraph, branch: &[Arc], tuning: &Tuning) -> bool {
    !inner_reads(graph, branch).any(|read| read.is_own_allele) && has_other_route(graph, branch, tuning)
}

fn has_other_route(graph: &ReadGraph, branch: &[Arc], tuning: &Tuning) -> bool {
    let (goal, len) = (branch[branch.len() - 1].to, branch.iter().map(Arc::len).sum::<u32>());
    let (tolerance, thinnest) = (tuning.tolerance(len), branch.iter().map(|arc| arc.overlap).min().unwrap_or(0));
    let is_apart =
        |arc: &Arc| arc.pair != branch[0].pair && branch[1..].iter().all(|own| own.from.read() != arc.to.read());
    let is_of_use = |arc: &Arc| FAR_THINNER * arc.overlap >= thinnest && is_apart(arc);
    let (mut open, mut seen) = (vec![(branch[0].from, 0)], FxHashSet::default());
    while let Some((node, done)) = open.pop().filter(|_| seen.len() < SEARCH_LIMIT) {
        for arc in graph.leaving(node).filter(is_of_use) {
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

#[cfg(test)]
mod tests {
    use super::super::sketch::{arcs, graph, node, supported};
    use super::*;

    const BUBBLE: &str = "a>b:800 b>c:800 c>z:800 a>x:700 x>z:700";

    fn popped(mut graph: ReadGraph) -> String {
        pop(&mut graph, &Tuning::for_tests());
        arcs(&graph)
    }

    #[test]
    fn the_side_that_more_reads_run_through_stays_although_it_has_fewer_vertices() {
        assert_eq!(popped(graph(BUBBLE)), "ab bc cz");
        let support = |read| Support { thinnest: if read == 'x' { 30 } else { 3 }, ..Support::default() };
        assert_eq!(popped(supported(BUBBLE, support)), "ax xz");
    }

    #[test]
    fn sides_of_different_lengths_both_stay() {
        assert_eq!(popped(graph("a>b:800 b>z:800 a>x:600 x>z:600")), "ab ax bz xz");
    }

    #[test]
    fn a_side_with_a_thin_overlap_does_not_replace_a_sound_one() {
        let support = |read| Support { thinnest: if read == 'x' { 3 } else { 9 }, ..Support::default() };
        assert_eq!(popped(supported("a>b:110 b>z:990 a>x:550 x>z:550", support)), "ax xz");
    }

    #[test]
    fn a_rescued_read_stays_only_for_a_route_of_its_own() {
        let left = |text: &str| {
            let mut graph = supported(text, |read| Support { is_rescued: read == 'r', ..Support::default() });
            drop_needless_rescues(&mut graph, &Tuning::for_tests());
            arcs(&graph)
        };
        assert_eq!(left("a>b:800 a>r:800 b>y:800 b>z:800 r>y:800 r>z:800"), "ab by bz");
        assert_eq!(left("a>b:800 a>r:800 b>y:800 r>y:800 r>z:800"), "ab ar by ry rz");
    }

    #[test]
    fn a_rescued_read_at_a_dead_end_goes_if_its_container_stays() {
        let left = |text: &str| {
            let rescued = Support { is_rescued: true, container: Some(node('c').read()), ..Support::default() };
            let mut graph = supported(text, |read| if read == 'r' { rescued } else { Support::default() });
            drop_needless_rescues(&mut graph, &Tuning::for_tests());
            arcs(&graph)
        };
        assert_eq!(left("c>y:800 r>z:800 z>w:800"), "cy zw");
        assert_eq!(left("r>z:800 z>w:800"), "rz zw");
    }

    #[test]
    fn a_rival_protects_a_side_only_if_it_follows_the_same_read() {
        let with_rival = |rival: char| {
            let mut graph = supported(&format!("{BUBBLE} p>q:800"), |_| Support { thinnest: 9, ..Support::default() });
            graph.mark_own_alleles(&[['x', rival].map(|read| node(read).read())]);
            popped(graph)
        };
        assert_eq!(with_rival('b'), "ab ax bc cz pq xz");
        assert_eq!(with_rival('q'), "ab bc cz pq");
    }

    #[test]
    fn two_alleles_both_stay() {
        let support = |read| Support { is_own_allele: "bx".contains(read), ..Support::default() };
        assert_eq!(popped(supported(BUBBLE, support)), "ab ax bc cz xz");
    }

    #[test]
    fn a_container_stays_in_place_of_the_reads_that_it_holds() {
        let inside = Support { thinnest: 30, container: Some(node('x').read()), ..Support::default() };
        let support = |read| if "bc".contains(read) { inside } else { Support { thinnest: 9, ..Support::default() } };
        let mut graph = supported(BUBBLE, support);
        graph.mark_own_alleles(&[['x', 'b'].map(|read| node(read).read())]);
        assert_eq!(popped(graph), "ax xz");
    }
}
