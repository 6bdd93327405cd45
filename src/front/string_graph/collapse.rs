//! Chains of reads with no branch, which become composite edges.

use rayon::prelude::*;

use super::arcs::{Arc, Node, ReadGraph};

/// From the middle of one junction read to the middle of the next.
pub struct Chain {
    pub first: Node,
    pub arcs: Vec<Arc>,
    /// Whether it runs on to the start of its first read, and to the end of its last.
    pub open: [bool; 2],
}

impl Chain {
    pub fn last(&self) -> Node {
        self.arcs.last().map_or(self.first, |arc| arc.to)
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node> + '_ {
        std::iter::once(self.first).chain(self.arcs.iter().map(|arc| arc.to))
    }
}

/// Every live arc lies in one chain, on one strand. So does the outer half of each dead end.
pub fn chains(graph: &ReadGraph) -> Vec<Chain> {
    let through = |node: Node| graph.only_leaving(node).filter(|_| graph.only_leaving(!node).is_some());
    let of_interior: Vec<Option<Arc>> =
        (0..2 * graph.clear.len() as u32).into_par_iter().map(Node).map(through).collect();
    let is_open = |node: Node| graph.is_dead_end(node) && !graph.is_fork(!node);
    let mut taken = vec![false; graph.pairs()];
    let mut chains = Vec::new();
    // Interior nodes come last. Those that no junction leads to lie on circles.
    let (interior, junctions): (Vec<Node>, Vec<Node>) =
        graph.nodes().partition(|node| of_interior[node.index()].is_some());
    for first in junctions.into_iter().chain(interior) {
        if of_interior[first.index()].is_some_and(|arc| taken[arc.pair as usize]) {
            continue;
        }
        for arc in graph.leaving(first) {
            let (mut arcs, mut next) = (Vec::new(), Some(arc));
            while let Some(arc) = next.filter(|arc| !std::mem::replace(&mut taken[arc.pair as usize], true)) {
                arcs.push(arc);
                next = of_interior[arc.to.index()];
            }
            if let Some(last) = arcs.last() {
                chains.push(Chain { first, open: [is_open(!first), is_open(last.to)], arcs });
            }
        }
        let is_alone = graph.is_dead_end(first) && graph.is_dead_end(!first);
        if graph.is_dead_end(first) && graph.is_fork(!first) || is_alone && !first.is_reverse() {
            chains.push(Chain { first, arcs: Vec::new(), open: [is_alone, true] });
        }
    }
    chains
}
