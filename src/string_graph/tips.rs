//! Tips: short dead ends, left by a read with a faulty end that scrubbing has missed.

use super::arcs::{Arc, FEW_READS, Node, ReadGraph};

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
            return Some(Tip { nodes, len });
        }
        nodes.push(graph.only_leaving(last)?.to);
    }
    None
}

#[cfg(test)]
mod tests {
    use super::super::sketch::{arcs, graph};
    use super::*;

    #[test]
    fn the_shorter_of_two_ends_is_cut() {
        let mut graph = graph("a>b:800 b>c:800 c>d:800 x>c:900");
        assert_eq!((cut(&mut graph), arcs(&graph)), (1, "ab bc cd".into()));
    }

    #[test]
    fn an_end_of_five_reads_is_no_tip() {
        let mut graph = graph("a>b:800 b>c:800 c>d:800 d>e:800 e>z:800 p>q:800 q>r:800 r>s:800 s>t:800 t>z:800");
        assert_eq!(cut(&mut graph), 0);
    }
}
