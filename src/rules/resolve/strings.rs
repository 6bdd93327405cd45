//! Strings unique edges together by the bridges between them, and makes one edge of each string.

use crate::evidence::coverage::LONGEST_SHARED;
use crate::genome::graph::{AssemblyGraph, Edge, ReadPaths, Step, reversed};

/// A thin molecule can hide in this share of a repeat's depth, which is the noise of a difference of two depths.
const HIDDEN_SHARE: f64 = 0.05;

/// A walk that becomes one edge.
pub struct Joined {
    pub steps: Vec<Step>,
    /// It is a whole circular molecule.
    pub is_circle: bool,
}

/// `bridge` gives the steps from a unique step up to and with the next, and must agree from both sides.
/// `stub` gives those that end a string. Each unique edge is in one string, unless nothing follows it.
pub fn string_together<'a>(
    graph: &AssemblyGraph,
    bridge: impl Fn(Step) -> Option<&'a [Step]>,
    stub: impl Fn(Step) -> &'a [Step],
) -> Vec<Joined> {
    let (mut taken, mut strings) = (vec![false; graph.edges.len()], Vec::new());
    for first in (0..graph.edges.len()).map(|edge| Step::new(edge, false)) {
        if taken[first.edge()] {
            continue;
        }
        let mut after = |mut last: Step| {
            let mut steps = Vec::new();
            while let Some(bridge) = bridge(last) {
                steps.extend_from_slice(bridge);
                last = bridge[bridge.len() - 1];
                taken[last.edge()] = true;
                if last == first {
                    return Joined { steps, is_circle: true };
                }
            }
            steps.extend_from_slice(stub(last));
            Joined { steps, is_circle: false }
        };
        let mut string = after(first);
        if string.is_circle {
            string.steps.rotate_right(1);
        } else {
            string.steps = [reversed(&after(!first).steps), vec![first], string.steps].concat();
        }
        if string.is_circle || string.steps.len() > 1 {
            strings.push(string);
        }
    }
    strings
}

/// The strings of these walks, each of which leads from one unique step to the next.
pub fn of_bridges(graph: &AssemblyGraph, bridges: &[Vec<Step>]) -> Vec<Joined> {
    let mut onward = vec![None; 2 * graph.edges.len()];
    for mut walk in bridges.iter().flat_map(|bridge| [reversed(bridge), bridge.clone()]) {
        let from = walk.remove(0);
        onward[from.index()] = Some(walk);
    }
    string_together(graph, |step| onward[step.index()].as_deref(), |_| &[])
}

/// `share_left` is as for [`AssemblyGraph::detach_walks`].
pub fn join(
    graph: &mut AssemblyGraph,
    paths: &mut ReadPaths,
    strings: Vec<Joined>,
    share_left: impl Fn(usize, u32) -> f64,
) {
    let (walks, is_circle): (Vec<_>, Vec<_>) =
        strings.into_iter().map(|string| (string.steps, string.is_circle)).unzip();
    graph.detach_walks(paths, &walks, share_left);
    let made = graph.edges.len() - walks.len()..;
    let circles: Vec<usize> = made.zip(is_circle).filter_map(|(edge, is_circle)| is_circle.then_some(edge)).collect();
    graph.close_circles(paths, &circles);
}

/// The share of a repeat's reads that stays with the thinner molecules in it, when walks have taken so
/// much of its depth.
pub fn share_left_by_depth(repeat: &Edge, taken: f64) -> f64 {
    match 1.0 - taken / repeat.depth.max(f64::MIN_POSITIVE) {
        ..HIDDEN_SHARE if repeat.bases.len() > LONGEST_SHARED => 0.0,
        left => left.clamp(HIDDEN_SHARE, 1.0 - HIDDEN_SHARE),
    }
}
