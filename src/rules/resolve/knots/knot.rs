//! Finds the parts of the graph that have one way in and one way out.

use rayon::prelude::*;

use crate::evidence::copy_number::Copies;
use crate::genome::graph::{Adjacency, AssemblyGraph, Step};

pub struct Knot {
    pub entry: Step,
    pub exit: Step,
    pub junctions: Vec<usize>,
    pub edges: Vec<usize>,
}

impl Knot {
    /// Marks its junctions as taken, unless another knot has taken one. Tells whether it could.
    pub fn take_junctions(&self, is_taken: &mut [bool]) -> bool {
        let is_free = self.junctions.iter().all(|&junction| !is_taken[junction]);
        self.junctions.iter().for_each(|&junction| is_taken[junction] |= is_free);
        is_free
    }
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

    /// The knots of up to so many junctions, smallest first. Each is found from both sides, and may hold smaller ones.
    pub fn knots(&self, most_junctions: usize) -> Vec<Knot> {
        let flanks: Vec<Step> = self.graph.steps().filter(|&step| self.is_flank(step)).collect();
        let mut knots: Vec<Knot> =
            flanks.into_par_iter().filter_map(|entry| self.knot_after(entry, most_junctions)).collect();
        knots.sort_by_key(|knot| knot.edges.len());
        knots
    }

    /// Those that hold no other, each once.
    pub fn innermost_knots(&self, most_junctions: usize) -> Vec<Knot> {
        let (mut knots, mut is_taken) = (self.knots(most_junctions), vec![false; self.graph.junctions as usize]);
        knots.retain(|knot| knot.take_junctions(&mut is_taken));
        knots
    }

    /// Grows a region from the head of `entry`, repeats first, until one flank alone leads out.
    fn knot_after(&self, entry: Step, most_junctions: usize) -> Option<Knot> {
        let (mut junctions, mut edges, mut ways_out) = (Vec::new(), Vec::new(), Vec::new());
        let mut vertex = self.graph.head(entry);
        while junctions.len() < most_junctions && !self.copies.may_end_at(vertex) {
            junctions.push(vertex.junction());
            ways_out.extend(
                [vertex, !vertex].iter().flat_map(|&side| self.adjacency.leaving(side)).filter(|&&step| step != !entry),
            );
            let is_inside = |step: &mut Step| *step != entry && junctions.contains(&self.graph.head(*step).junction());
            edges.extend(ways_out.extract_if(.., is_inside).filter(|step| !step.is_reverse()).map(Step::edge));
            match ways_out[..] {
                [exit] if self.is_flank(exit) => {
                    // With fewer edges it is a mere chain, between variants.
                    return (edges.len() >= junctions.len()).then_some(Knot { entry, exit, junctions, edges });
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
