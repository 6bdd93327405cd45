//! Where the reads lie in the graph.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::bidirected::AssemblyGraph;
use super::edge::Edge;
use super::ids::{Step, Vertex};
use crate::input::reads::ReadId;
use crate::kernels::parallel::{self, Balanced};

/// One read's walk, in the read's own direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ReadPath<'a> {
    pub read: ReadId,
    /// Never empty.
    pub steps: &'a [Step],
    /// The read's first base, counted from the start of the first step. A read may hang over either
    /// end of its walk, so this can be negative.
    pub start: i32,
    pub len: u32,
}

impl ReadPath<'_> {
    /// The step under the read's middle, and the place on that step.
    pub fn middle(self, graph: &AssemblyGraph) -> Option<(Step, usize)> {
        let mut at = usize::try_from(self.start + (self.len / 2) as i32).ok()?;
        for &step in self.steps {
            match at.checked_sub(graph.step_len(step)) {
                Some(beyond) => at = beyond,
                None => return Some((step, at)),
            }
        }
        None
    }

    /// The edge under the read's middle, and the place counted from that edge's start.
    pub fn middle_on_edge(self, graph: &AssemblyGraph) -> Option<(usize, usize)> {
        let (step, at) = self.middle(graph)?;
        Some((step.edge(), if step.is_reverse() { graph.step_len(step) - 1 - at } else { at }))
    }
}

/// The paths of the reads that have one place, in order of read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ReadPaths {
    entries: Vec<Entry>,
    steps: Vec<Step>,
}

/// Packed, since there is one for each read.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[repr(Rust, packed(4))]
struct Entry {
    read: ReadId,
    start: i32,
    len: u32,
    /// The short reads of a human genome have over 2^32 steps.
    steps_end: u64,
}

impl AsMut<[ReadPaths]> for ReadPaths {
    fn as_mut(&mut self) -> &mut [Self] {
        std::slice::from_mut(self)
    }
}

impl<'a> FromIterator<ReadPath<'a>> for ReadPaths {
    fn from_iter<I: IntoIterator<Item = ReadPath<'a>>>(paths: I) -> Self {
        let mut all = Self::default();
        paths.into_iter().for_each(|path| all.push(path));
        all
    }
}

impl ReadPaths {
    pub fn push(&mut self, path: ReadPath) {
        self.steps.extend_from_slice(path.steps);
        let ReadPath { read, start, len, .. } = path;
        self.entries.push(Entry { read, start, len, steps_end: self.steps.len() as u64 });
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = ReadPath<'_>> {
        (0..self.entries.len()).map(|at| self.get(at))
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn par_iter(&self) -> impl IndexedParallelIterator<Item = ReadPath<'_>> {
        (0..self.entries.len()).into_par_iter().map(|at| self.get(at))
    }

    /// The path with this rank.
    #[inline]
    pub fn get(&self, at: usize) -> ReadPath<'_> {
        let Entry { read, start, len, steps_end } = self.entries[at];
        let steps_start = at.checked_sub(1).map_or(0, |before| self.entries[before].steps_end);
        ReadPath { read, start, len, steps: &self.steps[steps_start as usize..steps_end as usize] }
    }

    /// For each edge, the sorted places of the midpoints of its reads, leaving out those in copied
    /// stretches and counting as if these were cut out.
    pub fn midpoints(&self, graph: &AssemblyGraph) -> Vec<Vec<u32>> {
        let key = |(edge, at): (usize, usize)| (edge as u64) << 32 | at as u64;
        let mut all: Vec<u64> = self.par_iter().map(|path| path.middle_on_edge(graph).map_or(u64::MAX, key)).collect();
        all.par_sort_unstable();
        let before = |edge: usize| all.partition_point(|&place| place < (edge as u64) << 32);
        let of_edge = |(number, edge): (usize, &Edge)| {
            let mut places: Vec<u32> =
                all[before(number)..before(number + 1)].iter().map(|&place| place as u32).collect();
            let (mut stretches, mut cut) = (edge.copied.iter().peekable(), 0);
            places.retain_mut(|place| {
                while let Some(stretch) = stretches.next_if(|stretch| stretch.end <= *place) {
                    cut += stretch.len() as u32;
                }
                let outside = stretches.peek().is_none_or(|stretch| *place < stretch.start);
                *place -= cut;
                outside
            });
            places
        };
        graph.edges.par_iter().enumerate().map(of_edge).collect()
    }

    /// Of `all` reads, those that may reach one of these vertices or lie on an edge that `is_wanted`. A read
    /// that has no path may lie anywhere.
    pub fn reads_near(
        &self,
        graph: &AssemblyGraph,
        vertices: impl Iterator<Item = Vertex>,
        is_wanted: impl Fn(usize) -> bool,
        all: impl Iterator<Item = ReadId>,
    ) -> Vec<ReadId> {
        let mut is_near = vec![false; graph.junctions as usize];
        vertices.for_each(|vertex| is_near[vertex.junction()] = true);
        let is_elsewhere = |path: &ReadPath| {
            let ((from, to), len) = (graph.walk_ends(path.steps), path.len as i32);
            // A read's place in the layout is a little off.
            let reaches_start = path.start < len / 4 && is_near[from.junction()];
            let reaches_end = path.start + len + len / 4 > graph.walk_len(path.steps) as i32 && is_near[to.junction()];
            !reaches_start && !reaches_end && !path.steps.iter().any(|step| is_wanted(step.edge()))
        };
        let mut elsewhere = self.iter().filter(is_elsewhere).map(|path| path.read).peekable();
        all.filter(|read| elsewhere.next_if_eq(read).is_none()).collect()
    }

    /// Replaces every path. `new_path` fills the empty vector with the new steps and returns the new
    /// start, or returns `None` to drop the path.
    pub fn rewrite(&mut self, new_path: impl Fn(ReadPath, &mut Vec<Step>) -> Option<i32> + Sync) {
        self.rewrite_with(|_: &mut (), path, steps| new_path(path, steps));
    }

    /// The same, with scratch space for each batch of paths.
    pub fn rewrite_with<S: Default>(
        &mut self,
        new_path: impl Fn(&mut S, ReadPath, &mut Vec<Step>) -> Option<i32> + Sync,
    ) {
        const BATCH: usize = 1 << 12;
        let rewrite = |first: usize| {
            let mut batch = Self { entries: Vec::with_capacity(BATCH), steps: Vec::with_capacity(BATCH) };
            let (mut scratch, mut steps) = (S::default(), Vec::new());
            for path in (first..self.entries.len().min(first + BATCH)).map(|at| self.get(at)) {
                steps.clear();
                if let Some(start) = new_path(&mut scratch, path, &mut steps) {
                    batch.push(ReadPath { steps: &steps, start, ..path });
                }
            }
            batch
        };
        self.refill((0..self.entries.len()).into_par_iter().step_by(BATCH).balanced().map(rewrite).collect());
    }

    /// Becomes the paths of all these batches, in order.
    pub fn refill(&mut self, mut batches: Vec<Self>) {
        let offsets = parallel::offsets(batches.iter().map(|batch| batch.steps.len()));
        let shift = |(batch, offset): (&mut Self, usize)| {
            batch.entries.iter_mut().for_each(|entry| entry.steps_end += offset as u64)
        };
        batches.par_iter_mut().zip(offsets).for_each(shift);
        let (entries, steps): (Vec<_>, Vec<_>) = batches.into_iter().map(|batch| (batch.entries, batch.steps)).unzip();
        parallel::concat_into(&mut self.entries, &entries);
        parallel::concat_into(&mut self.steps, &steps);
    }
}
