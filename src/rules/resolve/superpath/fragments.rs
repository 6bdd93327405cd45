//! The reads and pairs that can say where a walk goes next, by the step on which they start.

use std::ops::{Range, RangeInclusive};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::genome::graph::{AssemblyGraph, ReadPath, ReadPaths, Step};
use crate::genome::mates::{self, InsertSize, Orientation};
use crate::input::reads::Library;

/// A read in one direction, and the mate that lies ahead of it in that direction.
pub struct Fragment {
    steps: Range<usize>,
    pub mate: Option<Mate>,
}

pub struct Mate {
    steps: Range<usize>,
    /// How far the start of the mate's first step may lie from the start of the read's.
    pub distance: RangeInclusive<i64>,
    /// How far the end of its last step may lie from there.
    pub reach: i64,
    /// The rank of its kind of pair.
    kind: usize,
}

#[derive(Default)]
pub struct Fragments {
    /// In the order of their reads' steps, so that those which start alike lie together.
    fragments: Vec<Fragment>,
    /// For each step, its first fragment.
    starts: Vec<usize>,
    steps: Vec<Step>,
    /// Of each kind of pair.
    sizes: Vec<InsertSize>,
}

impl Fragments {
    pub fn new(graph: &AssemblyGraph, paths: &ReadPaths, libraries: &[Library], sizes: &[InsertSize]) -> Self {
        let mut all = Self::default();
        // For each read, whether its path has been taken forwards and backwards.
        let reads = paths.len().checked_sub(1).map_or(0, |last| paths.get(last).read.index() + 1);
        let taken: Vec<[AtomicBool; 2]> = (0..reads).map(|_| Default::default()).collect();
        let taken = |path: ReadPath, backwards: bool| &taken[path.read.index()][usize::from(backwards)];
        for (rank, kind) in mates::kinds(libraries, sizes).enumerate() {
            all.sizes.push(kind.size.clone());
            let both_ways = kind.pairs(graph, paths).flat_map_iter(|[one, other]| [(one, other), (other, one)]);
            let leaving = both_ways.filter_map(|(read, mate)| leaving_its_step(graph, read, mate, kind.size));
            all.add(leaving, |part, (near, far, distance)| {
                taken(near.path, near.backwards).store(true, Relaxed);
                let reach = distance.end() + graph.walk_len(far.path.steps) as i64;
                let mate = Mate { steps: part.keep(graph, &far), distance, reach, kind: rank };
                Fragment { steps: part.keep(graph, &near), mate: Some(mate) }
            });
        }
        let both_ways =
            paths.par_iter().filter(|path| path.steps.len() > 1).flat_map_iter(|path| [(path, false), (path, true)]);
        all.add(
            both_ways.filter(|&(path, backwards)| !taken(path, backwards).load(Relaxed)),
            |part, (path, backwards)| Fragment {
                steps: part.keep(graph, &Strand::new(graph, path, backwards)),
                mate: None,
            },
        );
        let read = |fragment: &Fragment| &all.steps[fragment.steps.clone()];
        all.fragments.par_sort_unstable_by(|one, other| read(one).cmp(read(other)));
        let start = |step: usize| all.fragments.partition_point(|fragment| read(fragment)[0].index() < step);
        all.starts = (0..2 * graph.edges.len() + 1).into_par_iter().map(start).collect();
        all
    }

    /// Adds a fragment for each item, in order. `make` keeps its steps in the part that it is given.
    fn add<T>(&mut self, items: impl ParallelIterator<Item = T>, make: impl Fn(&mut Self, T) -> Fragment + Sync) {
        let fill = |mut part: Self, item| {
            let fragment = make(&mut part, item);
            part.fragments.push(fragment);
            part
        };
        let parts: Vec<Self> = items.fold(Self::default, fill).collect();
        self.fragments.reserve(parts.iter().map(|part| part.fragments.len()).sum());
        for Self { fragments, steps, .. } in parts {
            let shifted = |range: Range<usize>| range.start + self.steps.len()..range.end + self.steps.len();
            self.fragments.extend(fragments.into_iter().map(|Fragment { steps, mate }| Fragment {
                steps: shifted(steps),
                mate: mate.map(|mate| Mate { steps: shifted(mate.steps), ..mate }),
            }));
            self.steps.extend(steps);
        }
    }

    fn keep(&mut self, graph: &AssemblyGraph, strand: &Strand) -> Range<usize> {
        let (first, steps) = (self.steps.len(), strand.path.steps.iter());
        if strand.backwards {
            self.steps.extend(steps.rev().map(|&step| one_way(graph, !step)));
        } else {
            self.steps.extend(steps.map(|&step| one_way(graph, step)));
        }
        first..self.steps.len()
    }

    pub fn is_empty(&self) -> bool {
        self.fragments.is_empty()
    }

    pub fn starting_on(&self, step: Step) -> &[Fragment] {
        &self.fragments[self.starts[step.index()]..self.starts[step.index() + 1]]
    }

    /// Of fragments whose reads share their first `shared` steps, those that take `step` next, or
    /// that end there.
    pub fn going_on<'a>(&self, alike: &'a [Fragment], shared: usize, step: Option<Step>) -> &'a [Fragment] {
        let next = |fragment: &Fragment| self.read(fragment).get(shared).copied();
        // Most cohorts go on all alike.
        match [alike.first(), alike.last()].map(|fragment| fragment.map(next)) {
            [Some(first), Some(last)] if first == step && last == step => return alike,
            [Some(first), Some(last)] if first <= step && step <= last => {}
            _ => return &alike[..0],
        }
        let from = &alike[alike.partition_point(|fragment| next(fragment) < step)..];
        &from[..from.partition_point(|fragment| next(fragment) == step)]
    }

    fn read(&self, fragment: &Fragment) -> &[Step] {
        &self.steps[fragment.steps.clone()]
    }

    /// How many standard deviations a distance to the mate is above the expected one.
    pub fn deviations(&self, mate: &Mate, distance: i64) -> f64 {
        let size = &self.sizes[mate.kind];
        size.deviations((distance - mate.distance.start() + size.plausible().start()) as f64)
    }

    pub fn mate(&self, mate: &Mate) -> &[Step] {
        &self.steps[mate.steps.clone()]
    }
}

/// The read and its mate in the direction of the insert, and how far apart their first steps may start;
/// unless the insert cannot leave the read's first step.
fn leaving_its_step<'a>(
    graph: &AssemblyGraph,
    read: ReadPath<'a>,
    mate: ReadPath<'a>,
    size: &InsertSize,
) -> Option<(Strand<'a>, Strand<'a>, RangeInclusive<i64>)> {
    let outward = size.orientation == Orientation::Outward;
    let near = Some(Strand::new(graph, read, outward)).filter(|near| near.is_near_end(graph, size))?;
    let far = Strand::new(graph, mate, !outward);
    let shift = near.start - (far.start + i64::from(mate.len));
    let distance = size.plausible().start() + shift..=size.plausible().end() + shift;
    let on_one_step = mate.steps.len() == 1 && near.first == far.first && distance.contains(&0);
    (!on_one_step && *distance.end() >= 0).then_some((near, far, distance))
}

/// The empty edge of a palindrome is the same step in both directions. This picks one name for it.
pub fn one_way(graph: &AssemblyGraph, step: Step) -> Step {
    let edge = &graph.edges[step.edge()];
    if edge.bases.is_empty() && edge.from == !edge.to { Step::new(step.edge(), false) } else { step }
}

/// A read's path, seen in one direction.
struct Strand<'a> {
    path: ReadPath<'a>,
    backwards: bool,
    first: Step,
    /// Where the read begins, from the start of `first`.
    start: i64,
}

impl<'a> Strand<'a> {
    fn new(graph: &AssemblyGraph, path: ReadPath<'a>, backwards: bool) -> Self {
        let (first, start) = if backwards {
            let end = i64::from(path.start) + i64::from(path.len);
            (!path.steps[path.steps.len() - 1], graph.walk_len(path.steps) as i64 - end)
        } else {
            (path.steps[0], path.start.into())
        };
        Self { path, backwards, first, start }
    }

    fn is_near_end(&self, graph: &AssemblyGraph, size: &InsertSize) -> bool {
        graph.step_len(self.first) as i64 - self.start < *size.plausible().end()
    }
}
