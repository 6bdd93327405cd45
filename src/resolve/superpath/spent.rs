//! Decides which edges have no copy left once some walks are detached.
//!
//! The paper knows each edge's multiplicity. Here it is only an estimate, and an edge that goes too
//! early would leave a false chain. So an edge goes when no walk could use it any more, or when its
//! depth is accounted for and its going strands nothing.

use petgraph::unionfind::UnionFind;

use super::Evidence;
use super::detach::Detached;
use crate::graph::{Step, Vertex};

/// Log odds that an edge has no further copy, before it is taken from beside another.
const ACCOUNTED_FOR: f64 = 2.0;

pub struct Usage {
    /// For each edge, how often the detached walks take it.
    pub uses: Vec<u32>,
    pub spent: Vec<bool>,
}

/// `wanted` marks the edges that an extension which is not detached has taken.
pub fn usage(evidence: &Evidence, walks: &[Detached], wanted: &[bool]) -> Usage {
    let Evidence { graph, anchors, depths, .. } = evidence;
    let (mut uses, mut taken_depth) = (vec![0; graph.edges.len()], vec![0.0; graph.edges.len()]);
    for Detached { steps: walk, .. } in walks {
        let anchor = walk.iter().filter(|step| anchors[step.edge()]).max_by_key(|&&step| graph.step_len(step));
        let single_copy = depths.near(graph, anchor.expect("each walk has a single-copy edge").edge());
        for step in walk {
            uses[step.edge()] += 1;
            taken_depth[step.edge()] += single_copy;
        }
    }
    let odds_of_none_left = |edge: usize| {
        let (copies, single_copy) = (f64::from(uses[edge]), taken_depth[edge] / f64::from(uses[edge]));
        // What is left may be one copy of the chromosome, after a plasmid has taken many.
        let single_copy = single_copy.min(depths.typical);
        let copies = if single_copy > 0.0 { taken_depth[edge] / single_copy } else { copies };
        depths.odds_of_no_more(&graph.edges[edge], single_copy, copies)
    };
    let mut left = Remainder::new(evidence, walks, &uses);
    left.prune((0..uses.len()).filter(|&edge| uses[edge] > 0));
    let repeats = (0..uses.len()).filter(|&edge| uses[edge] > 0 && !wanted[edge]);
    let mut surest_first: Vec<(usize, f64)> = repeats.map(|edge| (edge, odds_of_none_left(edge))).collect();
    surest_first.sort_by(|a, b| b.1.total_cmp(&a.1));
    for &(edge, _) in surest_first.iter().take_while(|&&(_, odds)| odds >= ACCOUNTED_FOR) {
        let ends = [false, true].map(|reverse| graph.tail(Step::new(edge, reverse)));
        if !left.spent[edge] && ends.iter().all(|&end| left.leaving[end.index()] > 1 + u32::from(ends[0] == ends[1])) {
            left.remove(edge);
        }
    }
    left.drop_bare_cycles(walks, |edge| {
        graph.edges[edge].depth < taken_depth[edge] * CYCLE_EXCESS + depths.typical / 2.0
    });
    Usage { spent: left.spent, uses }
}

/// A tandem repeat that is left with less than this times the depth taken from it is no circle of
/// its own.
const CYCLE_EXCESS: f64 = 1.5;

/// The graph as it will be, counted by the steps that leave each vertex.
struct Remainder<'a> {
    evidence: &'a Evidence<'a>,
    uses: &'a [u32],
    leaving: Vec<u32>,
    spent: Vec<bool>,
}

impl<'a> Remainder<'a> {
    fn new(evidence: &'a Evidence, walks: &[Detached], uses: &'a [u32]) -> Self {
        let graph = evidence.graph;
        let spent: Vec<bool> = (0..uses.len()).map(|edge| evidence.anchors[edge] && uses[edge] > 0).collect();
        let mut leaving = vec![0; 2 * graph.junctions as usize];
        let open_ends = walks.iter().flat_map(Detached::open_ends);
        for step in graph.steps().filter(|step| !spent[step.edge()]).chain(open_ends) {
            leaving[graph.tail(step).index()] += 1;
        }
        let mut left = Self { evidence, uses, leaving, spent };
        let ends = (0..uses.len()).filter(|&edge| left.spent[edge]).flat_map(|edge| left.neighbours(edge));
        left.prune(ends.collect::<Vec<_>>());
        left
    }

    fn neighbours(&self, edge: usize) -> impl Iterator<Item = usize> + use<'a> {
        let Evidence { graph, adjacency, .. } = self.evidence;
        [false, true]
            .into_iter()
            .flat_map(move |reverse| adjacency.leaving(graph.head(Step::new(edge, reverse))))
            .map(|step| step.edge())
    }

    fn remove(&mut self, edge: usize) {
        self.spent[edge] = true;
        for reverse in [false, true] {
            self.leaving[self.evidence.graph.tail(Step::new(edge, reverse)).index()] -= 1;
        }
    }

    /// Removes the repeats and the doubtful overlaps that lead nowhere, starting with these.
    fn prune(&mut self, edges: impl IntoIterator<Item = usize>) {
        let (graph, mut queue) = (self.evidence.graph, Vec::from_iter(edges));
        while let Some(edge) = queue.pop() {
            let stranded = |reverse| self.leaving[graph.head(Step::new(edge, reverse)).index()] == 0;
            if !self.spent[edge] && self.is_dispensable(edge) && (stranded(false) || stranded(true)) {
                self.remove(edge);
                queue.extend(self.neighbours(edge));
            }
        }
    }

    fn is_dispensable(&self, edge: usize) -> bool {
        self.uses[edge] > 0 || !self.evidence.graph.edges[edge].required
    }

    /// Removes the components that hold nothing but the cycles of resolved tandem repeats.
    fn drop_bare_cycles(&mut self, walks: &[Detached], accounted_for: impl Fn(usize) -> bool) {
        let graph = self.evidence.graph;
        let junction = |vertex: Vertex| vertex.index() / 2;
        let left: Vec<usize> = (0..self.spent.len()).filter(|&edge| !self.spent[edge]).collect();
        let mut components = UnionFind::new(graph.junctions as usize);
        left.iter()
            .for_each(|&edge| _ = components.union(junction(graph.edges[edge].from), junction(graph.edges[edge].to)));
        let mut needed = vec![false; graph.junctions as usize];
        let open_ends = walks.iter().flat_map(Detached::open_ends);
        let own = left.iter().filter(|&&edge| self.uses[edge] == 0 || !accounted_for(edge));
        for step in own.map(|&edge| Step::new(edge, false)).chain(open_ends) {
            needed[components.find(junction(graph.tail(step)))] = true;
        }
        for edge in left {
            self.spent[edge] = !needed[components.find(junction(graph.edges[edge].from))];
        }
    }
}
