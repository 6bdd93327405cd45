//! Follows a deep molecule through sequence that it shares with much thinner ones.
//!
//! A molecule cannot pass through an edge that has well under its depth. So where a plasmid at 300×
//! shares a transposon with a chromosome at 30×, the plasmid has only one way through, with no read to
//! span it. What is left of the transposon then joins the two ends of the chromosome. The search from
//! each unique edge is capped, so the whole takes linear time.

use super::strings;
use crate::coverage::{Count, Coverage};
use crate::graph::{Adjacency, AssemblyGraph, ReadPaths, Step, reversed};

/// Steps that one search may try. A larger tangle has repeats of the deep molecule's own.
const MOST_STEPS: usize = 64;

/// Joins each two unique edges that are each other's only way on at their depth. Returns how many pairs.
pub fn follow(graph: &mut AssemblyGraph, paths: &mut ReadPaths, coverage: &Coverage) -> u64 {
    let is_unique = coverage.unique_edges(graph);
    let view = View { graph, adjacency: graph.primary_adjacency(), coverage, is_unique: &is_unique };
    let (mut bridges, mut taken_depth) = (Vec::new(), vec![0.0; graph.edges.len()]);
    for forth in graph.steps().filter(|step| is_unique[step.edge()]).filter_map(|step| view.only_way_on(step)) {
        let back_from = !forth.walk[forth.walk.len() - 1];
        let Some(back) = view.only_way_on(back_from).filter(|_| forth.walk[0] < back_from) else { continue };
        if back.walk == reversed(&forth.walk) && (forth.passes_thin_way || back.passes_thin_way) {
            forth
                .walk
                .iter()
                .for_each(|step| taken_depth[step.edge()] += coverage.depth_of_one_copy(step.edge(), forth.walk[0]));
            bridges.push(forth.walk);
        }
    }
    let left_of = |(edge, &taken)| strings::share_left_by_depth(edge, taken);
    let left_by_depth: Vec<f64> = graph.edges.iter().zip(&taken_depth).map(left_of).collect();
    let share_left = |edge: usize, uses: u32| match uses {
        0 => 1.0,
        _ if is_unique[edge] => 0.0,
        _ => left_by_depth[edge],
    };
    strings::join(graph, paths, strings::of_bridges(graph, &bridges), share_left);
    bridges.len() as u64
}

struct View<'a> {
    graph: &'a AssemblyGraph,
    adjacency: Adjacency,
    coverage: &'a Coverage,
    is_unique: &'a [bool],
}

struct Way {
    /// From one unique step to the next.
    walk: Vec<Step>,
    /// Depth has ruled out some other way.
    passes_thin_way: bool,
}

impl View<'_> {
    /// The walk from a unique step, if all that are deep enough come to one, which ends at the same depth.
    fn only_way_on(&self, source: Step) -> Option<Way> {
        let (mut open, mut found, mut passes_thin_way) = (vec![vec![source]], None, false);
        for _ in 0..MOST_STEPS {
            let Some(walk) = open.pop() else { return Some(Way { walk: found?, passes_thin_way }) };
            let last = walk[walk.len() - 1];
            let ways = self.adjacency.leaving(self.graph.head(last));
            if walk.len() > 1 && self.is_of_thinner_molecule(last, source) {
                passes_thin_way = true;
            } else if walk.len() > 1 && self.is_unique[last.edge()] {
                if !self.coverage.agree(source, !last) || found.replace(walk).is_some() {
                    return None;
                }
            } else if ways.is_empty() {
                return None;
            } else {
                open.extend(ways.iter().map(|&way| [&walk[..], &[way]].concat()));
            }
        }
        None
    }

    /// It is too thin for the molecule that leaves `source`, and is no mere dip: it has a level of its own.
    fn is_of_thinner_molecule(&self, step: Step, source: Step) -> bool {
        self.graph.edge(step).required
            && self.coverage.covering(step.edge(), source).is_some_and(Count::is_too_thin)
            && !self.coverage.agree(source, !step)
    }
}
