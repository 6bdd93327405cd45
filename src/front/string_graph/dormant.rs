//! The overlaps that cleaning has dropped, for the journal. A false join may have no fork left but one of these.

use super::arcs::{Arc, Node, ReadGraph};
use super::collapse::Chain;
use crate::genome::graph::AssemblyGraph;
use crate::genome::{Edit, Proposal, Rule, Support};

/// `reduced` are the arcs that left forks before cleaning. Each that has gone is marked at the middles of those of its
/// reads that stay. `middles` are those of each chain's reads.
pub fn marks(
    graph: &ReadGraph,
    reduced: &[Arc],
    chains: &[Chain],
    middles: &[Vec<u32>],
    spelled: &AssemblyGraph,
) -> Vec<Proposal> {
    let mut places = vec![None; graph.clear.len()];
    for (edge, (chain, middles)) in chains.iter().zip(middles).enumerate() {
        for (node, &middle) in chain.nodes().zip(middles) {
            places[node.read().index()] = Some((edge, spelled.edges[edge].bases.len().min(middle as usize)));
        }
    }
    let mark = |arc: &Arc| {
        let (staying, gone): (Vec<Node>, Vec<Node>) =
            [arc.from, arc.to].iter().partition(|node| graph.has(node.read()));
        let thinnest = |node: &Node| graph.support(*node).thinnest as usize;
        let (rule, against) = gone.first().map_or((Rule::WeakOverlap, 1), |node| (Rule::FaultyRead, thinnest(node)));
        let support = Support::new(staying.iter().map(thinnest).min()?, against);
        let places = staying.iter().filter_map(|node| places[node.read().index()]).collect();
        Some(Proposal::new(Edit::Dormant { places, len: arc.len() as usize }, rule, support))
    };
    reduced.iter().filter(|arc| !graph.is_live(arc)).filter_map(mark).collect()
}
