//! Drops edges that the consensus shows to be copies of others.
//!
//! Noisy reads miss overlaps, which leaves a second edge beside the true one. Once polished, it spells what its
//! neighbours do. It would keep a circle from closing, and pass for an allele.

use crate::genome::graph::Mark;
use crate::genome::graph::likeness::Words;
use crate::genome::graph::{AssemblyGraph, Edge};
use crate::genome::{Genome, Proposal, Rule};
use crate::kernels::dna;
use crate::kernels::statistics::weighted_median;
use memchr::memmem;

/// A tip is thin below this depth, if the edge that it hangs on is as many times deeper.
const THIN: f64 = 5.0;
/// Any other may be of a rare strain, unless most reads lie this many times deeper.
const FAR_THINNER: f64 = 10.0;
/// The share of an edge's k-mers that a consensus of few reads may spoil.
const MOST_UNSHARED: f64 = 0.25;

/// The thin edges that spell nothing new, and such alternates too if they are `all_suspect`.
pub fn thin_edges(graph: &AssemblyGraph, all_suspect: bool) -> Vec<Proposal> {
    let adjacency = graph.adjacency();
    let by_reads = graph.edges.iter().map(|edge| (edge.depth, edge.depth * edge.bases.len() as f64));
    let main_depth = weighted_median(by_reads).unwrap_or(0.0);
    let is_suspect = |edge: &Edge| {
        let mut neighbours = [!edge.from, edge.to].into_iter().flat_map(|end| adjacency.leaving(end));
        let is_far_thinner = main_depth >= FAR_THINNER * edge.depth
            || neighbours.any(|&next| graph.edge(next).depth >= THIN * edge.depth);
        // An overlap has no reads of its own to be thin.
        if edge.is_alternate() { all_suspect } else { edge.required && edge.depth < THIN && is_far_thinner }
    };
    let mut is_duplicate: Vec<bool> = graph.edges.iter().map(is_suspect).collect();
    if !is_duplicate.contains(&true) {
        return Vec::new();
    }
    let others = graph.edges.iter().zip(&is_duplicate).filter(|(_, is_suspect)| !**is_suspect);
    let words = Words::of(&Vec::from_iter(others.map(|(edge, _)| &edge.bases[..])));
    for (edge, is_duplicate) in graph.edges.iter().zip(&mut is_duplicate).filter(|(_, is_suspect)| **is_suspect) {
        *is_duplicate = words.share_lacked(&edge.bases) <= MOST_UNSHARED;
    }
    Proposal::then_merge(Proposal::drops(
        graph,
        (0..graph.edges.len()).filter(|&edge| is_duplicate[edge]),
        Rule::SpelledElsewhere,
    ))
}

/// What splices have left behind: the components that they have parted from the rest, and that spell nothing beyond it.
/// `parted` has the junctions at which they were attached.
pub fn loose_pieces(genome: &Genome, parted: &[usize]) -> Vec<Proposal> {
    let (graph, decisions) = (genome.graph(), genome.journal().decisions());
    let is_loose = |edges: &Vec<usize>| {
        let edges = || edges.iter().map(|&edge| &graph.edges[edge]);
        let is_spliced =
            |mark: &Mark| matches!(decisions[mark.decision as usize].rule, Rule::ReadsSpan | Rule::MostReads);
        edges().any(|edge| [edge.from, edge.to].iter().any(|end| parted.contains(&end.junction())))
            && !edges().flat_map(|edge| &edge.marks).any(is_spliced)
    };
    let (loose, others): (Vec<_>, Vec<_>) = graph.components(|_| true).into_iter().partition(is_loose);
    if loose.is_empty() {
        return Vec::new();
    }
    let words = Words::of(&Vec::from_iter(others.iter().flatten().map(|&edge| &graph.edges[edge].bases[..])));
    let is_spelled = |&edge: &usize| words.share_lacked(&graph.edges[edge].bases) <= MOST_UNSHARED;
    Proposal::drops(
        graph,
        loose.into_iter().filter(|edges| edges.iter().all(is_spelled)).flatten(),
        Rule::SpelledElsewhere,
    )
}

/// The reads of a small circle can fall into two sets that each go round it. No read tells two circles apart that
/// spell the same bases, so they are one molecule.
pub fn merge_same_circles(genome: &mut Genome) {
    let graph = genome.graph();
    let adjacency = graph.adjacency();
    let is_circle = |edge: &Edge| edge.from == edge.to && adjacency.chained(edge.to).is_some();
    let mut circles: Vec<usize> = (0..graph.edges.len()).filter(|&edge| is_circle(&graph.edges[edge])).collect();
    circles.sort_by_key(|&edge| graph.edges[edge].bases.len());
    let mut twins = Vec::new();
    for (rank, &second) in circles.iter().enumerate() {
        let bases = &graph.edges[second].bases;
        let earlier = circles[..rank].iter().rev().take_while(|&&first| graph.edges[first].bases.len() == bases.len());
        if let Some(&first) = earlier.filter(|&&first| is_same_circle(&graph.edges[first].bases, bases)).last() {
            twins.push((first, second));
        }
    }
    let drops = Proposal::drops(graph, twins.iter().map(|twin| twin.1), Rule::SpelledElsewhere);
    for (first, second) in twins {
        let Edge { depth, arrivals, .. } = genome.graph().edges[second];
        *genome.estimates(first).depth += depth;
        *genome.estimates(first).arrivals += arrivals;
    }
    genome.apply(drops);
}

/// The two have one length, but may start anywhere, on either strand.
fn is_same_circle(one: &[u8], other: &[u8]) -> bool {
    let twice = one.repeat(2);
    memmem::find(&twice, other).or_else(|| memmem::find(&twice, &dna::reverse_complement(other))).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::genome::graph::sketch::Sketch;
    use crate::genome::graph::sketch::as_genome;

    #[test]
    fn circles_are_one_molecule_only_if_every_base_is_the_same() {
        for (change, depths) in [(0, vec![2.0 * Sketch::DEPTH]), (1, vec![Sketch::DEPTH; 2])] {
            let Sketch { mut graph, mut paths, .. } = Sketch::genome("(A:2000) | (B:2000)");
            graph.edges[1].bases = dna::reverse_complement(&graph.edges[0].bases);
            graph.edges[1].bases.rotate_left(700);
            graph.edges[1].bases[5] ^= change;
            as_genome(&mut graph, &mut paths, merge_same_circles);
            assert_eq!(Vec::from_iter(graph.edges.iter().map(|edge| edge.depth)), depths);
        }
    }

    #[test]
    fn a_thin_tip_goes_only_if_it_spells_what_the_circle_has() {
        for (is_copy, edges_left) in [(true, 1), (false, 2)] {
            let Sketch { mut graph, mut paths, .. } = Sketch::genome("(A:5000)");
            let bases =
                if is_copy { graph.edges[0].bases[..2000].to_vec() } else { crate::testing::random_bases(77, 2000) };
            let (from, to) = (graph.edges[0].to, graph.add_vertex());
            graph.edges.push(Edge { from, to, bases, depth: 1.5, required: true, ..Edge::default() });
            as_genome(&mut graph, &mut paths, |genome| genome.apply(thin_edges(genome.graph(), true)));
            assert_eq!(graph.edges.len(), edges_left);
        }
    }
}
