//! Strings unique edges together by the bridges between them, and makes one edge of each string.

use crate::graph::{AssemblyGraph, ReadPaths, Step, reversed};

/// A remnant with less than this share of its repeat's depth may be nothing but noise in that depth.
const FAINT_SHARE: f64 = 0.15;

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
    let uses = graph.uses(walks.iter().flatten());
    let shares = (0..uses.len()).map(|edge| (uses[edge], share_left(edge, uses[edge])));
    let kept = shares.filter(|&(_, share)| share > 0.0);
    let is_faint: Vec<bool> = kept.map(|(uses, share)| uses > 0 && share < FAINT_SHARE).collect();
    graph.detach_walks(paths, &walks, share_left);
    let made = graph.edges.len() - walks.len()..;
    let circles: Vec<usize> = made.zip(is_circle).filter_map(|(edge, is_circle)| is_circle.then_some(edge)).collect();
    graph.close_circles(paths, &circles);
    drop_faint_tips(graph, paths, &is_faint);
}

/// Removes the faint remnants that lead nowhere and make no fork. Each would lengthen the edge before it, on no
/// evidence, with sequence that a deeper molecule has.
fn drop_faint_tips(graph: &mut AssemblyGraph, paths: &mut ReadPaths, is_faint: &[bool]) {
    if !is_faint.contains(&true) {
        return;
    }
    let (adjacency, mut doomed) = (graph.primary_adjacency(), vec![false; graph.edges.len()]);
    let mut tips: Vec<Step> = graph.steps().filter(|&step| adjacency.is_dead_end(graph.head(step))).collect();
    while let Some(tip) = tips.pop() {
        let is_only_way = adjacency.leaving(graph.tail(tip)) == [tip];
        if is_faint.get(tip.edge()) == Some(&true) && is_only_way && !doomed[tip.edge()] {
            doomed[tip.edge()] = true;
            tips.extend(adjacency.entering(graph.tail(tip)));
        }
    }
    graph.remove_edges(paths, |edge, _| doomed[edge]);
}

/// The share of a repeat's reads that stays with the thinner molecules in it, when walks have taken so
/// much of its depth. That is a difference of two noisy depths, and never taken for less than a twentieth.
pub fn share_left_by_depth(depth: f64, taken: f64) -> f64 {
    (1.0 - taken / depth.max(f64::MIN_POSITIVE)).clamp(0.05, 0.95)
}
