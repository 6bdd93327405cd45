//! Finds where molecules run together, and counts the fragments that span each such place.
//!
//! A repeat here is any vertex or edge with several ways in and out, even one that two strains share.
//! A fragment spans it if one read
//! does, or if its mates come to it from the two sides at a plausible distance. The cost is two passes over the paths.

use rayon::prelude::*;

use super::depths::{Depths, Threaded};
use crate::front::euler::fragments::{self, Fragment};
use crate::genome::graph::{AssemblyGraph, ReadPath, Step, Vertex};
use crate::genome::mates::{self, Orientation};
use crate::input::profile::LONGEST_FRAGMENT;

/// A vertex of a de Bruijn graph has a way out for each base.
const MOST_WAYS: usize = 4;

pub struct Repeat {
    /// `None` if the ways meet at one vertex.
    pub shared: Option<Step>,
    /// The ways in and the ways out, all as steps that lead away from the repeat.
    pub sides: [Vec<Step>; 2],
}

impl Repeat {
    /// Reads that go round a tandem repeat seldom say how often, and its depth must stay whole to say so.
    pub fn is_in_loop(&self) -> bool {
        self.sides[0].iter().any(|&way| self.sides[1].contains(&!way))
    }
}

/// The fragments that go from each way in to each way out.
pub type Spanning = [[u32; MOST_WAYS]; MOST_WAYS];

pub fn find(graph: &AssemblyGraph, depths: &Depths) -> Vec<Repeat> {
    let ways = |vertex: Vertex| depths.adjacency.leaving(vertex);
    let at_vertices = (0..graph.junctions).map(|junction| (None, Vertex(2 * junction), Vertex(2 * junction)));
    let is_only_way = |step: Step| ways(graph.tail(step)).len() == 1;
    let edges = graph.steps().step_by(2).filter(|&step| is_only_way(step) && is_only_way(!step));
    let at_edges = edges.map(|step| (Some(step), graph.tail(step), graph.head(step)));
    // The two strands of a palindrome cannot be told apart.
    let turns_back = |&step: &Step| graph.head(step) == !graph.tail(step);
    let is_repeat = |&(shared, start, end): &(Option<Step>, Vertex, Vertex)| {
        let is_fork = |ways: &[Step]| (2..=MOST_WAYS).contains(&ways.len()) && !ways.iter().any(turns_back);
        is_fork(ways(!start)) && is_fork(ways(end)) && (shared.is_none() || start.junction() != end.junction())
    };
    let repeat =
        |(shared, start, end): (_, Vertex, _)| Repeat { shared, sides: [!start, end].map(|at| ways(at).to_vec()) };
    at_vertices.chain(at_edges).filter(is_repeat).map(repeat).collect()
}

/// A step that leads away from a repeat.
#[derive(Clone, Copy)]
struct Way {
    repeat: u32,
    side: u8,
    rank: u8,
}

/// The repeat, and the ranks of the way in and the way out, if these two lie on its two sides.
fn across(one: Way, other: Way) -> Option<(u32, [u8; 2])> {
    let ranks = if one.side == 0 { [one.rank, other.rank] } else { [other.rank, one.rank] };
    (one.repeat == other.repeat && one.side != other.side).then_some((one.repeat, ranks))
}

/// For each repeat.
pub fn spanning(threaded: &Threaded, repeats: &[Repeat]) -> Vec<Spanning> {
    let (Threaded { graph, paths, .. }, reads) = (threaded, threaded.inserts.reads);
    let ways = Ways::new(graph, repeats);
    let of_read = |path: ReadPath, at: usize| Some((ways.crossed_after(path, at)?, Fragment::of(reads, path.read)));
    let forked = paths.par_iter().filter(|path| path.steps.len() > 1);
    let mut passages: Vec<_> =
        forked.flat_map_iter(|path| (0..path.steps.len()).filter_map(move |at| of_read(path, at))).collect();

    let sizes = mates::measure(graph, paths, reads.libraries());
    for kind in mates::kinds(reads.libraries(), &sizes) {
        let mut plausible: Vec<_> = kind.size.peaks.iter().map(|peak| peak.plausible()).collect();
        // Longer inserts often pass several copies of a repeat, and are left to the back end.
        plausible.retain(|sizes| *sizes.end() <= LONGEST_FRAGMENT);
        if kind.size.orientation == Orientation::Inward && !plausible.is_empty() {
            passages.par_extend(kind.pairs(graph, paths).filter_map(|pair| {
                let (passage, insert) = ways.crossed_between(pair)?;
                plausible
                    .iter()
                    .any(|sizes| sizes.contains(&insert))
                    .then(|| (passage, Fragment::of(reads, pair[0].read)))
            }));
        }
    }

    passages.par_sort_unstable();
    let mut spanning = vec![Spanning::default(); repeats.len()];
    for same in passages.chunk_by(|a, b| a.0 == b.0) {
        let (repeat, [from, to]) = same[0].0;
        spanning[repeat as usize][usize::from(from)][usize::from(to)] =
            fragments::count_sorted(same.iter().map(|&(_, fragment)| fragment));
    }
    spanning
}

struct Ways<'a> {
    graph: &'a AssemblyGraph,
    repeats: &'a [Repeat],
    of_step: Vec<Option<Way>>,
}

impl<'a> Ways<'a> {
    fn new(graph: &'a AssemblyGraph, repeats: &'a [Repeat]) -> Self {
        let mut of_step = vec![None; 2 * graph.edges.len()];
        for (repeat, Repeat { sides, .. }) in (0..).zip(repeats) {
            for (side, steps) in (0..).zip(sides) {
                (0..).zip(steps).for_each(|(rank, step)| of_step[step.index()] = Some(Way { repeat, side, rank }));
            }
        }
        Self { graph, repeats, of_step }
    }

    /// The passage that a read makes from its step at this rank.
    fn crossed_after(&self, path: ReadPath, at: usize) -> Option<(u32, [u8; 2])> {
        let from = self.of_step[(!path.steps[at]).index()]?;
        let onward = path.steps.get(at + 1 + usize::from(self.repeats[from.repeat as usize].shared.is_some()))?;
        across(from, self.of_step[onward.index()]?)
    }

    /// The passage that lies between two mates, and the length that their fragment then has.
    fn crossed_between(&self, pair: [ReadPath; 2]) -> Option<((u32, [u8; 2]), i64)> {
        let ((one, one_reach), (other, other_reach)) = (self.last_way_in(pair[0])?, self.last_way_in(pair[1])?);
        let passage = across(one, other)?;
        let repeat = &self.repeats[one.repeat as usize];
        let shared = repeat.shared.map_or(0, |step| self.graph.step_len(step) as i64);
        (!repeat.is_in_loop()).then_some((passage, one_reach + shared + other_reach))
    }

    /// The last way by which a read runs towards a repeat, and the bases from the read's start to there.
    fn last_way_in(&self, path: ReadPath) -> Option<(Way, i64)> {
        let way_in = |(at, &step): (usize, &Step)| Some((at, self.of_step[(!step).index()]?));
        let (at, way) = path.steps.iter().enumerate().rev().find_map(way_in)?;
        Some((way, self.graph.walk_len(&path.steps[..=at]) as i64 - i64::from(path.start)))
    }
}
