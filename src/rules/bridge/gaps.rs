//! Closes gaps between dead ends with the bases of a long read.

use std::collections::BTreeMap;

use super::votes::{self, Link};
use crate::evidence::mapping::Walk;
use crate::genome::graph::{AssemblyGraph, Edge, ReadPaths, Step, Vertex};
use crate::input::reads::ReadStore;
use crate::kernels::dna;

/// A walk that stops this near a dead end has reached it. The last bases there are those of one or two reads.
const NEAR_END: usize = 150;
/// Bases of a read on each side of a gap that tell its place.
const ANCHOR_LEN: usize = 500;

/// What one read has in a gap, and the bases that it replaces at the two dead ends.
struct Fill {
    bases: Vec<u8>,
    replaced: [usize; 2],
}

/// Returns the number of gaps closed.
pub fn close(graph: &mut AssemblyGraph, paths: &mut ReadPaths, walks: &[Walk], reads: &ReadStore) -> usize {
    let adjacency = graph.adjacency();
    let is_dead_end =
        |step: Step| adjacency.leaving(graph.head(step)).is_empty() && adjacency.entering(graph.head(step)).len() == 1;
    let reached = |walk: &Walk| {
        let (first, last) = (walk.steps[0], walk.steps[walk.steps.len() - 1]);
        [(!first, walk.start), (last, graph.step_len(last) - walk.end)].map(|(step, short_by)| {
            (is_dead_end(step) && short_by <= NEAR_END && walk.on_read.len() >= ANCHOR_LEN).then_some((step, short_by))
        })
    };
    let mut reads_at: BTreeMap<Step, usize> = BTreeMap::new();
    walks.iter().flat_map(reached).flatten().for_each(|(end, _)| *reads_at.entry(end).or_default() += 1);
    let link = |(before, after): (&Walk, &Walk)| {
        let ((from, short_by), (to, other_short_by)) = (reached(before)[1]?, reached(after)[0]?);
        let (start, end) = (before.on_read.end as usize, after.on_read.start as usize);
        let mut bases = Vec::new();
        reads.seq(before.read).unpack(start..end.max(start), &mut bases);
        // Dead ends that overlap, by less than a k-mer or a read, lose that much on one side.
        let fill = Fill { bases, replaced: [short_by + start.saturating_sub(end), other_short_by] };
        let turn = |Fill { bases, replaced: [one, other] }| Fill {
            bases: dna::reverse_complement(&bases),
            replaced: [other, one],
        };
        let has_room = 2 * fill.replaced[0] < graph.step_len(from) && 2 * fill.replaced[1] < graph.step_len(to);
        has_room.then(|| Link::new(from, !to, fill, turn))
    };
    let links = walks.iter().zip(walks.iter().skip(1)).filter(|(one, other)| one.read == other.read).filter_map(link);
    let mut gaps = votes::believed(links.collect());
    // The true ends of molecules are ligated now and then, but most reads stop there.
    gaps.retain(|gap| 4 * gap.between.len() >= reads_at[&gap.from].min(reads_at[&!gap.to]));
    let typical = |Link { from, to, mut between }: Link<Vec<Fill>>| {
        between.sort_by_key(|fill| fill.bases.len() as i64 - (fill.replaced[0] + fill.replaced[1]) as i64);
        Link { from, to, between: between.swap_remove(between.len() / 2) }
    };
    let gaps: Vec<Link<Fill>> = gaps.into_iter().map(typical).collect();
    let closed = gaps.len();
    if closed > 0 {
        fill(graph, paths, gaps);
    }
    closed
}

fn fill(graph: &mut AssemblyGraph, paths: &mut ReadPaths, gaps: Vec<Link<Fill>>) {
    let depths: Vec<f64> = gaps.iter().map(|gap| graph.edges[gap.from.edge()].depth).collect();
    let ends: Vec<(Step, usize)> =
        gaps.iter().flat_map(|gap| [(gap.from, gap.between.replaced[0]), (!gap.to, gap.between.replaced[1])]).collect();
    let (heads, mut stubs) = cut_back(graph, paths, &ends);
    for ((gap, ends), depth) in gaps.into_iter().zip(heads.chunks(2)).zip(depths) {
        let bases = gap.between.bases;
        graph.edges.push(Edge {
            from: ends[0],
            to: !ends[1],
            bases,
            depth,
            required: true,
            copies: 1,
            ..Edge::default()
        });
    }
    stubs.sort_unstable();
    graph.remove_edges(paths, |edge, _| stubs.binary_search(&edge).is_ok());
    graph.merge_chains(paths);
}

/// Splits so many bases off the head of each step. Returns the new heads, and the edges that were split off.
fn cut_back(graph: &mut AssemblyGraph, paths: &mut ReadPaths, ends: &[(Step, usize)]) -> (Vec<Vertex>, Vec<usize>) {
    let (mut heads, mut stubs) = (Vec::from_iter(ends.iter().map(|&(step, _)| graph.head(step))), Vec::new());
    // The first part of an edge keeps its number, so the cuts near the start of one come last.
    for at_start in [false, true] {
        let due = || ends.iter().enumerate().filter(|(_, (step, len))| step.is_reverse() == at_start && *len > 0);
        let cut = |(_, &(step, len)): (usize, &(Step, usize))| {
            (step.edge(), if at_start { len } else { graph.step_len(step) - len })
        };
        let (cuts, first_new) = (Vec::from_iter(due().map(cut)), graph.edges.len());
        for (new, ((end, (step, _)), middle)) in (first_new..).zip(due().zip(graph.split_edges(paths, &cuts))) {
            heads[end] = if at_start { !middle } else { middle };
            stubs.push(if at_start { step.edge() } else { new });
        }
    }
    (heads, stubs)
}
