//! Joins single-copy edges by the walks that long reads take between them.

use super::votes::{self, Link};
use crate::evidence::coverage::Coverage;
use crate::evidence::mapping::Walk;
use crate::genome::graph::{AssemblyGraph, ReadPaths, Step, Vertex, reversed};
use crate::input::profile::Profile;

/// Bases of a read on a single-copy edge that tell it from the edges like it.
const ANCHOR_LEN: usize = 300;

/// Returns the number of bridges.
pub fn cross(graph: &mut AssemblyGraph, paths: &mut ReadPaths, walks: &[Walk], builder: &Profile) -> usize {
    let mut is_unique = Coverage::measure(graph, paths, builder).unique_edges(graph);
    // A shorter edge may be one copy's variant inside a repeat, which a read's errors can miss or mimic.
    is_unique.iter_mut().zip(&graph.edges).for_each(|(is_unique, edge)| *is_unique &= edge.bases.len() >= ANCHOR_LEN);
    let links = walks.iter().flat_map(|walk| links(graph, walk, &is_unique));
    let bridges: Vec<Link<Vec<Step>>> =
        votes::believed(links.collect()).into_iter().map(|bridge| commonest(graph, bridge)).collect();
    if !bridges.is_empty() {
        build(graph, paths, &bridges, &is_unique);
    }
    bridges.len()
}

/// From each single-copy edge that a read lies well on to the next.
fn links(graph: &AssemblyGraph, walk: &Walk, is_unique: &[bool]) -> Vec<Link<Vec<Step>>> {
    let has_anchor_len = |&rank: &usize| {
        let step = walk.steps[rank];
        let start = if rank == 0 { walk.start } else { 0 };
        let end = if rank + 1 == walk.steps.len() { walk.end } else { graph.step_len(step) };
        is_unique[step.edge()] && (start..end).len() >= ANCHOR_LEN
    };
    let ranks: Vec<usize> = (0..walk.steps.len()).filter(has_anchor_len).collect();
    let link = |(&from, &to): (&usize, &usize)| {
        Link::new(walk.steps[from], walk.steps[to], walk.steps[from + 1..to].to_vec(), |steps| reversed(&steps))
    };
    ranks.iter().zip(ranks.iter().skip(1)).map(link).collect()
}

/// Reads differ in the variants that their errors pick, so the walk with the steps that most of them take wins.
fn commonest(graph: &AssemblyGraph, Link { from, to, between: mut walks }: Link<Vec<Vec<Step>>>) -> Link<Vec<Step>> {
    /// Comparing them all takes the square of this.
    const MOST_COMPARED: usize = 30;
    walks.truncate(MOST_COMPARED);
    let unshared = |one: &[Step], other: &[Step]| one.iter().filter(|step| !other.contains(step)).count();
    let distance = |one: &Vec<Step>, other: &Vec<Step>| {
        graph.walk_len(one).abs_diff(graph.walk_len(other)) + unshared(one, other) + unshared(other, one)
    };
    let central = walks.iter().min_by_key(|walk| walks.iter().map(|other| distance(walk, other)).sum::<usize>());
    Link { from, to, between: central.cloned().unwrap_or_default() }
}

/// Gives each bridge a copy of its walk, and removes the repeats that no single-copy edge leads to any more.
fn build(graph: &mut AssemblyGraph, paths: &mut ReadPaths, bridges: &[Link<Vec<Step>>], is_unique: &[bool]) {
    let mut left_behind = Vec::new();
    let mut detach = |graph: &mut AssemblyGraph, step: Step, head: Vertex| {
        left_behind.push(graph.head(step).junction());
        let edge = &mut graph.edges[step.edge()];
        if step.is_reverse() { edge.from = !head } else { edge.to = head }
    };
    let (mut walks, mut ends) = (Vec::new(), Vec::new());
    for Link { from, to, between } in bridges {
        let start = graph.add_vertex();
        let end = if between.is_empty() { start } else { graph.add_vertex() };
        detach(graph, *from, start);
        detach(graph, !*to, !end);
        if !between.is_empty() {
            walks.push(between.clone());
            ends.push((start, end));
        }
    }
    let mut is_needed = vec![true; graph.junctions as usize];
    left_behind.sort_unstable();
    for component in graph.components(|_| true) {
        let junctions =
            || component.iter().flat_map(|&edge| [graph.edges[edge].from, graph.edges[edge].to]).map(Vertex::junction);
        if component.iter().all(|&edge| !is_unique[edge])
            && junctions().any(|it| left_behind.binary_search(&it).is_ok())
        {
            junctions().for_each(|junction| is_needed[junction] = false);
        }
    }
    graph.join_walks(paths, &walks);
    let first_new = graph.edges.len() - walks.len();
    for (edge, (start, end)) in graph.edges[first_new..].iter_mut().zip(ends) {
        (edge.from, edge.to) = (start, end);
    }
    graph.drop_broken_paths(paths);
    graph.remove_edges(paths, |_, edge| !is_needed[edge.from.junction()]);
    graph.merge_chains(paths);
}
