//! Joins a haplotype that breaks off to the other one.
//!
//! Sites part two haplotypes as they part two copies of a repeat. Each then has half of the depth, and
//! ends on its own, at a gap in its reads or at the end of the chromosome. Joined to the other one there,
//! it makes a bubble, which later stages know for two alleles of one place.
//!
//! ```text
//! a1 → a2 → a3                    a1 → a2 → a3
//!                         gives               ↘
//! b1 → b2 → b3 → b4 → b5          b1 → b2 → b3 → b4 → b5
//! ```

use super::arcs::{Arc, FEW_READS, Node, ReadGraph};
use super::support::{OWN_GENOME, Support};
use crate::input::tuning::EVEN_DEPTH;
use crate::kernels::statistics::quantile;

/// The share of a haplotype's reads that have reads of the other beside them. The rest lie in insertions.
const PAIRED_SHARE: f32 = 0.9;
/// The last reads of a haplotype may lie inside the other's last. This many may be given up for a join.
const SPARE_READS: usize = 3;

/// Returns the number of joins.
pub fn rejoin(graph: &mut ReadGraph) -> u64 {
    let chains = graph.search(|node| {
        graph.is_dead_end(node).then(|| chain_before(graph, node)).filter(|chain| is_other_allele(graph, chain))
    });
    chains.iter().filter_map(|chain| join(graph, chain)).count() as u64
}

/// Wakes an overlap from one of the chain's last reads, unless an earlier join has made use of them.
fn join(graph: &mut ReadGraph, chain: &[Node]) -> Option<()> {
    let last = chain.iter().take(SPARE_READS + 1).take_while(|node| graph.has(node.read()));
    let (spare, arc) = last.enumerate().find_map(|(spare, &node)| Some((spare, way_on(graph, node, chain)?)))?;
    let is_used = |&node: &Node| graph.is_fork(node) || graph.is_fork(!node);
    if !graph.is_dead_end(chain[0]) || chain[..spare].iter().any(is_used) {
        return None;
    }
    chain[..spare].iter().for_each(|node| graph.remove(node.read()));
    graph.wake(arc.pair);
    Some(())
}

/// From a dead end back to the first branch, last read first.
fn chain_before(graph: &ReadGraph, dead_end: Node) -> Vec<Node> {
    let before = |&node: &Node| graph.only_leaving(!node).map(|arc| !arc.to).filter(|&before| !graph.is_fork(before));
    std::iter::successors(Some(dead_end), before).collect()
}

/// A chain is one allele of a place that has two if other reads lie beside it all along, and these are either
/// as deep, like a second haplotype, or very similar, like a variant in some of the cells. A copy of a
/// repeat runs on into sequence of its own, and another strain has its own depth. A few reads alone may just be poor ones.
fn is_other_allele(graph: &ReadGraph, chain: &[Node]) -> bool {
    let paired: Vec<Support> = chain.iter().map(|&node| graph.support(node)).filter(|read| read.is_parted).collect();
    let median = |reads: &[Support], of: fn(&Support) -> f32| quantile(reads.iter().map(of), 0.5).unwrap_or(0.0);
    // The other allele's own pileups give its depth. Many of its reads leave a strain at an island, and so do not overlap.
    let other_allele = |&node: &Node| graph.all_leaving(node).iter().find(|arc| arc.is_dormant);
    let beside: Vec<Support> = chain.iter().filter_map(other_allele).map(|arc| graph.support(arc.to)).collect();
    let [own_depth, other_depth] = [&paired, &beside].map(|reads| median(reads, |read| read.depth));
    let is_as_deep = (1.0 / EVEN_DEPTH..EVEN_DEPTH).contains(&(own_depth / other_depth).into());
    let is_similar = median(&paired, |read| read.divergence) < OWN_GENOME;
    chain.len() > FEW_READS && paired.len() as f32 >= PAIRED_SHARE * chain.len() as f32 && (is_as_deep || is_similar)
}

/// The longest overlap from `node` to another copy.
fn way_on(graph: &ReadGraph, node: Node, chain: &[Node]) -> Option<Arc> {
    let is_foreign = |to: Node| graph.has(to.read()) && chain.iter().all(|own| own.read() != to.read());
    graph.all_leaving(node).iter().copied().find(|arc| arc.is_dormant && is_foreign(arc.to))
}

#[cfg(test)]
mod tests {
    use super::super::sketch::{arcs, supported};
    use super::*;

    /// The arcs after `a → … → e` has broken off beside `p → … → t`, which has this depth. Sites part the
    /// `parted` reads from others.
    fn rejoined(other_depth: f32, divergence: f32, parted: &str) -> String {
        let depth = |read| if read < 'p' { 15.0 } else { other_depth };
        let support =
            |read| Support { depth: depth(read), is_parted: parted.contains(read), divergence, ..Support::default() };
        let mut graph = supported("a>b:800 b>c:800 c>d:800 d>e:800 p>q:800 q>r:800 r>s:800 s>t:800 e~t:700", support);
        rejoin(&mut graph);
        arcs(&graph)
    }

    #[test]
    fn a_haplotype_and_a_close_variant_are_joined() {
        assert_eq!(rejoined(14.0, 0.02, "abcde"), "ab bc cd de et pq qr rs st");
        assert_eq!(rejoined(60.0, 0.001, "abcde"), "ab bc cd de et pq qr rs st");
    }

    #[test]
    fn another_strain_is_not() {
        assert_eq!(rejoined(60.0, 0.02, "abcde"), "ab bc cd de pq qr rs st");
        assert_eq!(rejoined(24.0, 0.02, "abcde"), "ab bc cd de pq qr rs st");
    }

    #[test]
    fn nor_is_a_copy_of_a_repeat_that_has_a_flank_of_its_own() {
        assert_eq!(rejoined(15.0, 0.001, "et"), "ab bc cd de pq qr rs st");
    }
}
