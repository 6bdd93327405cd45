//! Turns the de Bruijn graph and the reads' walks into the graph that the back end takes.
//!
//! Each k-mer gives its middle base, so edges no longer overlap. A dead end keeps its outer bases.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::clean::{is_doubtful, lone_end_kmers};
use super::de_bruijn::DeBruijnGraph;
use super::kmer;
use super::placement::Batch;
use crate::graph::{AssemblyGraph, Edge, ReadPath, ReadPaths, Step, Vertex};

/// A walk of more steps than this that starts and ends inside a tandem repeat says nothing of the
/// way out. Low-complexity reads would otherwise keep a step for each base.
const LONGEST_CIRCLING: usize = 8;

pub fn export(source: &DeBruijnGraph, batches: Vec<Batch>) -> (AssemblyGraph, ReadPaths) {
    let half = source.k / 2;
    // For each step, where its bases start, counted from the start of its first k-mer.
    let start_of = |step: Step| if source.is_dead_end(!step) { lone_end_kmers(source, !step) } else { half };
    let starts: Vec<usize> = source.steps().map(start_of).collect();
    let (mut graph, turns) = blunt_graph(source, &starts);
    measure_depth(source, &batches, &mut graph);
    let unread: Vec<bool> = graph.edges.iter().map(|edge| edge.span > 0.0 && edge.depth == 0.0).collect();
    let paths_of = |batch: Batch| {
        let (mut paths, mut steps) = (ReadPaths::default(), Vec::new());
        for (placed, walk) in batch.walks().filter(|(_, walk)| !is_circling(walk)) {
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
    graph.remove_edges(&mut paths, |edge, _| unread[edge]);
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
        required: !is_doubtful(source, number),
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

/// A read arrives at its middle k-mer. Depth is the k-mers' depth, scaled up to bases.
fn measure_depth(source: &DeBruijnGraph, batches: &[Batch], graph: &mut AssemblyGraph) {
    let kmers_of = |step: &Step| source.edges[step.edge()].counts.len();
    // For each edge: the k-mers of reads on it, and the reads that arrive.
    let mut totals = vec![[0u64; 2]; source.edges.len()];
    let tally = |mut totals: Vec<[u64; 2]>, batch: &Batch| {
        for (placed, walk) in batch.walks() {
            let [before, after] = placed.margins.map(|margin| margin as usize);
            let end = walk.iter().map(kmers_of).sum::<usize>() - after;
            let (middle, mut passed) = ((before + end) / 2, 0);
            for step in walk {
                let on_step = passed..passed + kmers_of(step);
                totals[step.edge()][0] += (on_step.end.min(end) - on_step.start.max(before)) as u64;
                totals[step.edge()][1] += u64::from(on_step.contains(&middle));
                passed = on_step.end;
            }
        }
        totals
    };
    let shares = batches.par_chunks(batches.len().div_ceil(rayon::current_num_threads()).max(1));
    for share in shares.map(|batches| batches.iter().fold(totals.clone(), tally)).collect::<Vec<_>>() {
        totals.as_flattened_mut().iter_mut().zip(share.as_flattened()).for_each(|(total, more)| *total += more);
    }
    let [kmers, reads] = [0, 1].map(|figure| totals.iter().map(|total| total[figure]).sum::<u64>());
    let bases_per_kmer = (kmers + reads * (source.k as u64 - 1)) as f64 / kmers.max(1) as f64;
    for (edge, [kmers, arrivals]) in graph.edges.iter_mut().zip(totals) {
        (edge.depth, edge.arrivals) = (kmers as f64 * bases_per_kmer / edge.span, arrivals as f64);
    }
}

fn is_circling(walk: &[Step]) -> bool {
    let [first, inner @ .., last] = walk else { return false };
    walk.len() > LONGEST_CIRCLING && inner.contains(first) && inner.contains(last)
}
