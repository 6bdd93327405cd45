//! Where the markers lie in the graph, and what follows from that.

use rayon::prelude::*;

use super::homology::{Homology, Place};
use super::markers::{Call, Markers};
use crate::genome::graph::{Adjacency, AssemblyGraph, Edge, ReadPath, Step};
use crate::kernels::dna::PackedBuf;

/// Edges that are searched round one read. More are a tangle, in which no place is sure.
const MOST_EDGES: usize = 64;
/// An edge with under this share of another's depth is no haplotype beside it, but a few stray reads.
const THIN_SHARE: f64 = 0.25;
/// Sequence that only one haplotype has is looked for at this spacing.
const PROBE_SPACING: usize = 2_000;

pub struct Sites<'a> {
    graph: &'a AssemblyGraph,
    adjacency: Adjacency,
    /// For each edge, its alleles of markers in order.
    on_edges: Vec<Vec<(usize, Call)>>,
    /// For each marker, the places of its alleles.
    places: Vec<[Vec<Place>; 2]>,
}

impl<'a> Sites<'a> {
    pub fn new(graph: &'a AssemblyGraph, markers: &Markers) -> Self {
        let of_edge = |edge: &Edge| markers.placed_calls(PackedBuf::from_codes(&edge.bases).packed());
        let on_edges: Vec<_> = graph.edges.par_iter().map(of_edge).collect();
        let mut places = vec![[Vec::new(), Vec::new()]; markers.len()];
        for (edge, calls) in on_edges.iter().enumerate() {
            calls.iter().for_each(|&(at, call)| places[call.marker()][call.allele()].push((edge, at)));
        }
        Self { graph, adjacency: graph.adjacency(), on_edges, places }
    }

    /// Its alleles stand for one place of the genome, and not for two copies of a repeat.
    pub fn is_one_place(&self, marker: usize, homology: &Homology) -> bool {
        let alleles = &self.places[marker];
        match alleles.each_ref().map(|places| homology.only_place(places)) {
            [Some(one), Some(other)] => homology.are_counterparts(one, other),
            [Some(_), None] | [None, Some(_)] => alleles.iter().any(Vec::is_empty),
            [None, None] => false,
        }
    }

    pub fn keep(&mut self, is_kept: impl Fn(Call) -> bool) {
        self.on_edges.iter_mut().for_each(|calls| calls.retain(|&(_, call)| is_kept(call)));
    }

    /// Keeps the calls of markers that lie where the read does. One error can turn a read of any copy of a transposon
    /// into a marker of another, and so link blocks that are far apart.
    pub fn keep_near(&self, path: ReadPath, calls: &mut Vec<Call>) {
        let near = self.stretches_near(path);
        let is_near = |&(edge, at): &Place| near.iter().any(|(other, range)| *other == edge && range.contains(&at));
        calls.retain(|call| self.places[call.marker()].iter().flatten().any(is_near));
    }

    /// The parts of edges within a read's length of its middle, on either side of any fork.
    fn stretches_near(&self, path: ReadPath) -> Vec<(usize, std::ops::Range<usize>)> {
        let (graph, reach) = (self.graph, path.len as usize);
        let Some((edge, at)) = path.middle_on_edge(graph) else { return Vec::new() };
        let (forward, mut near) = (Step::new(edge, false), vec![(edge, at.saturating_sub(reach)..at + reach)]);
        let mut open = vec![(forward, graph.step_len(forward) - at), (!forward, at)];
        while let Some((step, distance)) = open.pop().filter(|_| near.len() < MOST_EDGES) {
            let (vertex, left) = (graph.head(step), reach.saturating_sub(distance));
            for &next in
                [vertex, !vertex].iter().flat_map(|&vertex| self.adjacency.leaving(vertex)).filter(|_| left > 0)
            {
                let len = graph.step_len(next);
                let stretch = (next.edge(), if next.is_reverse() { len.saturating_sub(left)..len } else { 0..left });
                if next != !step && !near.contains(&stretch) {
                    near.push(stretch);
                    open.push((next, distance + len));
                }
            }
        }
        near
    }

    /// The neighbouring alleles on an edge between which one haplotype has sequence of its own. No read may reach from
    /// one to the other, but the edge cannot have changed haplotype there.
    pub fn across_own_sequence(&self, homology: &Homology) -> Vec<[Call; 2]> {
        let mut pairs = Vec::new();
        for (edge, calls) in self.on_edges.iter().enumerate() {
            for pair in calls.windows(2) {
                let mut between = (pair[0].0..pair[1].0).step_by(PROBE_SPACING);
                pairs.extend(between.any(|at| !homology.is_in_both((edge, at))).then_some([pair[0].1, pair[1].1]));
            }
        }
        pairs
    }

    /// The allele on the same edge that lies nearest to a place. An edge in a repeat has none, and takes one from the
    /// edges that it runs on into.
    pub fn nearest(&self, (edge, at): Place, homology: &Homology) -> Option<Call> {
        let calls = &self.on_edges[edge];
        let beside = &calls[calls.partition_point(|&(other, _)| other < at).saturating_sub(1)..];
        let on_edge = beside.iter().take(2).min_by_key(|(other, _)| other.abs_diff(at)).map(|&(_, call)| call);
        on_edge.or_else(|| {
            [false, true].into_iter().find_map(|reverse| self.first_after(Step::new(edge, reverse), homology))
        })
    }

    /// The edge has alleles, but all on one side of a place and out of reach. It may have changed haplotype in between.
    pub fn lie_far_to_one_side(&self, (edge, at): Place, reach: usize) -> bool {
        let calls = &self.on_edges[edge];
        calls.first().zip(calls.last()).is_some_and(|(first, last)| at + reach < first.0 || last.0 + reach < at)
    }

    /// The first allele after a step, as far as only thin edges branch off. An edge of both haplotypes spells either
    /// allele, and so says nothing of its neighbours.
    fn first_after(&self, step: Step, homology: &Homology) -> Option<Call> {
        let only_deep_way = |step: &Step| {
            let is_deep = |way: &Step| self.graph.edge(*way).depth >= THIN_SHARE * self.graph.edge(*step).depth;
            let deep_ways = |vertex| Vec::from_iter(self.adjacency.leaving(vertex).iter().copied().filter(is_deep));
            let junction = self.graph.head(*step);
            match (&deep_ways(!junction)[..], &deep_ways(junction)[..]) {
                ([_], &[next]) if !homology.is_shared(next.edge()) => Some(next),
                _ => None,
            }
        };
        std::iter::successors(only_deep_way(&step), only_deep_way).take(MOST_EDGES).find_map(|next| {
            let calls = &self.on_edges[next.edge()];
            if next.is_reverse() { calls.last() } else { calls.first() }.map(|&(_, call)| call)
        })
    }
}
