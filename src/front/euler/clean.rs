//! Removes the tips, bubbles and false links that read errors make in the de Bruijn graph.
//!
//! This is the orphan elimination of Pevzner, Tang and Waterman 2001, done on whole edges: an error
//! makes up to k rare k-mers beside a common rival, and they go together. An edge goes only if it
//! is rare both for its rival and for the local depth, so a thin genome, a rarer strain and the
//! variant of one repeat copy all stay, for whole reads to judge. No removal leaves a new dead end.
//! Each round sorts the edges, and their number falls geometrically.
//!
//! ```text
//! 40 ─┬─ 38 ─┬─ 41      an error: it goes        40 ─┬─ 31 ─┬─ 41      a strain: it stays
//!     └─  2 ─┘                                       └─  9 ─┘
//! ```

use rayon::prelude::*;

use super::de_bruijn::{DeBruijnGraph, Unitig};
use super::stats::Removed;
use crate::front::euler::heavy_paths::{EdgeDepth, local_depths};
use crate::genome::graph::Step;
use crate::kernels::statistics::weighted_median;

/// Up to three errors close together make an edge of at most this many times k k-mers.
const ERROR_SPAN: usize = 3;
/// Below this mean count, an edge rests on a single read.
const SINGLE_READ: f64 = 1.5;
/// Below this one, it may rest on the two mates of a single fragment.
const SINGLE_FRAGMENT: f64 = 2.5;
/// The share of the reads that may have one and the same wrong base: forty times the usual rate,
/// since real errors favour some places. An edge of more than k k-mers takes several errors.
const ONE_ERROR_SHARE: f64 = 0.04;
const SEVERAL_ERRORS_SHARE: f64 = 0.01;
/// One copy falls to this share of the local depth at about one place in a hundred at 10x, and far
/// less often where it is deeper.
const COPY_SHARE: f64 = 0.28;
/// A short edge with no neighbours goes if it has less than this share of the typical count,
const ISOLATED_SHARE: f64 = 0.6;
/// and less than this count, which errors seldom reach.
const ISOLATED_COUNT: f64 = 15.0;

pub fn clean(mut graph: DeBruijnGraph, read_length: usize, removed: &mut Removed) -> DeBruijnGraph {
    loop {
        let mut round = Round::new(&graph, read_length);
        let rank = |(number, edge): (usize, &Unitig)| (edge.mean_count.to_bits(), edge.counts.len(), number);
        let mut weakest_first: Vec<_> = graph.edges.par_iter().enumerate().map(rank).collect();
        weakest_first.par_sort_unstable();
        for (.., edge) in weakest_first {
            round.judge(edge, removed);
        }
        if !round.gone.contains(&true) {
            return graph;
        }
        let gone = round.gone;
        graph = graph.without(&gone);
    }
}

struct Round<'a> {
    graph: &'a DeBruijnGraph,
    read_length: usize,
    local_depths: Vec<f64>,
    /// The count of a typical k-mer of the reads.
    typical: f64,
    gone: Vec<bool>,
}

/// The strongest other way on from a fork: its count, and that of one copy of it.
#[derive(Clone, Copy, Default)]
struct Rival {
    count: f64,
    one_copy: f64,
    /// At the fork itself it may rest on one fragment, and the way that is judged has as many reads.
    may_be_chimera: bool,
}

impl<'a> Round<'a> {
    fn new(graph: &'a DeBruijnGraph, read_length: usize) -> Self {
        let edges =
            graph.edges.iter().map(|edge| EdgeDepth { depth: edge.mean_count, kmers: edge.counts.len() as f64 });
        let edges: Vec<EdgeDepth> = edges.collect();
        Self {
            graph,
            read_length,
            local_depths: local_depths(&edges, |step| graph.successors(step)),
            typical: weighted_median(edges.iter().map(|edge| (edge.depth, edge.depth * edge.kmers))).unwrap_or(0.0),
            gone: vec![false; edges.len()],
        }
    }

    fn judge(&mut self, edge: usize, removed: &mut Removed) {
        let (kmers, count) = (self.graph.edges[edge].counts.len(), self.graph.edges[edge].mean_count);
        let is_short = kmers <= ERROR_SPAN * self.graph.k;
        let is_one_read = count < SINGLE_READ && kmers <= self.read_length;
        if !is_short && !is_one_read {
            return;
        }
        let (is_error, tally) = match [false, true].map(|reverse| self.rival(Step::new(edge, reverse))) {
            [None, None] => {
                (is_short && count < (ISOLATED_SHARE * self.typical).min(ISOLATED_COUNT), &mut removed.tips)
            }
            [Some(rival), None] | [None, Some(rival)] => {
                let is_weak = kmers <= self.graph.k || is_one_read || self.is_misread(edge, rival);
                (count <= rival.count && is_weak && !rival.may_be_chimera, &mut removed.tips)
            }
            [Some(one), Some(other)] => {
                let is_weak = self.is_misread(edge, one) || self.is_misread(edge, other);
                (count <= one.count.min(other.count) && is_weak, &mut removed.links)
            }
        };
        self.gone[edge] = is_error;
        *tally += u64::from(is_error);
    }

    /// The edge has no more reads than errors in the rival's would give it, and too few for one copy.
    fn is_misread(&self, edge: usize, rival: Rival) -> bool {
        let (kmers, count) = (self.graph.edges[edge].counts.len(), self.graph.edges[edge].mean_count);
        let share = if kmers <= self.graph.k { ONE_ERROR_SHARE } else { SEVERAL_ERRORS_SHARE };
        count < SINGLE_FRAGMENT + share * rival.count && count < COPY_SHARE * rival.one_copy
    }

    /// Of the other edges that leave where `step` does. Its count is zero if there are none, and it
    /// is `None` if nothing leads there.
    fn rival(&self, step: Step) -> Option<Rival> {
        let live = |step: &Step| !self.gone[step.edge()];
        let before = !self.graph.successors(!step).find(live)?;
        let others = self.graph.successors(before).filter(|other| live(other) && other.edge() != step.edge());
        let rivals = others.map(|other| {
            let count = self.graph.edges[other.edge()].mean_count;
            let [own_start, other_start] = [step, other].map(|way| f64::from(self.graph.first_count(way)));
            let may_be_chimera = other_start < SINGLE_FRAGMENT && own_start >= other_start.max(SINGLE_READ);
            Rival { count, one_copy: count.min(self.local_depths[other.edge()]), may_be_chimera }
        });
        Some(rivals.max_by_key(|rival| rival.count.to_bits()).unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::super::de_bruijn::tests::graph_of;
    use super::*;
    use crate::testing::random_bases;

    #[test]
    fn a_tip_stays_beside_a_way_that_has_no_more_reads_at_the_fork() {
        let [one, other] = [1, 2].map(|seed| random_bases(seed, 600));
        let link = [&one[520..590], &other[..70]].concat();
        let edges_left = |link_reads: usize| {
            let graph = graph_of(&[(&one[..590], 4), (&one[500..], 2), (&other, 6), (&link, link_reads)]);
            clean(graph, 100, &mut Removed::default()).edges.len()
        };
        assert_eq!([2, 5].map(edges_left), [3, 1]);
    }
}
