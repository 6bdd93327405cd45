//! Follows a deep molecule through sequence that it shares with much thinner ones.
//!
//! A molecule cannot pass through an edge that has well under its depth. So where a plasmid at 300×
//! shares a transposon with a chromosome at 30×, the plasmid has only one way through, with no read to
//! span it. What is left of the transposon then joins the two ends of the chromosome. The search from
//! each unique edge is capped, so the whole takes linear time.
//!
//! Half the depth is not enough for that, since a chromosome has half the depth of its own duplication. It is enough
//! for a *sister strain*: a way that spells nearly what the deep way beside it does. What two strains share has the
//! deeper one's bases, so the thinner one ends there.

use super::remnants;
use crate::evidence::coverage::{Count, Coverage, LONGEST_SHARED};
use crate::genome::graph::{Adjacency, AssemblyGraph, Step, likeness, reversed};
use crate::genome::{Proposal, Rule};

/// Steps that one search may try. A larger tangle has repeats of the deep molecule's own.
const MOST_STEPS: usize = 64;
/// Sister strains are compared over this many bases, of which islands may take up this share.
const COMPARED_BASES: usize = 200_000;
const MOST_UNSHARED: f64 = 0.6;

/// Joins each two unique edges that are each other's only way on at their depth.
pub fn follow(graph: &AssemblyGraph, coverage: &Coverage) -> Vec<Proposal> {
    let is_unique = coverage.unique_edges(graph);
    let view = View { graph, adjacency: graph.primary_adjacency(), coverage, is_unique: &is_unique };
    let (mut bridges, mut taken_depth) = (Vec::new(), vec![0.0; graph.edges.len()]);
    let mut is_of_deeper_strain = vec![false; graph.edges.len()];
    for forth in graph.steps().filter(|step| is_unique[step.edge()]).filter_map(|step| view.only_way_on(step)) {
        let back_from = !forth.walk[forth.walk.len() - 1];
        let Some(back) = view.only_way_on(back_from).filter(|_| forth.walk[0] < back_from) else { continue };
        if back.walk == reversed(&forth.walk) && (forth.passes_thin_way || back.passes_thin_way) {
            forth
                .walk
                .iter()
                .for_each(|step| taken_depth[step.edge()] += coverage.depth_of_one_copy(step.edge(), forth.walk[0]));
            if forth.passes_sister || back.passes_sister {
                forth.walk.iter().for_each(|step| is_of_deeper_strain[step.edge()] = true);
            }
            bridges.push(forth.walk);
        }
    }
    let uses = graph.uses(bridges.iter().flatten());
    let shared = (0..uses.len()).filter(|&edge| uses[edge] > 0 && !is_unique[edge] && !is_of_deeper_strain[edge]);
    let left = shared.map(|edge| (edge, remnants::share_left_by_depth(&graph.edges[edge], taken_depth[edge])));
    let join = |walk| Proposal::join_by_depth(graph, &view.adjacency, walk, Rule::DeepestWay);
    bridges.into_iter().map(join).chain(Proposal::leaving(left)).collect()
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
    /// One such way is a sister strain.
    passes_sister: bool,
}

impl View<'_> {
    /// The walk from a unique step, if all that are deep enough come to one, which ends at the same depth.
    fn only_way_on(&self, source: Step) -> Option<Way> {
        let (mut open, mut found) = (vec![vec![source]], None::<Vec<Step>>);
        let (mut too_thin, mut thinner) = (Vec::new(), Vec::new());
        for _ in 0..MOST_STEPS {
            let Some(walk) = open.pop() else { return self.way(found?, &too_thin, &thinner) };
            let last = walk[walk.len() - 1];
            let ways = self.adjacency.leaving(self.graph.head(last));
            if walk.len() > 1 && self.is_of_thinner_molecule(last, source) {
                too_thin.push(last);
            } else if walk.len() > 1 && self.is_unique[last.edge()] && self.coverage.is_thinner(!last, source) {
                thinner.push(last);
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

    /// A way that is only `thinner` rules nothing out unless it is a sister strain.
    fn way(&self, walk: Vec<Step>, too_thin: &[Step], thinner: &[Step]) -> Option<Way> {
        let start_of = |step: Step| self.graph.spell_start(step, COMPARED_BASES);
        let deep_way = || Vec::from_iter(walk[1..].iter().flat_map(|&step| start_of(step)));
        let is_sister = |&way: &Step| {
            self.graph.step_len(way) > LONGEST_SHARED && likeness::is_within(&start_of(way), &deep_way(), MOST_UNSHARED)
        };
        let passes_sister = !thinner.is_empty() || too_thin.iter().any(is_sister);
        let passes_thin_way = passes_sister || !too_thin.is_empty();
        thinner.iter().all(is_sister).then_some(Way { walk, passes_thin_way, passes_sister })
    }

    /// It is too thin for the molecule that leaves `source`, and is no mere dip: it has a level of its own.
    fn is_of_thinner_molecule(&self, step: Step, source: Step) -> bool {
        self.graph.edge(step).required
            && self.coverage.covering(step.edge(), source).is_some_and(Count::is_too_thin)
            && !self.coverage.agree(source, !step)
    }
}
