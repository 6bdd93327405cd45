//! Which steps meet at a vertex, and the chains and components that they form.

use petgraph::unionfind::UnionFind;

use super::bidirected::AssemblyGraph;
use super::ids::{Step, Vertex, reversed};
use crate::kernels::lists::Lists;

/// The steps at each vertex, as the graph stood when this was made.
pub struct Adjacency {
    leaving: Lists<Step>,
}

impl Adjacency {
    pub fn leaving(&self, vertex: Vertex) -> &[Step] {
        self.leaving.of(vertex.index())
    }

    pub fn entering(&self, vertex: Vertex) -> impl ExactSizeIterator<Item = Step> + '_ {
        self.leaving(!vertex).iter().map(|&step| !step)
    }

    /// No step leaves this vertex.
    pub fn is_dead_end(&self, vertex: Vertex) -> bool {
        self.leaving(vertex).is_empty()
    }

    /// The way on from a vertex with one way in and one way out.
    pub fn chained(&self, vertex: Vertex) -> Option<Step> {
        match (self.leaving(vertex), self.leaving(!vertex)) {
            (&[next], [_]) => Some(next),
            _ => None,
        }
    }
}

impl AssemblyGraph {
    pub fn adjacency(&self) -> Adjacency {
        self.adjacency_of(|_| true)
    }

    /// The graph as it is without the alternate alleles.
    pub fn primary_adjacency(&self) -> Adjacency {
        self.adjacency_of(|edge| !self.edges[edge].is_alternate())
    }

    /// The graph as it is with only the edges that `kept` picks by number.
    pub fn adjacency_of(&self, kept: impl Fn(usize) -> bool) -> Adjacency {
        let steps = self.steps().filter(|step| kept(step.edge()));
        Adjacency {
            leaving: Lists::new(2 * self.junctions as usize, steps.map(|step| (self.tail(step).index(), step))),
        }
    }

    /// The maximal walks that meet no fork. Each edge of the adjacency is in one.
    pub fn chains(&self, adjacency: &Adjacency) -> Vec<Vec<Step>> {
        let next =
            |step| adjacency.chained(self.head(step)).filter(|&next| self.edge(next).role == self.edge(step).role);
        let mut free = vec![false; self.edges.len()];
        adjacency.leaving.all().iter().for_each(|step| free[step.edge()] = true);
        let mut chains = Vec::new();
        for edge in 0..self.edges.len() {
            let mut run = |from| -> Vec<Step> {
                let steps = std::iter::successors(from, |&step| next(step));
                steps.take_while(|step| std::mem::take(&mut free[step.edge()])).collect()
            };
            let ahead = run(Some(Step::new(edge, false)));
            if !ahead.is_empty() {
                chains.push([reversed(&run(next(Step::new(edge, true)))), ahead].concat());
            }
        }
        chains
    }

    /// The edges that `kept` picks by number, grouped by the connected components that they form.
    pub fn components(&self, kept: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let edges = || self.edges.iter().enumerate().filter(|&(number, _)| kept(number));
        let mut joined = UnionFind::new(self.junctions as usize);
        for (_, edge) in edges() {
            joined.union(edge.from.junction(), edge.to.junction());
        }
        let (mut components, mut rank_of) = (Vec::<Vec<usize>>::new(), vec![None; joined.len()]);
        for (number, edge) in edges() {
            let rank = *rank_of[joined.find_mut(edge.from.junction())].get_or_insert(components.len());
            components.resize_with(components.len().max(rank + 1), Vec::new);
            components[rank].push(number);
        }
        components
    }

    /// The vertices at which a walk starts and stops.
    pub fn walk_ends(&self, walk: &[Step]) -> (Vertex, Vertex) {
        (self.tail(walk[0]), self.head(walk[walk.len() - 1]))
    }

    /// The first `len` bases of a step, or all that it has.
    pub fn spell_start(&self, step: Step, len: usize) -> Vec<u8> {
        let bases = &self.edges[step.edge()].bases;
        let len = len.min(bases.len());
        if step.is_reverse() {
            crate::kernels::dna::reverse_complement(&bases[bases.len() - len..])
        } else {
            bases[..len].to_vec()
        }
    }
}
