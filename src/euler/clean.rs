//! Removes tips, bubbles and false links from the de Bruijn graph.
//!
//! This is the orphan elimination of Pevzner, Tang and Waterman 2001, done on whole edges: an error
//! makes up to k rare k-mers beside a common rival, and they go together. The count that makes an
//! edge solid follows the depth around it, so a thin region, a plasmid and the variant of one
//! repeat copy all survive. No removal leaves a new dead end. At low depth a rare link may be the
//! only trace of a repeat's way out, so there it stays, for reads and mates to judge, unless it is
//! one side of a bubble. Each round takes linear time, and the number of edges falls geometrically.

use petgraph::unionfind::UnionFind;

use super::de_bruijn::DeBruijnGraph;
use super::solid::THIN_COUNT;
use crate::graph::Step;
use crate::profile::Profile;
use crate::statistics::weighted_median;

/// Up to three errors close together make an edge of at most this many times k k-mers.
const ERROR_SPAN: usize = 3;
/// Below this mean count, an edge rests on a single read.
const SINGLE_READ: f64 = 1.5;
/// Log odds that a branch of middling count is an error and not a repeat copy: a bacterial genome
/// has some hundreds of possible errors for each true branch.
const ERROR_PRIOR: f64 = 6.0;
/// The least rate assumed for one particular wrong base, since real errors favour some places.
const LEAST_SUBSTITUTION_RATE: f64 = 0.001;
/// The ways in which a base can be misread: three substitutions, four insertions and a deletion.
const ERRORS_PER_BASE: f64 = 8.0;
/// A short edge with no neighbours goes if it has less than this share of the typical count.
const ISOLATED_SHARE: f64 = 0.6;
/// The two sides of a bubble differ by at most this many k-mers.
const BUBBLE_SLACK: usize = 8;
/// Steps searched for the other side of a bubble. A larger tangle is sure to hold one.
const MOST_SEARCHED: usize = 200;
/// Systematic errors reach about this share of the depth, and true branches seldom fall to it.
const SYSTEMATIC_SHARE: f64 = 0.2;

#[derive(Clone, Copy, Default)]
pub struct Removed {
    pub tips: u64,
    /// Bubbles and false links.
    pub links: u64,
}

pub fn clean(mut graph: DeBruijnGraph, profile: &Profile, removed: &mut Removed) -> DeBruijnGraph {
    loop {
        let mut round = Round::new(&graph, profile);
        let mut weakest_first: Vec<usize> = (0..graph.edges.len()).collect();
        weakest_first.sort_by_key(|&edge| (graph.edges[edge].mean_count.to_bits(), graph.edges[edge].counts.len()));
        for edge in weakest_first {
            round.judge(edge, removed);
        }
        if !round.gone.contains(&true) {
            return graph;
        }
        graph = graph.without(&round.gone);
    }
}

/// Cuts the k-mers that only one read holds from each dead end, where the depth is such that they
/// are more likely a poor read end than the molecule's own.
pub fn lone_end_kmers(graph: &DeBruijnGraph, step: Step) -> usize {
    /// Above this count, a true end is nearly always read twice to within a few bases.
    const DEEP: f64 = 10.0;
    let edge = &graph.edges[step.edge()];
    if !graph.is_dead_end(step) || edge.mean_count < DEEP {
        return 0;
    }
    let lone = |count: &&u32| **count == 1;
    if step.is_reverse() {
        edge.counts.iter().take_while(lone).count()
    } else {
        edge.counts.iter().rev().take_while(lone).count()
    }
}

/// Whether an edge is a rare link, which cleaning has left because the depth is low.
pub fn is_doubtful(graph: &DeBruijnGraph, edge: usize) -> bool {
    let forks = |step: Step| graph.successors(!step).any(|before| graph.successors(!before).count() > 1);
    graph.edges[edge].mean_count < SINGLE_READ + 1.0
        && [false, true].into_iter().all(|reverse| forks(Step::new(edge, reverse)))
}

struct Round<'a> {
    graph: &'a DeBruijnGraph,
    read_length: usize,
    substitution_rate: f64,
    /// For each edge, the count of a single-copy k-mer in its component.
    single_copy: Vec<f64>,
    /// The same for the whole graph.
    typical: f64,
    gone: Vec<bool>,
}

impl<'a> Round<'a> {
    fn new(graph: &'a DeBruijnGraph, profile: &Profile) -> Self {
        let mut components = UnionFind::new(graph.edges.len());
        for step in graph.steps() {
            graph.successors(step).for_each(|next| _ = components.union(step.edge(), next.edge()));
        }
        let typical_of = |edges: &[usize]| {
            let edges = edges.iter().map(|&edge| &graph.edges[edge]);
            let by_occurrence = edges.map(|edge| (edge.mean_count, edge.mean_count * edge.counts.len() as f64));
            weighted_median(by_occurrence).unwrap_or(0.0)
        };
        let (labels, mut edges) = (components.into_labeling(), Vec::from_iter(0..graph.edges.len()));
        edges.sort_by_key(|&edge| labels[edge]);
        let mut single_copy = vec![0.0; edges.len()];
        for component in edges.chunk_by(|&a, &b| labels[a] == labels[b]) {
            let typical = typical_of(component);
            component.iter().for_each(|&edge| single_copy[edge] = typical);
        }
        Self {
            graph,
            read_length: profile.n50_length as usize,
            substitution_rate: (profile.error_rate / ERRORS_PER_BASE).max(LEAST_SUBSTITUTION_RATE),
            single_copy,
            typical: typical_of(&edges),
            gone: vec![false; edges.len()],
        }
    }

    fn judge(&mut self, edge: usize, removed: &mut Removed) {
        let (kmers, count) = (self.graph.edges[edge].counts.len(), self.graph.edges[edge].mean_count);
        let short = kmers <= ERROR_SPAN * self.graph.k;
        let lone = count < SINGLE_READ && kmers <= self.read_length;
        if !short && !lone {
            return;
        }
        let weak_beside = |rival: f64| lone || 2.0 * count <= rival && count < self.solid_count(edge, rival);
        let thin = self.typical < THIN_COUNT;
        let (is_error, tally) = match [false, true].map(|reverse| self.rival(Step::new(edge, reverse))) {
            [None, None] => (short && count < (ISOLATED_SHARE * self.typical).min(THIN_COUNT), &mut removed.tips),
            [Some(rival), None] | [None, Some(rival)] => {
                let weak = lone || !thin && weak_beside(rival);
                (count <= rival && (kmers <= self.graph.k || weak), &mut removed.tips)
            }
            [Some(one), Some(other)] => {
                let weak = count <= one.min(other) && weak_beside(one.max(other));
                (weak && (!thin || self.is_bubble(edge)), &mut removed.links)
            }
        };
        self.gone[edge] = is_error;
        *tally += u64::from(is_error);
    }

    /// The count of the strongest other edge that leaves where `step` does: zero if there is none,
    /// and `None` if nothing leads there.
    fn rival(&self, step: Step) -> Option<f64> {
        let live = |step: &Step| !self.gone[step.edge()];
        let before = !self.graph.successors(!step).find(live)?;
        let others = self.graph.successors(before).filter(|other| live(other) && other.edge() != step.edge());
        Some(others.map(|other| self.graph.edges[other.edge()].mean_count).fold(0.0, f64::max))
    }

    /// Whether another walk of about the same length joins the edge's ends.
    fn is_bubble(&self, edge: usize) -> bool {
        let (graph, own) = (self.graph, Step::new(edge, false));
        let kmers = |step: Step| graph.edges[step.edge()].counts.len();
        let mut open: Vec<(Step, usize)> = graph.successors(!own).take(1).map(|before| (!before, 0)).collect();
        for _ in 0..MOST_SEARCHED {
            let Some((step, len)) = open.pop() else { return false };
            for next in graph.successors(step).filter(|next| !self.gone[next.edge()] && next.edge() != edge) {
                let len = len + kmers(next);
                if len.abs_diff(kmers(own)) <= BUBBLE_SLACK && graph.next_by_base(next) == graph.next_by_base(own) {
                    return true;
                } else if len < kmers(own) + BUBBLE_SLACK {
                    open.push((next, len));
                }
            }
        }
        true
    }

    /// Where the Poisson likelihoods of a true copy and of an error in the rival's reads cross.
    fn solid_count(&self, edge: usize, rival: f64) -> f64 {
        let single_copy = self.single_copy[edge].min(rival);
        let error = rival * self.substitution_rate;
        let copy = single_copy.max(std::f64::consts::E * error);
        ((copy - error + ERROR_PRIOR) / libm::log(copy / error)).max(SYSTEMATIC_SHARE * single_copy)
    }
}
