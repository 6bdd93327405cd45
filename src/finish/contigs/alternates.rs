//! Walks through the other haplotype's alleles.

use std::cmp::Reverse;

use super::drafts::{is_lower_strand, tie_break};
use crate::genome::graph::{AssemblyGraph, Step, reversed};

/// Each allele with reads of its own is in one walk, which stops where it meets the primary contig.
/// Longest first.
pub fn walks(graph: &AssemblyGraph) -> Vec<Vec<Step>> {
    let (adjacency, primary) = (graph.adjacency_of(|edge| graph.edges[edge].is_alternate()), graph.primary_adjacency());
    let mut seeds: Vec<usize> =
        (0..graph.edges.len()).filter(|&edge| graph.edges[edge].is_alternate() && graph.edges[edge].required).collect();
    seeds.sort_by_key(|&edge| Reverse(graph.edges[edge].bases.len()));
    let (mut taken, mut walks) = (vec![false; graph.edges.len()], Vec::new());
    for seed in seeds {
        if std::mem::replace(&mut taken[seed], true) {
            continue;
        }
        let [ahead, behind] = [false, true].map(|reverse| {
            let next = |&step: &Step| {
                let vertex = Some(graph.head(step)).filter(|&vertex| primary.leaving(vertex).is_empty())?;
                let free = adjacency.leaving(vertex).iter().filter(|next| !taken[next.edge()]);
                let next = *free.max_by_key(|&&next| (graph.edges[next.edge()].required, graph.step_len(next)))?;
                taken[next.edge()] = true;
                Some(next)
            };
            std::iter::successors(Some(Step::new(seed, reverse)), next).collect::<Vec<_>>()
        });
        let walk = [&reversed(&behind), &ahead[1..]].concat();
        walks.push(if is_lower_strand(graph, &walk) { walk } else { reversed(&walk) });
    }
    walks.retain(|walk| graph.walk_len(walk) > 0);
    walks.sort_by_cached_key(|walk| (Reverse(graph.walk_len(walk)), tie_break(graph, walk)));
    walks
}
