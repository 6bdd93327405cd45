//! Gives each group of a repeat its own copy of what the groups share, and moves the reads there.
//!
//! A way may be in several groups. It then forks into their copies, and a read that ends in the shared
//! stretch is cut back to that way. The read keeps its length, so it counts again once the fork is parted too.

use rayon::prelude::*;

use super::depths::{Depths, Threaded};
use crate::front::euler::fragments;
use crate::genome::graph::{AssemblyGraph, Edge, ReadPath, ReadPaths, Step, Vertex};
use crate::genome::{Rule, Support};
use crate::input::reads::ReadId;
use crate::kernels::kmer;

/// Ways in and ways out that belong together, all as steps that lead away from their repeat.
pub type Group = [Vec<Step>; 2];

/// A repeat that is to be taken apart.
pub struct Parting {
    /// `None` if the ways meet at one vertex. Its copies are then empty edges.
    pub shared: Option<Step>,
    pub groups: Vec<Group>,
    pub rule: Rule,
    /// For each group, the fragments that stay in it and those that leave it.
    pub supports: Vec<Support>,
}

/// One group's copy of the shared stretch.
struct RepeatCopy<'a> {
    edge: usize,
    group: &'a Group,
    depth: f64,
}

impl RepeatCopy<'_> {
    fn has(&self, way: Step) -> bool {
        self.group.iter().any(|ways| ways.contains(&way))
    }
}

/// The copies of all repeats.
struct RepeatCopies<'a> {
    of_repeat: Vec<Vec<RepeatCopy<'a>>>,
    /// For each edge, the repeat that shared it.
    repeat_on: Vec<Option<u32>>,
    /// For each step, the repeat at a vertex that it led away from.
    repeat_before: Vec<Option<u32>>,
}

pub fn detach(threaded: &mut Threaded, depths: &Depths, partings: &[Parting]) {
    let Threaded { graph, paths, inserts, journal, .. } = threaded;
    let copies = RepeatCopies::lay(graph, depths, partings);
    for (Parting { rule, supports, .. }, copies) in partings.iter().zip(&copies.of_repeat) {
        for (copy, &support) in copies.iter().zip(supports) {
            journal.note_join(&mut graph.edges[copy.edge], *rule, support);
        }
    }
    let inside = |(rank, path): (usize, ReadPath)| {
        let [step] = *path.steps else { return None };
        let (own, mate) = (copies.on(step)?, fragments::mate(inserts.reads, path.read));
        let by_mate = mate.and_then(|mate| copy_at_mate(paths, rank, mate, own));
        Some((path.read, by_mate.unwrap_or_else(|| draw(mate.map_or(path.read, |mate| mate.min(path.read)), own))))
    };
    let inside: Vec<(ReadId, usize)> = paths.par_iter().enumerate().filter_map(inside).collect();
    paths.rewrite(|path, steps| match *path.steps {
        [step] if copies.on(step).is_some() => {
            let (_, edge) = inside[inside.binary_search_by_key(&path.read, |&(read, _)| read).ok()?];
            steps.push(Step::new(edge, step.is_reverse()));
            Some(path.start)
        }
        _ => copies.reroute(graph, path, steps),
    });
}

impl<'a> RepeatCopies<'a> {
    /// Adds the copies to the graph, and leads the ways to them.
    fn lay(graph: &mut AssemblyGraph, depths: &Depths, partings: &'a [Parting]) -> Self {
        let (mut repeat_on, mut repeat_before) = (vec![None; graph.edges.len()], vec![None; 2 * graph.edges.len()]);
        let mut of_repeat = Vec::with_capacity(partings.len());
        let mut new_tails: Vec<Option<Vertex>> = vec![None; 2 * graph.edges.len()];
        for (number, Parting { shared, groups, .. }) in (0..).zip(partings) {
            let mut copies = Vec::new();
            for group in groups {
                let [before, after] = group.each_ref().map(|ways| {
                    let tail = *new_tails[ways[0].index()].get_or_insert_with(|| graph.add_vertex());
                    ways.iter().for_each(|&way| graph.set_head(!way, !tail));
                    tail
                });
                let copy = shared.map_or(Edge::default(), |shared| graph.edge(shared).clone());
                let copy = Edge { from: !before, to: after, ..copy };
                let edge = shared.filter(|_| copies.is_empty()).map_or(graph.edges.len(), Step::edge);
                match graph.edges.get_mut(edge) {
                    Some(original) => *original = copy,
                    None => graph.edges.push(copy),
                }
                copies.push(RepeatCopy {
                    edge,
                    group,
                    depth: group.iter().flatten().map(|&way| depths.depth(way)).sum(),
                });
            }
            match shared {
                Some(shared) => repeat_on[shared.edge()] = Some(number),
                None => groups.iter().flatten().flatten().for_each(|way| repeat_before[way.index()] = Some(number)),
            }
            of_repeat.push(copies);
        }
        Self { of_repeat, repeat_on, repeat_before }
    }

    fn on(&self, step: Step) -> Option<&[RepeatCopy<'a>]> {
        Some(&self.of_repeat[self.repeat_on[step.edge()]? as usize])
    }

    /// Fills `steps` with the path's new ones, and returns its new start. `None` if it goes from one group to another.
    fn reroute(&self, graph: &AssemblyGraph, path: ReadPath, steps: &mut Vec<Step>) -> Option<i32> {
        let mut start = path.start;
        for (at, &step) in path.steps.iter().enumerate() {
            let before = at.checked_sub(1).map(|before| !path.steps[before]);
            if let Some(copies) = self.on(step) {
                let beside = [before, path.steps.get(at + 1).copied()];
                let mut fitting = copies.iter().filter(|copy| beside.iter().flatten().all(|&way| copy.has(way)));
                match (fitting.next()?, fitting.next()) {
                    (copy, None) => steps.push(Step::new(copy.edge, step.is_reverse())),
                    _ if at == 0 => start -= graph.step_len(step) as i32,
                    _ => {}
                }
                continue;
            }
            if let Some((before, repeat)) = before.zip(self.repeat_before[step.index()]) {
                let copy = self.of_repeat[repeat as usize].iter().find(|copy| copy.has(before) && copy.has(step))?;
                steps.push(Step::new(copy.edge, copy.group[0].contains(&step)));
            }
            steps.push(step);
        }
        Some(start)
    }
}

/// The copy beside which a read's mate lies. `rank` is that of the read's path.
fn copy_at_mate(paths: &ReadPaths, rank: usize, mate: ReadId, copies: &[RepeatCopy]) -> Option<usize> {
    let neighbours = rank.saturating_sub(1)..paths.len().min(rank + 2);
    let path = neighbours.map(|rank| paths.get(rank)).find(|path| path.read == mate)?;
    let beside = |copy: &&RepeatCopy| path.steps.iter().any(|&step| copy.has(step) || copy.has(!step));
    copies.iter().find(beside).map(|copy| copy.edge)
}

/// A copy for a fragment that fits them all, so that each keeps its share of the depth.
fn draw(read: ReadId, copies: &[RepeatCopy]) -> usize {
    const LOTS: usize = 1 << 16;
    let total: f64 = copies.iter().map(|copy| copy.depth).sum();
    let mut left = total * kmer::place(read.0.into(), LOTS) as f64 / LOTS as f64;
    let is_drawn = |copy: &&RepeatCopy| {
        left -= copy.depth;
        left < 0.0
    };
    copies.iter().find(is_drawn).unwrap_or(&copies[0]).edge
}
