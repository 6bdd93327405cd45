//! Carries read paths into a graph whose edges are walks of the old one.

use super::bidirected::AssemblyGraph;
use super::ids::Step;
use super::paths::{ReadPath, ReadPaths};
use crate::kernels::lists::Lists;

/// Where an old step lies in the new graph.
#[derive(Clone, Copy)]
struct Place {
    step: Step,
    /// Rank among the old steps of the new one.
    rank: u32,
    is_last: bool,
    offset: i32,
}

/// One way to lay the start of a path in the new graph.
#[derive(Clone, Copy)]
struct Trail {
    place: Place,
    /// The trail that is one old step shorter.
    before: Option<usize>,
}

pub struct Places<'a> {
    old: &'a AssemblyGraph,
    walks: &'a [Vec<Step>],
    /// Those at the start of a new step come first.
    of_step: Lists<Place>,
    /// The place of each old step that has just one.
    only: Vec<Option<Place>>,
}

impl<'a> Places<'a> {
    /// New edge `i` is `walks[i]`.
    pub fn new(old: &'a AssemblyGraph, walks: &'a [Vec<Step>]) -> Self {
        let mut places = Vec::with_capacity(2 * old.edges.len());
        for (edge, walk) in walks.iter().enumerate() {
            let (mut before, mut after) = (0, old.walk_len(walk) as i32);
            for (rank, &step) in (0..).zip(walk) {
                let (len, forward, left) =
                    (old.step_len(step) as i32, Step::new(edge, false), walk.len() as u32 - 1 - rank);
                after -= len;
                places.push((step.index(), Place { step: forward, rank, is_last: left == 0, offset: before }));
                places.push(((!step).index(), Place { step: !forward, rank: left, is_last: rank == 0, offset: after }));
                before += len;
            }
        }
        let with_rank = |is_first: bool| places.iter().copied().filter(move |(_, place)| (place.rank == 0) == is_first);
        let of_step = Lists::new(2 * old.edges.len(), with_rank(true).chain(with_rank(false)));
        let only = |step: Step| if let [place] = *of_step.of(step.index()) { Some(place) } else { None };
        Self { old, walks, only: old.steps().map(only).collect(), of_step }
    }

    pub fn move_paths(&self, paths: &mut ReadPaths) {
        paths.rewrite_with(|trails, path, steps| match self.whole(path, steps) {
            None if path.steps.len() > 1 => self.longest_part(path, trails, steps),
            start => start,
        });
    }

    /// The usual case: each step has one place, and those follow each other.
    #[inline]
    fn whole(&self, path: ReadPath, steps: &mut Vec<Step>) -> Option<i32> {
        let first = self.only[path.steps[0].index()]?;
        let mut last = first;
        steps.push(first.step);
        for step in &path.steps[1..] {
            let place = self.only[step.index()]?;
            if last.is_last && place.rank == 0 {
                steps.push(place.step);
            } else if (place.step, place.rank) != (last.step, last.rank + 1) {
                return None;
            }
            last = place;
        }
        Some(path.start + first.offset)
    }

    /// Cuts the path where the new graph cannot follow it, and takes the part with the most of the
    /// read among those that have one place.
    fn longest_part(&self, path: ReadPath, trails: &mut Vec<Trail>, steps: &mut Vec<Step>) -> Option<i32> {
        let (mut rest, mut start) = (path.steps, path.start);
        let (mut best_start, mut most_bases) = (None, i32::MIN);
        while !rest.is_empty() {
            let (followed, ways) = self.follow(rest, trails);
            let len = self.old.walk_len(&rest[..followed]) as i32;
            let bases = len.min(start + path.len as i32) - start.max(0);
            if ways == 1 && bases > most_bases {
                steps.clear();
                for trail in std::iter::successors(trails.last(), |trail| trail.before.map(|at| &trails[at])) {
                    if trail.place.rank == 0 || trail.before.is_none() {
                        steps.push(trail.place.step);
                        best_start = Some(start + trail.place.offset);
                    }
                }
                steps.reverse();
                most_bases = bases;
            }
            (rest, start) = (&rest[followed..], start - len);
        }
        best_start
    }

    /// How many of the steps the new graph can follow, at least one, and in how many ways. The
    /// trails of those ways end `trails`.
    fn follow(&self, steps: &[Step], trails: &mut Vec<Trail>) -> (usize, usize) {
        trails.clear();
        trails.extend(self.of_step.of(steps[0].index()).iter().map(|&place| Trail { place, before: None }));
        let mut live = 0..trails.len();
        for (followed, step) in steps.iter().enumerate().skip(1) {
            let mut at_ends = [None; 2];
            for at in live.clone() {
                let Place { step: new, rank, offset, .. } = trails[at].place;
                match self.old_step(new, rank as usize + 1) {
                    Some(next) if next == *step => {
                        let offset = offset + self.old.step_len(steps[followed - 1]) as i32;
                        let is_last = self.old_step(new, rank as usize + 2).is_none();
                        trails.push(Trail {
                            place: Place { step: new, rank: rank + 1, is_last, offset },
                            before: Some(at),
                        });
                    }
                    Some(_) => {}
                    // Two ways into a place already show that the path is ambiguous.
                    None => at_ends = [Some(at), at_ends[0]],
                }
            }
            for at in at_ends.into_iter().flatten() {
                let firsts = self.of_step.of(step.index()).iter().take_while(|place| place.rank == 0);
                trails.extend(firsts.map(|&place| Trail { place, before: Some(at) }));
            }
            if trails.len() == live.end {
                return (followed, live.len());
            }
            live = live.end..trails.len();
        }
        (steps.len(), live.len())
    }

    /// The old step with this rank in a new one.
    fn old_step(&self, new: Step, rank: usize) -> Option<Step> {
        let walk = &self.walks[new.edge()];
        if new.is_reverse() { Some(!walk[walk.len().checked_sub(rank + 1)?]) } else { walk.get(rank).copied() }
    }
}
