//! A sequence that reads are mapped to, with some of its neighbours' bases on either side. With those flanks, its
//! own ends are no different from its middle, and a circle has no seam.

use std::ops::Range;

use rayon::prelude::*;

use crate::genome::graph::{Adjacency, AssemblyGraph, Step};
use crate::kernels::dna::{self, Packed, PackedBuf};
use crate::kernels::parallel;
use crate::kernels::statistics::weighted_median;

#[derive(Clone)]
pub struct Target {
    bases: Vec<u8>,
    packed: PackedBuf,
    /// The sequence itself, without its flanks.
    pub core: Range<u32>,
    /// It is another allele of a stretch that other targets have.
    pub is_alternate: bool,
    /// Edges that the graph connects have the same number, which is the lower the deeper they are.
    pub component: usize,
}

impl Target {
    pub fn new(bases: Vec<u8>, core: Range<u32>) -> Self {
        Self { packed: PackedBuf::from_long(&bases), bases, core, is_alternate: false, component: 0 }
    }

    /// One target for each edge. Its flanks follow the deepest edges.
    pub fn of_edges(graph: &AssemblyGraph, flank_len: usize) -> Vec<Self> {
        let adjacency = graph.adjacency();
        let mut component_of = vec![0; graph.edges.len()];
        for (number, edges) in deepest_first(graph).into_iter().enumerate() {
            edges.into_iter().for_each(|edge| component_of[edge] = number);
        }
        let of_edge = |edge: usize| {
            let step = Step::new(edge, false);
            let before = dna::reverse_complement(&flank(graph, &adjacency, !step, flank_len));
            let target = Self::between(&before, &graph.edges[edge].bases, &flank(graph, &adjacency, step, flank_len));
            Self { is_alternate: graph.edges[edge].is_alternate(), component: component_of[edge], ..target }
        };
        (0..graph.edges.len()).into_par_iter().map(of_edge).collect()
    }

    /// A circle is its own flanks, and a linear molecule has none.
    pub fn of_molecule(bases: Vec<u8>, is_circular: bool, flank_len: usize) -> Self {
        if !is_circular {
            let core = 0..bases.len() as u32;
            return Self::new(bases, core);
        }
        let flank_len = flank_len.min(bases.len());
        Self::between(&bases[bases.len() - flank_len..], &bases, &bases[..flank_len])
    }

    /// Gives it other bases.
    pub fn rewrite(&mut self, bases: Vec<u8>, core: Range<u32>) {
        *self = Self { is_alternate: self.is_alternate, component: self.component, ..Self::new(bases, core) };
    }

    fn between(before: &[u8], core: &[u8], after: &[u8]) -> Self {
        Self::new(parallel::concat(&[before, core, after]), before.len() as u32..(before.len() + core.len()) as u32)
    }

    /// With the flanks.
    pub fn len(&self) -> u32 {
        self.bases.len() as u32
    }

    #[inline]
    pub fn bases(&self) -> &[u8] {
        &self.bases
    }

    pub fn core_bases(&self) -> &[u8] {
        &self.bases[self.core.start as usize..self.core.end as usize]
    }

    pub fn into_core(mut self) -> Vec<u8> {
        self.bases.truncate(self.core.end as usize);
        self.bases.drain(..self.core.start as usize);
        self.bases
    }

    /// An unknown base is A here.
    #[inline]
    pub fn packed(&self) -> Packed<'_> {
        self.packed.packed()
    }
}

fn deepest_first(graph: &AssemblyGraph) -> Vec<Vec<usize>> {
    let mut components = graph.components(|_| true);
    components.sort_by_cached_key(|edges| {
        let depths = edges.iter().map(|&edge| (graph.edges[edge].depth, graph.edges[edge].bases.len() as f64));
        // Depths are never negative, so their bits are in the same order.
        std::cmp::Reverse(weighted_median(depths).unwrap_or(0.0).to_bits())
    });
    components
}

/// The bases after `step`, along the deepest edges.
fn flank(graph: &AssemblyGraph, adjacency: &Adjacency, mut step: Step, len: usize) -> Vec<u8> {
    let depth = |step: &&Step| graph.edges[step.edge()].depth;
    let mut bases = Vec::new();
    // Edges may be empty, so the steps are bounded too.
    for _ in 0..len {
        match adjacency.leaving(graph.head(step)).iter().max_by(|a, b| depth(a).total_cmp(&depth(b))) {
            Some(&next) if bases.len() < len => step = next,
            _ => break,
        }
        bases.extend(graph.spell_start(step, len - bases.len()));
    }
    bases
}
