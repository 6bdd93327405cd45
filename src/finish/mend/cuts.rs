//! Cuts contigs and opens circles.

use std::ops::Range;

use crate::finish::audit::{Doubt, Kind};
use crate::finish::contigs::Contig;
use crate::genome::graph::{AssemblyGraph, ReadPaths, Step};

/// Cuts what the reads contradict, and opens the circles that they do not close. Returns the places changed.
pub fn cut(graph: &mut AssemblyGraph, paths: &mut ReadPaths, contigs: &[Contig], doubts: &[Doubt]) -> usize {
    let (mut cuts, mut opened) = (Vec::new(), Vec::new());
    for doubt in doubts {
        let (contig, Range { start, end }) = (&contigs[doubt.contig], doubt.range.clone());
        let points = match doubt.kind {
            Kind::Linear if !opened.contains(&doubt.contig) => {
                opened.extend(open_circle(graph, paths, contig, start..end).then_some(doubt.contig));
                continue;
            }
            // What lies between the two ends of a false join belongs to neither side for sure.
            Kind::Contradicted if end - start >= SHORTEST_PIECE => vec![start, end],
            Kind::Contradicted | Kind::DepthStep | Kind::ThinJoin => vec![start.midpoint(end)],
            Kind::Unsupported if contig.is_circular() => vec![start.midpoint(end)],
            _ => continue,
        };
        let on_contig = points.into_iter().map(|at| at.rem_euclid(contig.len as i32) as usize);
        cuts.extend(on_contig.filter_map(|at| Some((doubt.contig, on_own_edge(graph, contig, at)?))));
    }
    let mut cuts: Vec<_> =
        cuts.into_iter().filter(|(contig, _)| !opened.contains(contig)).map(|(_, cut)| cut).collect();
    cuts.sort_unstable();
    cuts.dedup();
    let changed = opened.len() + cuts.len();
    // An edge keeps its number and its first part, so its last cut is made first.
    while !cuts.is_empty() {
        let last_of_each: Vec<(usize, usize)> =
            cuts.chunk_by(|a, b| a.0 == b.0).map(|own| own[own.len() - 1]).collect();
        cuts.retain(|cut| last_of_each.binary_search(cut).is_err());
        graph.split_edges(paths, &last_of_each);
        graph.cut_after(paths, &Vec::from_iter(last_of_each.iter().map(|&(edge, _)| Step::new(edge, false))));
    }
    if changed > 0 {
        graph.merge_chains(paths);
    }
    changed
}

/// A shorter piece between two cuts would be no contig.
const SHORTEST_PIECE: i32 = 200;

/// The edge and the base in it at this point of a contig, unless other contigs may use that edge too.
pub fn on_own_edge(graph: &AssemblyGraph, contig: &Contig, mut at: usize) -> Option<(usize, usize)> {
    for &step in &contig.walk {
        let len = graph.step_len(step);
        if at < len {
            let on_edge = if step.is_reverse() { len - at } else { at };
            return (graph.edges[step.edge()].copies <= 1 && len > 1).then(|| (step.edge(), on_edge.clamp(1, len - 1)));
        }
        at -= len;
    }
    None
}

/// Makes a circle of one edge the linear molecule that has `repeat` at both ends. Tells whether it could.
fn open_circle(graph: &mut AssemblyGraph, paths: &mut ReadPaths, circle: &Contig, repeat: Range<i32>) -> bool {
    let [step] = circle.walk[..] else { return false };
    let (len, repeat_len) = (circle.len as i32, repeat.len() as i32);
    let start = if step.is_reverse() { len - repeat.end } else { repeat.start }.rem_euclid(len);
    let (from, to) = (graph.add_vertex(), graph.add_vertex());
    let edge = &mut graph.edges[step.edge()];
    edge.bases.rotate_left(start as usize);
    edge.bases.extend_from_within(..repeat_len as usize);
    (edge.from, edge.to, edge.copied) = (from, to, Vec::new());
    paths.rewrite(|path, steps| {
        let first = path.steps[0];
        if first.edge() != step.edge() {
            steps.extend_from_slice(path.steps);
            return Some(path.start);
        }
        steps.push(first);
        // A read's middle tells which end's copy of the repeat it starts in.
        let new_origin = if first.is_reverse() { len - start - repeat_len } else { start };
        let half = path.len as i32 / 2;
        Some((path.start + half - new_origin).rem_euclid(len) - half)
    });
    true
}
