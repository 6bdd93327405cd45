//! Transitive reduction in linear expected time (Myers 2005, section 3).
//!
//! The paper's Figure 4 removes `v → x` whenever some `v → w → x` is short enough. In a tandem
//! repeat that loses a true arc, so here the two routes must also agree in length.

use rayon::prelude::*;

use super::arcs::{Arc, Node, ReadGraph};
use crate::input::tuning::Tuning;
use crate::kernels::parallel::Balanced;

/// Arcs followed out of a node that is itself eliminated. They make up for overlaps that the
/// search has missed, since a read's nearest successors are the likeliest to have been found.
const NEAREST: usize = 2;

pub fn reduce(graph: &mut ReadGraph, tuning: &Tuning) {
    let nodes: Vec<Node> = graph.nodes().collect();
    let marked = nodes.par_iter().balanced().map_init(Vec::new, |heads, &node| transitive(graph, node, heads, tuning));
    let pairs: Vec<u32> = marked.flatten_iter().collect();
    pairs.into_iter().for_each(|pair| graph.drop_pair(pair));
}

/// The pairs of the arcs out of `node` that a route of two arcs explains.
fn transitive(graph: &ReadGraph, node: Node, heads: &mut Vec<(Node, usize)>, tuning: &Tuning) -> Vec<u32> {
    let arcs = graph.all_leaving(node);
    let Some(longest) = arcs.last().map(|arc| arc.len() + tuning.tolerance(arc.len())) else { return Vec::new() };
    heads.clear();
    heads.extend(arcs.iter().enumerate().map(|(at, arc)| (arc.to, at)));
    heads.sort_unstable();
    let mut eliminated = vec![false; arcs.len()];
    for (via, first) in arcs.iter().enumerate().filter(|(_, arc)| !arc.is_dormant) {
        let onward = graph.leaving(first.to).take(if eliminated[via] { NEAREST } else { usize::MAX });
        for second in onward.take_while(|second| first.len() + second.len() <= longest) {
            let same_head =
                heads[heads.partition_point(|head| head.0 < second.to)..].iter().take_while(|head| head.0 == second.to);
            for &(_, direct) in same_head {
                eliminated[direct] |= direct != via && agrees(first, &second, &arcs[direct], tuning);
            }
        }
    }
    arcs.iter().zip(eliminated).filter_map(|(arc, eliminated)| eliminated.then_some(arc.pair)).collect()
}

pub fn agrees(first: &Arc, second: &Arc, direct: &Arc, tuning: &Tuning) -> bool {
    second.pair != direct.pair && (first.len() + second.len()).abs_diff(direct.len()) <= tuning.tolerance(direct.len())
}
