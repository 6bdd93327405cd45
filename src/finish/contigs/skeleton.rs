//! The graph without its alternate alleles, and with each chain as one edge.

use crate::evidence::copy_number::Copies;
use crate::genome::graph::{Adjacency, AssemblyGraph, Edge, Step, Vertex, reversed};

pub struct Skeleton {
    /// Only the edges' ends are set.
    pub graph: AssemblyGraph,
    pub adjacency: Adjacency,
    /// One for each edge.
    pub chains: Vec<Chain>,
}

pub struct Chain {
    /// In the real graph.
    pub walk: Vec<Step>,
    pub len: usize,
    pub required: bool,
    pub copies: u32,
    /// Every comparable reconstruction has this copy number.
    pub is_firm: bool,
    /// Every comparable reconstruction walks it.
    pub is_walked: bool,
}

impl Skeleton {
    /// A circle starts at whichever of `origins` it holds, and on that strand.
    pub fn new(real: &AssemblyGraph, copies: &Copies, origins: &[Vertex]) -> Self {
        let mut is_origin = vec![false; 2 * real.junctions as usize];
        origins.iter().for_each(|origin| is_origin[origin.index()] = true);
        let (mut graph, mut chains) = (AssemblyGraph { edges: Vec::new(), ..*real }, Vec::new());
        for mut walk in real.chains(&real.primary_adjacency()) {
            if walk.iter().any(|&step| is_origin[(!real.tail(step)).index()]) {
                walk = reversed(&walk);
            }
            let first = walk.iter().position(|&step| is_origin[real.tail(step).index()]);
            walk.rotate_left(first.unwrap_or(0));
            let (from, to) = real.walk_ends(&walk);
            let longest = walk.iter().max_by_key(|&&step| real.step_len(step)).unwrap_or(&walk[0]).edge();
            graph.edges.push(Edge { from, to, ..Edge::default() });
            chains.push(Chain {
                len: real.walk_len(&walk),
                required: walk.iter().any(|step| real.edges[step.edge()].required),
                copies: real.edges[longest].copies,
                is_firm: copies.is_firm(longest),
                is_walked: copies.is_walked(longest),
                walk,
            });
        }
        Self { adjacency: graph.adjacency(), graph, chains }
    }

    /// The same walk in the real graph.
    pub fn expand(&self, steps: &[Step]) -> Vec<Step> {
        let expand = |step: &Step| {
            let walk = &self.chains[step.edge()].walk;
            if step.is_reverse() { reversed(walk) } else { walk.clone() }
        };
        steps.iter().flat_map(expand).collect()
    }

    pub fn is_circle(&self, chain: usize) -> bool {
        self.adjacency.chained(self.graph.edges[chain].to) == Some(Step::new(chain, false))
    }
}
