//! Turns the de Bruijn graph and the reads' walks into the graph that the back end takes.
//!
//! Each k-mer gives its middle base, so edges no longer overlap. A dead end keeps its outer bases.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::de_bruijn::DeBruijnGraph;
use super::placement::Batch;
use crate::genome::graph::{AssemblyGraph, Edge, ReadPath, ReadPaths, Step, Vertex};
use crate::kernels::kmer;

/// A walk of more steps than this that starts and ends inside a tandem repeat says nothing of the
/// way out. Low-complexity reads would otherwise keep a step for each base.
const LONGEST_CIRCLING: usize = 8;

pub fn export(source: &DeBruijnGraph, batches: Vec<Batch>) -> (AssemblyGraph, ReadPaths) {
    let half = source.k / 2;
    // For each step, where its bases start, counted from the start of its first k-mer.
    let start_of = |step: Step| if source.is_dead_end(!step) { lone_end_kmers(source, !step) } else { half };
    let starts: Vec<usize> = source.steps().map(start_of).collect();
    let (mut graph, turns) = blunt_graph(source, &starts);
    let mut is_read = vec![false; source.edges.len()];
    batches.iter().flat_map(Batch::steps).for_each(|step| is_read[step.edge()] = true);
    let paths_of = |batch: Batch| {
        let (mut paths, mut steps) = (ReadPaths::default(), Vec::new());
        for (placed, walk) in batch.walks() {
            steps.clear();
            steps.push(walk[0]);
            for pair in walk.windows(2) {
                steps.extend(turns[pair[0].index()]);
                steps.push(pair[1]);
            }
            let start = placed.margins[0] as i32 - placed.clipped as i32 - starts[walk[0].index()] as i32;
            paths.push(ReadPath { read: placed.read, steps: &steps, start, len: placed.len });
        }
        paths
    };
    let mut paths = ReadPaths::default();
    paths.refill(batches.into_par_iter().map(paths_of).collect());
    // The reads that gave these edges their k-mers have been corrected to fit elsewhere.
    graph.remove_edges(&mut paths, |edge, _| is_read.get(edge) == Some(&false));
    graph.merge_chains(&mut paths);
    (graph, paths)
}

/// Also gives, for each step that ends at a palindrome, the empty edge that turns it round.
fn blunt_graph(source: &DeBruijnGraph, starts: &[usize]) -> (AssemblyGraph, Vec<Option<Step>>) {
    let (mut graph, mut vertices) = (AssemblyGraph::default(), FxHashMap::default());
    let mut tail = |step: Step| {
        // Dead ends that share a (k − 1)-mer each keep it, so they must not share a vertex.
        if source.is_dead_end(!step) {
            return graph.add_vertex();
        }
        let canonical = kmer::canonical(source.tail(step), source.k - 1);
        let vertex: Vertex = *vertices.entry(canonical).or_insert_with(|| graph.add_vertex());
        if canonical == source.tail(step) { vertex } else { !vertex }
    };
    let tails: Vec<Vertex> = source.steps().map(&mut tail).collect();
    let edge = |(number, unitig): (usize, &super::de_bruijn::Unitig)| Edge {
        from: tails[2 * number],
        to: !tails[2 * number + 1],
        bases: unitig.bases[starts[2 * number]..unitig.bases.len() - starts[2 * number + 1]].to_vec(),
        span: unitig.counts.len() as f64,
        required: true,
        ..Edge::default()
    };
    graph.edges = source.edges.par_iter().enumerate().map(edge).collect();
    let (mut turns, mut turn_at) = (vec![None; tails.len()], FxHashMap::default());
    for step in source.steps().filter(|&step| source.head(step) == source.tail(!step)) {
        let vertex = graph.head(step);
        turns[step.index()] = Some(*turn_at.entry(vertex).or_insert_with(|| {
            graph.edges.push(Edge { from: vertex, to: !vertex, ..Edge::default() });
            Step::new(graph.edges.len() - 1, false)
        }));
    }
    (graph, turns)
}

/// The k-mers that only one read holds at a dead end, where the depth is such that they are more
/// likely a poor read end than the molecule's own.
fn lone_end_kmers(graph: &DeBruijnGraph, step: Step) -> usize {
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

/// Drops the paths that only go round a tandem repeat. They count for its depth, which comes first.
pub fn drop_circling(paths: &mut ReadPaths) {
    if paths.par_iter().any(|path| is_circling(path.steps)) {
        paths.rewrite(|path, steps| {
            steps.extend_from_slice(path.steps);
            (!is_circling(steps)).then_some(path.start)
        });
    }
}

fn is_circling(walk: &[Step]) -> bool {
    let [first, inner @ .., last] = walk else { return false };
    walk.len() > LONGEST_CIRCLING && inner.contains(first) && inner.contains(last)
}
