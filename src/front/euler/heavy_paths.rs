//! The depth of one copy of the commonest molecule near each edge, in a graph that has no landmarks yet. Every
//! decision of the short-read front end that asks whether an edge is rare asks it of this figure.
//!
//! The graph is taken apart into *heavy paths*: each starts at the deepest edge that is left and
//! takes the deepest way on at every fork. A heavy path passes through repeats, but most of its
//! length is single-copy, so its median is the depth of one copy. It keeps to the commoner of two
//! strains, and a rare organism has heavy paths of its own. The cost is one sort of the edges.
//!
//! ```text
//! depths along a heavy path    60  75  58  300  61      a repeat at 300, shared sequence at 75
//! local depth                60  60  60   60  60
//! ```

use rayon::prelude::*;

use crate::genome::graph::{Step, reversed};
use crate::kernels::statistics::{quantile, weighted_median};

/// The median is taken over this many k-mers or more: three times a ribosomal operon, the longest
/// common repeat, and short against the change of depth along a chromosome.
pub const WINDOW: f64 = 20_000.0;

/// A window is even if this share of it is within [`EVEN_RATIO`] of its median. That leaves room for
/// one operon, or for a bias by GC.
const EVEN_SHARE: f64 = 0.7;
const EVEN_RATIO: f64 = 1.6;

/// What is known of an edge.
#[derive(Clone, Copy)]
pub struct EdgeDepth {
    pub depth: f64,
    pub kmers: f64,
}

/// For each edge. `successors` gives the steps that can follow a step.
pub fn local_depths<I: Iterator<Item = Step>>(edges: &[EdgeDepth], successors: impl Fn(Step) -> I) -> Vec<f64> {
    let heavy_paths = heavy_paths(edges, &successors);
    let mut windows: Vec<Window> = heavy_paths
        .par_iter()
        .flat_map_iter(|heavy_path| windows(heavy_path, edges))
        .map(|steps| Window::new(steps, edges))
        .collect();
    windows.par_sort_by_key(|window| std::cmp::Reverse((window.is_single_copy, window.kmers as u64)));
    let mut local: Vec<Option<f64>> = vec![None; edges.len()];
    for Window { steps, depth, is_single_copy, .. } in windows {
        // Any other window may lie wholly in repeats, so it is no deeper than the surer ones that it touches.
        let touched = steps.iter().flat_map(|&step| [step, !step]).flat_map(&successors);
        let known = touched.filter_map(|step| local[step.edge()]);
        let most = if is_single_copy { None } else { quantile(known, 0.49) };
        steps.iter().for_each(|step| local[step.edge()] = Some(most.map_or(depth, |most| depth.min(most))));
    }
    local.into_iter().flatten().collect()
}

/// A part of a heavy path.
struct Window<'a> {
    steps: &'a [Step],
    kmers: f64,
    /// The median.
    depth: f64,
    /// It is too long for one repeat, and too even for a string of them.
    is_single_copy: bool,
}

impl<'a> Window<'a> {
    fn new(steps: &'a [Step], edges: &[EdgeDepth]) -> Self {
        let edge_depths = || steps.iter().map(|step| edges[step.edge()]);
        let kmers = edge_depths().map(|edge| edge.kmers).sum();
        let depth = weighted_median(edge_depths().map(|edge| (edge.depth, edge.kmers))).unwrap_or(0.0);
        let is_near = |edge: &EdgeDepth| edge.depth.max(depth) <= EVEN_RATIO * edge.depth.min(depth);
        let even: f64 = edge_depths().filter(is_near).map(|edge| edge.kmers).sum();
        Self { steps, kmers, depth, is_single_copy: kmers >= WINDOW && even >= EVEN_SHARE * kmers }
    }
}

/// Deepest first. Each edge is in one.
pub fn heavy_paths<I: Iterator<Item = Step>>(edges: &[EdgeDepth], successors: impl Fn(Step) -> I) -> Vec<Vec<Step>> {
    // Depths are never negative, so their bits are in the same order.
    let rank = |edge: usize| (edges[edge].depth.to_bits(), edge);
    let mut by_depth: Vec<_> = (0..edges.len()).map(rank).collect();
    by_depth.par_sort_unstable();
    let (mut taken, mut heavy_paths) = (vec![false; edges.len()], Vec::new());
    for (_, edge) in by_depth.into_iter().rev() {
        if std::mem::replace(&mut taken[edge], true) {
            continue;
        }
        let [ahead, behind] = [false, true].map(|reverse| {
            let deepest_way_on = |&step: &Step| {
                let next = successors(step).filter(|next| !taken[next.edge()]).max_by_key(|next| rank(next.edge()))?;
                taken[next.edge()] = true;
                Some(next)
            };
            std::iter::successors(Some(Step::new(edge, reverse)), deepest_way_on).collect::<Vec<_>>()
        });
        heavy_paths.push([reversed(&behind[1..]), ahead].concat());
    }
    heavy_paths
}

/// Consecutive parts of at least [`WINDOW`] k-mers, or the whole if it has fewer.
pub fn windows<'a>(mut heavy_path: &'a [Step], edges: &'a [EdgeDepth]) -> impl Iterator<Item = &'a [Step]> {
    let mut left: f64 = heavy_path.iter().map(|step| edges[step.edge()].kmers).sum();
    std::iter::from_fn(move || {
        let full = left - WINDOW;
        let ends_window = |step: &Step| {
            left -= edges[step.edge()].kmers;
            left <= full && left >= WINDOW
        };
        let len = heavy_path.iter().position(ends_window).map_or(heavy_path.len(), |last| last + 1);
        heavy_path.split_off(..len).filter(|window| !window.is_empty())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::genome::graph::sketch::Sketch;

    /// The local depths at these labels, in units of the depth of one copy.
    fn depths_at(genome: &str, labels: &str) -> Vec<f64> {
        let sketch = Sketch::genome(genome);
        let (graph, adjacency) = (&sketch.graph, sketch.graph.adjacency());
        let edges: Vec<_> = graph.edges.iter().map(|edge| EdgeDepth { depth: edge.depth, kmers: edge.span }).collect();
        let local = local_depths(&edges, |step| adjacency.leaving(graph.head(step)).iter().copied());
        sketch.walk(labels).iter().map(|step| local[step.edge()] / Sketch::DEPTH).collect()
    }

    #[test]
    fn a_repeat_and_its_variants_have_the_depth_of_the_flanks() {
        let copies = "R:2000 X:31 S:2000";
        let genome = format!("(A {copies} B {copies} C {copies} D R Y:31 S E R Y S)");
        assert_eq!(depths_at(&genome, "A R X Y S"), [1.0; 5]);
    }

    #[test]
    fn organisms_that_share_a_gene_keep_their_own_depths() {
        assert_eq!(depths_at("x100 A G:900 B | C G D", "A G B C D"), [100.0, 100.0, 100.0, 1.0, 1.0]);
    }

    #[test]
    fn sequence_that_strains_share_has_the_depth_of_the_commoner() {
        assert_eq!(depths_at("x4 A:900 S:90 B:900 | C:900 S D:900", "A S C"), [4.0, 4.0, 1.0]);
    }
}
