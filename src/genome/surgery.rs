//! The edits that change an edge's bases or its ends, and what each does to the reads' paths.

use std::ops::Range;

use super::graph::{AssemblyGraph, Carried, Edge, ReadPath, ReadPaths, Step, Vertex, unless_used};

pub struct Link {
    pub from: Step,
    pub to: Step,
    pub trimmed: [usize; 2],
    pub ways: Vec<Edge>,
}

/// Returns the edges that were trimmed off, which are still to be removed.
pub fn link(graph: &mut AssemblyGraph, paths: Carried, links: Vec<Link>) -> Vec<usize> {
    if links.is_empty() {
        return Vec::new();
    }
    let ends =
        Vec::from_iter(links.iter().flat_map(|link| [(link.from, link.trimmed[0]), (!link.to, link.trimmed[1])]));
    for &(step, _) in ends.iter().filter(|(_, trimmed)| *trimmed == 0) {
        let own = graph.add_vertex();
        graph.set_head(step, if step.is_reverse() { !own } else { own });
    }
    graph.drop_broken_paths(paths);
    let (heads, trimmed) = trim(graph, paths, &ends);
    for (link, heads) in links.into_iter().zip(heads.chunks(2)) {
        graph.edges.extend(link.ways.into_iter().map(|way| Edge { from: heads[0], to: !heads[1], ..way }));
    }
    trimmed
}

/// Splits so many bases off the head of each step. Returns the new heads, and the edges that were split off.
fn trim(graph: &mut AssemblyGraph, paths: Carried, ends: &[(Step, usize)]) -> (Vec<Vertex>, Vec<usize>) {
    let (mut heads, mut trimmed) = (Vec::from_iter(ends.iter().map(|&(step, _)| graph.head(step))), Vec::new());
    // The first part of an edge keeps its number, so the cuts near the start of one come last.
    for at_start in [false, true] {
        let due = || ends.iter().enumerate().filter(|(_, (step, len))| step.is_reverse() == at_start && *len > 0);
        let cut = |(_, &(step, len)): (usize, &(Step, usize))| {
            (step.edge(), if at_start { len } else { graph.step_len(step) - len })
        };
        let (cuts, first_new) = (Vec::from_iter(due().map(cut)), graph.edges.len());
        for (new, ((end, (step, _)), middle)) in (first_new..).zip(due().zip(graph.split_edges(paths, &cuts))) {
            heads[end] = if at_start { !middle } else { middle };
            trimmed.push(if at_start { step.edge() } else { new });
        }
    }
    (heads, trimmed)
}

pub fn cut(graph: &mut AssemblyGraph, paths: Carried, mut cuts: Vec<(usize, usize)>) {
    cuts.sort_unstable();
    cuts.dedup();
    // An edge keeps its number and its first part, so its last cut is made first.
    while !cuts.is_empty() {
        let last_of_each = Vec::from_iter(cuts.chunk_by(|a, b| a.0 == b.0).map(|own| own[own.len() - 1]));
        cuts.retain(|cut| last_of_each.binary_search(cut).is_err());
        graph.split_edges(paths, &last_of_each);
        graph.cut_after(paths, &Vec::from_iter(last_of_each.iter().map(|&(edge, _)| Step::new(edge, false))));
    }
}

pub fn open_circle(graph: &mut AssemblyGraph, paths: &mut [ReadPaths], circle: usize, repeat: Range<usize>) {
    let (from, to) = (graph.add_vertex(), graph.add_vertex());
    let edge = &mut graph.edges[circle];
    let (len, start, repeat_len) = (edge.bases.len() as i32, repeat.start as i32, repeat.len() as i32);
    edge.bases.rotate_left(repeat.start);
    edge.bases.extend_from_within(..repeat.len());
    edge.marks.iter_mut().for_each(|mark| mark.at = (mark.at as i32 - start).rem_euclid(len) as u32);
    (edge.from, edge.to, edge.copied) = (from, to, Vec::new());
    let moved = |path: ReadPath, steps: &mut Vec<Step>| {
        let first = path.steps[0];
        if first.edge() != circle {
            steps.extend_from_slice(path.steps);
            return Some(path.start);
        }
        steps.push(first);
        // A read's middle tells which end's copy of the repeat it starts in.
        let new_origin = if first.is_reverse() { len - start - repeat_len } else { start };
        let half = path.len as i32 / 2;
        Some((path.start + half - new_origin).rem_euclid(len) - half)
    };
    paths.iter_mut().for_each(|paths| paths.rewrite(moved));
}

/// Reads that touch the stretch, or come to the edge from another, lose their paths and are mapped afresh.
pub fn replace(graph: &mut AssemblyGraph, paths: &mut [ReadPaths], edge: usize, range: Range<usize>, bases: Vec<u8>) {
    let (len, lost) = (graph.edges[edge].bases.len(), range.len() as i32 - bases.len() as i32);
    let moved = |path: ReadPath, steps: &mut Vec<Step>| {
        steps.extend_from_slice(path.steps);
        if path.steps.iter().all(|step| step.edge() != edge) {
            return Some(path.start);
        }
        let [step] = *path.steps else { return None };
        let along_step = if step.is_reverse() { len - range.end..len - range.start } else { range.clone() };
        match path.start {
            start if start + path.len as i32 <= along_step.start as i32 => Some(start),
            start => (start >= along_step.end as i32).then_some(start - lost),
        }
    };
    paths.iter_mut().for_each(|paths| paths.rewrite(moved));
    graph.edges[edge].splice(range, bases);
}

/// Gives each circle a vertex at its start, and returns these vertices. A circle that was one edge stays one, and runs
/// forward.
pub fn turn(graph: &mut AssemblyGraph, paths: Carried, starts: &[(Step, usize)]) -> Vec<Vertex> {
    if starts.is_empty() {
        return Vec::new();
    }
    let (adjacency, first_new) = (graph.adjacency(), graph.edges.len());
    let is_lone = Vec::from_iter(starts.iter().map(|&(step, _)| adjacency.chained(graph.head(step)) == Some(step)));
    let cut =
        |&(step, at): &(Step, usize)| (step.edge(), if step.is_reverse() { graph.step_len(step) - at } else { at });
    let middles = graph.split_edges(paths, &Vec::from_iter(starts.iter().map(cut)));
    let mut walks = Vec::new();
    for (rank, &(step, _)) in starts.iter().enumerate().filter(|&(rank, _)| is_lone[rank]) {
        let second = Step::new(first_new + rank, step.is_reverse());
        walks.push(if step.is_reverse() { vec![step, second] } else { vec![second, step] });
    }
    graph.detach_walks(paths, &walks, unless_used);
    middles
        .into_iter()
        .zip(starts)
        .map(|(middle, (step, _))| if step.is_reverse() { !middle } else { middle })
        .collect()
}

/// A read that has a path in both graphs takes the new one.
pub fn put_beside(graph: &mut AssemblyGraph, paths: &mut ReadPaths, more: AssemblyGraph, mut more_paths: ReadPaths) {
    let (first_step, first_vertex) = (2 * graph.edges.len() as u32, 2 * graph.junctions);
    let moved = |vertex: Vertex| Vertex(vertex.0 + first_vertex);
    graph.junctions += more.junctions;
    graph.edges.extend(more.edges.into_iter().map(|edge| Edge { from: moved(edge.from), to: moved(edge.to), ..edge }));
    if more_paths.len() > 0 {
        more_paths.rewrite(|path, steps| {
            steps.extend(path.steps.iter().map(|step| Step(step.0 + first_step)));
            Some(path.start)
        });
        let mut all = Vec::from_iter(more_paths.iter().chain(paths.iter()));
        all.sort_by_key(|path| path.read);
        all.dedup_by_key(|path| path.read);
        *paths = all.into_iter().collect();
    }
}
