//! What the reads' paths say of each edge and fork. One pass over the paths.

use rayon::prelude::*;

use crate::front::euler::fragments::{Fragment, Witnesses};
use crate::front::euler::heavy_paths::{EdgeDepth, heavy_paths, local_depths, windows};
use crate::front::euler::inserts::Inserts;
use crate::genome::Journal;
use crate::genome::graph::{Adjacency, AssemblyGraph, ReadPath, ReadPaths, Step};

/// An edge with this many times the local depth is nearer to two copies than to one.
pub const REPEAT_DEPTH: f64 = 1.5;

/// The graph with its reads.
pub struct Threaded<'a> {
    pub graph: AssemblyGraph,
    pub paths: ReadPaths,
    pub inserts: Inserts<'a>,
    pub k: usize,
    pub journal: Journal,
}

/// The figures of the graph as it stood when they were taken. Depths are in reads over a k-mer.
pub struct Depths {
    pub adjacency: Adjacency,
    /// The k-mers of a read, on average.
    pub read_kmers: f64,
    tallies: Vec<EdgeTally>,
    edge_depths: Vec<EdgeDepth>,
    local: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct EdgeTally {
    kmers: u64,
    /// Reads whose middle k-mer is here.
    arrivals: u64,
    /// The reads that cross the edge's start, and its end.
    passing: [Witnesses; 2],
    /// Those of them that have a third of their length or more on this side.
    going_on: [u64; 2],
}

impl Depths {
    pub fn gather(threaded: &Threaded) -> Self {
        let (graph, adjacency, tallies) = (&threaded.graph, threaded.graph.adjacency(), tally(threaded));
        let edge_depth = |(tally, edge): (&EdgeTally, &crate::genome::graph::Edge)| EdgeDepth {
            depth: tally.kmers as f64 / edge.span.max(1.0),
            kmers: edge.span,
        };
        let edge_depths: Vec<EdgeDepth> = tallies.iter().zip(&graph.edges).map(edge_depth).collect();
        let local = local_depths(&edge_depths, |step| adjacency.leaving(graph.head(step)).iter().copied());
        let kmers: u64 = tallies.iter().map(|tally| tally.kmers).sum();
        let read_kmers = (kmers as f64 / threaded.paths.len().max(1) as f64).max(1.0);
        Self { adjacency, read_kmers, tallies, edge_depths, local }
    }

    pub fn depth(&self, step: Step) -> f64 {
        self.edge_depths[step.edge()].depth
    }

    pub fn kmers(&self, step: Step) -> f64 {
        self.edge_depths[step.edge()].kmers
    }

    pub fn local_depth(&self, step: Step) -> f64 {
        self.local[step.edge()]
    }

    pub fn heavy_paths(&self, graph: &AssemblyGraph) -> Vec<Vec<Step>> {
        heavy_paths(&self.edge_depths, |step| self.adjacency.leaving(graph.head(step)).iter().copied())
    }

    /// The parts of a heavy path that each have one local depth.
    pub fn windows<'a>(&'a self, heavy_path: &'a [Step]) -> impl Iterator<Item = &'a [Step]> {
        windows(heavy_path, &self.edge_depths)
    }

    /// The depth of one copy of this edge, if it is of the commonest molecule there.
    pub fn one_copy(&self, step: Step) -> f64 {
        self.local[step.edge()].min(self.depth(step))
    }

    pub fn copies(&self, step: Step) -> f64 {
        self.depth(step) / self.one_copy(step).max(f64::MIN_POSITIVE)
    }

    pub fn is_repeat(&self, step: Step) -> bool {
        self.copies(step) >= REPEAT_DEPTH
    }

    /// The reads that come into this step from another.
    pub fn entering(&self, step: Step) -> Witnesses {
        self.tallies[step.edge()].passing[usize::from(step.is_reverse())]
    }

    /// Those of them that go on for a good way, as most do on a true branch.
    pub fn going_on(&self, step: Step) -> u64 {
        self.tallies[step.edge()].going_on[usize::from(step.is_reverse())]
    }

    /// Gives each edge its arrivals and its depth, scaled up from k-mers to bases.
    pub fn record(&self, graph: &mut AssemblyGraph, k: usize) {
        let bases_per_kmer = (self.read_kmers + (k - 1) as f64) / self.read_kmers;
        for ((edge, tally), edge_depth) in graph.edges.iter_mut().zip(&self.tallies).zip(&self.edge_depths) {
            (edge.depth, edge.arrivals) = (edge_depth.depth * bases_per_kmer, tally.arrivals as f64);
        }
    }
}

fn tally(threaded: &Threaded) -> Vec<EdgeTally> {
    let (paths, shares) = (&threaded.paths, rayon::current_num_threads());
    let of_share = |share: usize| {
        let mut tallies = vec![EdgeTally::default(); threaded.graph.edges.len()];
        let ranks = share * paths.len() / shares..(share + 1) * paths.len() / shares;
        ranks.for_each(|rank| add_path(threaded, paths.get(rank), &mut tallies));
        tallies
    };
    let add = |mut totals: Vec<EdgeTally>, more: Vec<EdgeTally>| {
        for (total, more) in totals.iter_mut().zip(more) {
            total.kmers += more.kmers;
            total.arrivals += more.arrivals;
            total.going_on = [0, 1].map(|end| total.going_on[end] + more.going_on[end]);
            total.passing = [0, 1].map(|end| total.passing[end].and(more.passing[end]));
        }
        totals
    };
    (0..shares).into_par_iter().map(of_share).reduce_with(add).unwrap_or_default()
}

fn add_path(
    Threaded { graph, inserts: Inserts { reads, .. }, k, .. }: &Threaded,
    path: ReadPath,
    tallies: &mut [EdgeTally],
) {
    // An edge spells the middle bases of its k-mers.
    let (start, half, len) = (i64::from(path.start), (k / 2) as i64, i64::from(path.len));
    let (first, middle, end, mut passed) = (start + half, start + len / 2, start + len - half, 0);
    for step in path.steps {
        let (tally, on_step) = (&mut tallies[step.edge()], passed..passed + graph.step_len(*step) as i64);
        tally.kmers += (on_step.end.min(end) - on_step.start.max(first)).max(0) as u64;
        tally.arrivals += u64::from(on_step.contains(&middle));
        passed = on_step.end;
    }
    if path.steps.len() > 1 {
        let (fragment, (first, end), mut fork) = (Fragment::of(reads, path.read), (first.max(0), end.min(passed)), 0);
        for pair in path.steps.windows(2) {
            fork += graph.step_len(pair[0]) as i64;
            for (step, beyond) in [(!pair[0], fork - first), (pair[1], end - fork)] {
                let (tally, side) = (&mut tallies[step.edge()], usize::from(step.is_reverse()));
                tally.passing[side] = tally.passing[side].with(fragment);
                tally.going_on[side] += u64::from(3 * beyond >= len - 2 * half);
            }
        }
    }
}
