//! Where the reads lie in the graph.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{AssemblyGraph, Step};
use crate::reads::ReadId;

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

/// The paths of the reads that have one place, in order of read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ReadPaths {
    entries: Vec<Entry>,
    steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Entry {
    read: ReadId,
    start: i32,
    len: u32,
    steps_end: u32,
}

impl ReadPaths {
    pub fn push(&mut self, path: ReadPath) {
        self.steps.extend_from_slice(path.steps);
        let ReadPath { read, start, len, .. } = path;
        self.entries.push(Entry { read, start, len, steps_end: self.steps.len() as u32 });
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
    pub fn get(&self, at: usize) -> ReadPath<'_> {
        let Entry { read, start, len, steps_end } = self.entries[at];
        let steps_start = at.checked_sub(1).map_or(0, |before| self.entries[before].steps_end);
        ReadPath { read, start, len, steps: &self.steps[steps_start as usize..steps_end as usize] }
    }

    /// For each edge, the sorted places of the midpoints of its reads, leaving out those in copied
    /// stretches and counting as if these were cut out.
    pub fn midpoints(&self, graph: &AssemblyGraph) -> Vec<Vec<u32>> {
        let mut midpoints = vec![Vec::new(); graph.edges.len()];
        for path in self.iter() {
            let mut at = path.start + path.len as i32 / 2;
            for &step in path.steps {
                let len = graph.step_len(step) as i32;
                if (0..len).contains(&at) {
                    midpoints[step.edge()].push(if step.is_reverse() { len - 1 - at } else { at } as u32);
                }
                at -= len;
            }
        }
        midpoints.par_iter_mut().zip(&graph.edges).for_each(|(places, edge)| {
            places.sort_unstable();
            let (mut stretches, mut cut) = (edge.copied.iter().peekable(), 0);
            places.retain_mut(|place| {
                while let Some(stretch) = stretches.next_if(|stretch| stretch.end <= *place) {
                    cut += stretch.len() as u32;
                }
                let outside = stretches.peek().is_none_or(|stretch| *place < stretch.start);
                *place -= cut;
                outside
            });
        });
        midpoints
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
        const BATCH: usize = 1 << 14;
        let rewrite = |first: usize| {
            let (mut batch, mut scratch, mut steps) = (Self::default(), S::default(), Vec::new());
            for path in (first..self.entries.len().min(first + BATCH)).map(|at| self.get(at)) {
                steps.clear();
                if let Some(start) = new_path(&mut scratch, path, &mut steps) {
                    batch.push(ReadPath { steps: &steps, start, ..path });
                }
            }
            batch
        };
        let batches: Vec<Self> = (0..self.entries.len()).into_par_iter().step_by(BATCH).map(rewrite).collect();
        self.entries.clear();
        self.steps.clear();
        for Self { entries, steps } in batches {
            let before = self.steps.len() as u32;
            self.entries
                .extend(entries.into_iter().map(|entry| Entry { steps_end: before + entry.steps_end, ..entry }));
            self.steps.extend(steps);
        }
    }
}
