//! Strings unique edges together by the bridges between them, and makes one edge of each string.

use super::graph::{AssemblyGraph, Carried, Step, reversed};

/// A walk that becomes one edge.
pub struct Joined {
    pub steps: Vec<Step>,
    /// It is a whole circular molecule.
    pub is_circle: bool,
}

/// `bridge` gives the steps from a unique step up to and with the next, and must agree from both sides.
/// `stub` gives those that end a string. Each unique edge is in one string, unless nothing follows it.
fn string_together<'a>(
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

/// The strings that these joins and extensions make.
pub fn string_walks(graph: &AssemblyGraph, joins: &[Vec<Step>], extensions: &[Vec<Step>]) -> Vec<Joined> {
    let (mut onward, mut stubs) = (vec![None; 2 * graph.edges.len()], vec![&[][..]; 2 * graph.edges.len()]);
    for mut walk in joins.iter().flat_map(|join| [reversed(join), join.clone()]) {
        let from = walk.remove(0);
        onward[from.index()] = Some(walk);
    }
    extensions.iter().for_each(|walk| stubs[walk[0].index()] = &walk[1..]);
    string_together(graph, |step| onward[step.index()].as_deref(), |step| stubs[step.index()])
}

/// `share_left` is as for [`AssemblyGraph::detach_walks`].
pub fn join(graph: &mut AssemblyGraph, paths: Carried, strings: Vec<Joined>, share_left: impl Fn(usize, u32) -> f64) {
    let (walks, is_circle): (Vec<_>, Vec<_>) =
        strings.into_iter().map(|string| (string.steps, string.is_circle)).unzip();
    graph.detach_walks(paths, &walks, share_left);
    let made = graph.edges.len() - walks.len()..;
    let circles: Vec<usize> = made.zip(is_circle).filter_map(|(edge, is_circle)| is_circle.then_some(edge)).collect();
    graph.close_circles(paths, &circles);
}
