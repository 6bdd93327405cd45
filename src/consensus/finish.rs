//! Hands the polished drafts back to the graph, with the reads' places on them.

use rayon::prelude::*;

use super::ConsensusStats;
use super::draft::Draft;
use super::placement::{self, Placement};
use crate::graph::{AssemblyGraph, ReadPath, ReadPaths};
use crate::reads::ReadStore;

/// Replaces each edge's bases and depth, and moves the paths to where the reads were mapped.
pub fn finish(
    graph: &mut AssemblyGraph,
    paths: &mut ReadPaths,
    drafts: Vec<Draft>,
    placements: &[Vec<Placement>],
    reads: &ReadStore,
    stats: &mut ConsensusStats,
) {
    *paths = moved_paths(graph, paths, &drafts, placements, reads);
    stats.mapped_reads = placements.iter().flatten().filter(|placement| placement.is_primary).count() as u64;
    let edges = graph.edges.par_iter_mut().zip(drafts).zip(placements);
    let mapped_bases = edges.map(|((edge, Draft { mut bases, core, .. }), placements)| {
        let spans = placements.iter().map(Placement::span);
        let covered: u64 =
            spans.map(|span| u64::from(span.end.min(core.end).saturating_sub(span.start.max(core.start)))).sum();
        bases.truncate(core.end as usize);
        bases.drain(..core.start as usize);
        if covered > 0 {
            edge.depth = covered as f64 / bases.len() as f64;
        }
        let scaled = |at: u32| (u64::from(at) * bases.len() as u64 / edge.bases.len().max(1) as u64) as u32;
        edge.copied = edge.copied.iter().map(|stretch| scaled(stretch.start)..scaled(stretch.end)).collect();
        edge.bases = bases;
        covered
    });
    stats.mapped_bases = mapped_bases.sum();
}

/// A path across a junction is kept: a mapping has only its longest part, and it is the few bases beside
/// a repeat that tell the copy.
fn moved_paths(
    graph: &AssemblyGraph,
    paths: &ReadPaths,
    drafts: &[Draft],
    placements: &[Vec<Placement>],
    reads: &ReadStore,
) -> ReadPaths {
    // A mate in the wrong copy would mislead the scaffolder.
    let mapped = placement::places(reads, drafts, placements, |placement| {
        !placement.is_ambiguous || reads.libraries().is_empty()
    });
    let (mut moved, mut crossing) = (ReadPaths::default(), paths.iter().filter(|path| path.steps.len() > 1).peekable());
    for (read, mapped) in reads.ids().zip(mapped) {
        if let Some(path) = crossing.next_if(|path| path.read == read) {
            let grown = drafts[path.steps[0].edge()].core.len() as i32 - graph.step_len(path.steps[0]) as i32;
            moved.push(ReadPath { start: path.start + grown, ..path });
        } else if let Some((step, start)) = mapped {
            moved.push(ReadPath { read, steps: &[step], start, len: reads.read_len(read) });
        }
    }
    moved
}
