//! Finds the parts of the graph that have one way in and one way out.

use crate::copy_number::Copies;
use crate::graph::{Adjacency, AssemblyGraph, Step};

/// A larger knot almost never has only one way through.
const MOST_JUNCTIONS: usize = 24;

pub struct Knot {
    pub entry: Step,
    pub exit: Step,
    pub junctions: Vec<usize>,
    pub edges: Vec<usize>,
}

pub struct View<'a> {
    pub graph: &'a AssemblyGraph,
    pub adjacency: Adjacency,
    pub copies: &'a Copies,
    /// For each edge: it is unique, and no comparable reconstruction says otherwise.
    is_flank: Vec<bool>,
}

impl<'a> View<'a> {
    pub fn new(graph: &'a AssemblyGraph, copies: &'a Copies) -> Self {
        let is_flank = |edge: usize| copies.coverage.is_unique(graph, edge) && copies.is_firm(edge);
        Self {
            graph,
            adjacency: graph.primary_adjacency(),
            copies,
            is_flank: (0..graph.edges.len()).map(is_flank).collect(),
        }
    }

    pub fn is_flank(&self, step: Step) -> bool {
        self.is_flank[step.edge()]
    }

    /// Grows a region from the head of `entry`, repeats first, until one flank alone leads out.
    pub fn knot_after(&self, entry: Step) -> Option<Knot> {
        let (mut junctions, mut edges, mut ways_out) = (Vec::new(), Vec::new(), Vec::new());
        let mut vertex = self.graph.head(entry);
        while junctions.len() < MOST_JUNCTIONS && !self.copies.may_end_at(vertex) {
            junctions.push(vertex.junction());
            ways_out.extend(
                [vertex, !vertex].iter().flat_map(|&side| self.adjacency.leaving(side)).filter(|&&step| step != !entry),
            );
            let is_inside = |step: &mut Step| *step != entry && junctions.contains(&self.graph.head(*step).junction());
            edges.extend(ways_out.extract_if(.., is_inside).filter(|step| !step.is_reverse()).map(Step::edge));
            match ways_out[..] {
                [exit] if self.is_flank(exit) => {
                    return (!edges.is_empty()).then_some(Knot { entry, exit, junctions, edges });
                }
                _ => {
                    let others = ways_out.iter().filter(|&&step| step != entry);
                    vertex =
                        self.graph.head(*others.min_by_key(|&&step| (self.is_flank(step), self.graph.step_len(step)))?);
                }
            }
        }
        None
    }
}
