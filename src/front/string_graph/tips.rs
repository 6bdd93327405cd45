//! Tips: short dead ends, left by a read with a faulty end that scrubbing has missed.

use super::arcs::{Arc, FEW_READS, Node, ReadGraph};
use super::false_overlaps::{FAR_OUTDONE_SHARE, is_far_outdone};
use super::support::OWN_GENOME;

/// One poor read may be parted from its neighbours, but then has no pileup of its own.
const STRAIN_DEPTH: f32 = 3.0;
/// Reads of the other way in that are searched for one beside the tip.
const READS_BESIDE: usize = 32;

/// Removes the tips, shortest first, so that of two at the end of a chromosome the longer stays.
pub fn cut(graph: &mut ReadGraph) -> u64 {
    let size = |start: Node| tip_from(graph, start).map(|tip| (tip.nodes.len(), tip.len, start));
    let mut starts = graph.search(size);
    starts.sort_unstable();
    let mut cut = 0;
    for (_, _, start) in starts {
        if let Some(tip) = tip_from(graph, start) {
            tip.nodes.iter().for_each(|node| graph.remove(node.read()));
            cut += 1;
        }
    }
    cut
}

struct Tip {
    nodes: Vec<Node>,
    /// The bases that go with it.
    len: u32,
}

/// A tip is a few reads that nothing leads to, and that lead only to reads with another way in.
fn tip_from(graph: &ReadGraph, start: Node) -> Option<Tip> {
    if !graph.is_dead_end(!start) {
        return None;
    }
    let (mut nodes, mut len) = (vec![start], 0);
    while nodes.len() <= FEW_READS {
        let last = nodes[nodes.len() - 1];
        len += graph.leaving(last).map(|arc| arc.shifts[0]).min()?;
        let has_another_way_in = |arc: Arc| graph.entering(arc.to).any(|other| other.from != last);
        if graph.leaving(last).all(has_another_way_in) {
            let is_needed = graph.leaving(last).any(|arc| is_only_true_way_in(graph, &arc));
            return (!is_needed && !is_other_strain(graph, &nodes)).then_some(Tip { nodes, len });
        }
        nodes.push(graph.only_leaving(last)?.to);
    }
    None
}

/// The other ways in are thin overlaps of reads that have far better ones elsewhere, so they are the ones to go.
fn is_only_true_way_in(graph: &ReadGraph, arc: &Arc) -> bool {
    let is_false = |other: Arc| {
        f64::from(other.overlap) < FAR_OUTDONE_SHARE * f64::from(arc.overlap) && is_far_outdone(graph, &other)
    };
    graph.entering(arc.to).filter(|other| other.from != arc.from).all(is_false)
}

/// A few long reads can be all that a strain has between a gap and a stretch that it shares with another. Many
/// sites part them from the other way in, which would not spell what they do.
fn is_other_strain(graph: &ReadGraph, tip: &[Node]) -> bool {
    let is_strain = |node: &&Node| {
        let support = graph.support(**node);
        support.divergence >= OWN_GENOME && support.depth >= STRAIN_DEPTH
    };
    let way_in = |node: &Node| graph.entering(*node).map(|arc| arc.from).find(|before| !tip.contains(before));
    let other_way = || {
        let joins = graph.leaving(tip[tip.len() - 1]);
        joins.flat_map(|join| std::iter::successors(way_in(&join.to), way_in).take(READS_BESIDE))
    };
    let mut overlaps =
        tip.iter().filter(is_strain).flat_map(|&node| [node, !node]).flat_map(|it| graph.all_leaving(it));
    overlaps.any(|arc| arc.is_dormant && other_way().any(|beside| beside.read() == arc.to.read()))
}

#[cfg(test)]
mod tests {
    use super::super::sketch::{arcs, graph, supported};
    use super::super::support::Support;
    use super::*;

    #[test]
    fn the_shorter_of_two_ends_is_cut() {
        let mut graph = graph("a>b:800 b>c:800 c>d:800 x>c:900");
        assert_eq!((cut(&mut graph), arcs(&graph)), (1, "ab bc cd".into()));
    }

    #[test]
    fn the_end_of_another_strain_is_no_tip() {
        let cuts = |text: &str, divergence: f32| {
            cut(&mut supported(text, |_| Support { divergence, depth: 5.0, ..Support::default() }))
        };
        let strains = "a>b:800 b>c:800 c>d:800 d>e:800 e>z:800 x>z:700 d~x:700";
        assert_eq!([cuts(strains, 0.02), cuts(strains, 0.001)], [0, 1]);
        assert_eq!(cuts(&strains.replace("d~x", "q~x"), 0.02), 1);
    }

    #[test]
    fn a_false_overlap_makes_no_tip_of_the_reads_beside_a_gap() {
        let cuts = |rest: &str| cut(&mut graph(&format!("a>b:800 b>c:800 c>d:800 d>e:800 x>z:800 {rest}")));
        assert_eq!([cuts("e>z:200 e>f:800"), cuts("e>z:200")], [0, 1]);
        // Beside a true overlap of e, both x and f are tips.
        assert_eq!(cuts("e>z:700 e>f:800"), 2);
    }

    #[test]
    fn an_end_of_five_reads_is_no_tip() {
        let mut graph = graph("a>b:800 b>c:800 c>d:800 d>e:800 e>z:800 p>q:800 q>r:800 r>s:800 s>t:800 t>z:800");
        assert_eq!(cut(&mut graph), 0);
    }
}
