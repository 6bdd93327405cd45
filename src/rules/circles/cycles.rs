//! The circles that a small component of the graph could be.

use petgraph::algo::astar;
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::genome::graph::{Adjacency, AssemblyGraph, Step, reversed};

/// The shortest cycle through each edge, each once, and shortest first. A cycle that meets a junction on both of its
/// strands is left out: it has an inverted repeat that no read spans, and so another just as good beside it.
pub fn shortest_cycles(graph: &AssemblyGraph, adjacency: &Adjacency, edges: &[usize]) -> Vec<Vec<Step>> {
    let steps = Vec::from_iter(edges.iter().flat_map(|&edge| [false, true].map(|reverse| Step::new(edge, reverse))));
    let node = |step: Step| NodeIndex::new(steps.partition_point(|&other| other < step));
    let links =
        steps.iter().flat_map(|&step| adjacency.leaving(graph.head(step)).iter().map(move |&next| [step, next]));
    let mut successions = DiGraph::<Step, ()>::new();
    steps.iter().for_each(|&step| _ = successions.add_node(step));
    links.for_each(|[step, next]| _ = successions.add_edge(node(step), node(next), ()));
    let through = |&edge: &usize| {
        let first = Step::new(edge, false);
        let closes = |last: NodeIndex| graph.head(successions[last]) == graph.tail(first);
        let len = |link: EdgeReference<()>| graph.step_len(successions[link.target()]);
        let cycle =
            Vec::from_iter(astar(&successions, node(first), closes, len, |_| 0)?.1.iter().map(|&it| successions[it]));
        let mut junctions = Vec::from_iter(cycle.iter().map(|&step| graph.head(step).junction()));
        junctions.sort_unstable();
        let is_simple = junctions.windows(2).all(|pair| pair[0] != pair[1]) && graph.walk_len(&cycle) > 0;
        is_simple.then(|| (graph.walk_len(&cycle), from_least_step(reversed(&cycle)).min(from_least_step(cycle))))
    };
    let mut cycles = Vec::from_iter(edges.iter().filter_map(through));
    cycles.sort();
    cycles.dedup();
    cycles.into_iter().map(|(_, cycle)| cycle).collect()
}

fn from_least_step(mut cycle: Vec<Step>) -> Vec<Step> {
    let least = (0..cycle.len()).min_by_key(|&rank| cycle[rank]).unwrap_or(0);
    cycle.rotate_left(least);
    cycle
}
