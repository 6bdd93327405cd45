//! Bubbles that interlock, so that no branch is plain. Noisy reads miss enough overlaps to make them.
//!
//! In a *superbubble*, all routes from one node meet in another, with no other way in or out. If they all
//! have the same length, only the best stays. Each search is bounded, so a pass is linear in the forks.

use rustc_hash::FxHashMap;

use super::arcs::{Arc, FEW_READS, Node, ReadGraph};
use crate::input::profile::VERY_NOISY;
use crate::input::tuning::Tuning;

/// Nodes in a superbubble.
const LARGEST: usize = 60;
/// Chains between the noisiest reads slip by this much in a short tandem repeat. The consensus puts
/// the length right.
const NOISY_SLIP: u32 = 3000;

pub fn pop(graph: &mut ReadGraph, tuning: &Tuning) -> u64 {
    let mut popped = 0;
    for fork in graph.forks() {
        let found = Superbubble::from(graph, fork, tuning);
        if let Some(bubble) = found.filter(|bubble| !bubble.spare_arcs.is_empty() && !bubble.has_two_alleles(graph)) {
            bubble.spare_arcs.iter().for_each(|arc| graph.drop_pair(arc.pair));
            bubble.spare_nodes.iter().for_each(|node| graph.remove(node.read()));
            popped += 1;
        }
    }
    popped
}

/// What is not on its best route.
struct Superbubble {
    spare_arcs: Vec<Arc>,
    spare_nodes: Vec<Node>,
}

/// The best route to one node.
#[derive(Clone, Copy)]
struct Route {
    last: Option<Arc>,
    len: u32,
    /// Its weakest overlap, and then the sum of them all.
    weight: (u32, u64),
}

impl Route {
    fn along(self, arc: Arc) -> Self {
        let weight = (self.weight.0.min(arc.overlap), self.weight.1 + u64::from(arc.overlap));
        Self { last: Some(arc), len: self.len + arc.len(), weight }
    }
}

impl Superbubble {
    /// Visits each node when all arcs into it have been followed, until one node is all that is left.
    fn from(graph: &ReadGraph, source: Node, tuning: &Tuning) -> Option<Self> {
        let slip = if tuning.error_rate > VERY_NOISY { NOISY_SLIP } else { 0 };
        let mut routes = FxHashMap::from_iter([(source, Route { last: None, len: 0, weight: (u32::MAX, 0) })]);
        let (mut ready, mut awaited_arcs, mut arcs) = (vec![source], FxHashMap::default(), Vec::new());
        let sink = loop {
            let node = ready.pop()?;
            if node != source && ready.is_empty() && awaited_arcs.is_empty() {
                break node;
            }
            if graph.is_dead_end(node) || routes.len() > LARGEST {
                return None;
            }
            for arc in graph.leaving(node) {
                let (new, turns_back) = (routes[&node].along(arc), arc.to == source || routes.contains_key(&!arc.to));
                let known = routes.entry(arc.to).or_insert(new);
                if turns_back || known.len.abs_diff(new.len) > tuning.tolerance(new.len) + slip {
                    return None;
                }
                if new.weight > known.weight {
                    *known = new;
                }
                let awaited = awaited_arcs.entry(arc.to).or_insert_with(|| graph.entering(arc.to).count());
                *awaited -= 1;
                if *awaited == 0 {
                    awaited_arcs.remove(&arc.to);
                    ready.push(arc.to);
                }
                arcs.push(arc);
            }
        };
        let best: Vec<Arc> = std::iter::successors(routes[&sink].last, |arc| routes[&arc.from].last).collect();
        arcs.retain(|arc| !best.contains(arc));
        let mut spare_nodes: Vec<Node> = arcs.iter().map(|arc| arc.to).collect();
        spare_nodes.retain(|&node| best.iter().all(|kept| kept.to != node));
        spare_nodes.sort_unstable();
        spare_nodes.dedup();
        Some(Self { spare_arcs: arcs, spare_nodes })
    }

    /// A second plain route of many reads is another copy or haplotype, and no accident. Nor is a read that
    /// shows an allele of its own.
    fn has_two_alleles(&self, graph: &ReadGraph) -> bool {
        let is_plain = self.spare_arcs.len() == self.spare_nodes.len() + 1;
        (is_plain && self.spare_nodes.len() >= FEW_READS)
            || self.spare_nodes.iter().any(|&node| graph.support(node).is_own_allele)
    }
}

#[cfg(test)]
mod tests {
    use super::super::sketch::{arcs, graph};
    use super::*;

    fn popped(text: &str) -> String {
        let mut graph = graph(text);
        pop(&mut graph, &Tuning::for_tests());
        arcs(&graph)
    }

    #[test]
    fn the_route_whose_weakest_overlap_is_best_stays() {
        assert_eq!(popped("a>b:800 a>c:700 b>d:800 b>e:700 c>d:900 c>e:800 d>z:800 e>z:900"), "ab bd dz");
    }

    #[test]
    fn a_second_route_of_many_reads_stays() {
        let both = "a>b:900 b>c:900 c>d:900 d>e:900 e>z:900 a>p:880 p>q:900 q>r:900 r>s:900 s>z:920";
        assert_eq!(popped(both), "ab ap bc cd de ez pq qr rs sz");
    }

    #[test]
    fn a_way_out_spoils_it() {
        assert_eq!(popped("a>b:800 a>c:800 b>z:800 c>z:800 c>x:800"), "ab ac bz cx cz");
    }
}
