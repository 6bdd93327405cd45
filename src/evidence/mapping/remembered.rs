//! Where short reads lay on the graph's edges, so that they need not be searched for again on the contigs.
//!
//! The graph is edited in between, and circles are turned. So an edge is found again by its first bases, and a place
//! is only a hint.

use memchr::memmem;

use super::finder::Hint;
use super::segment::Segment;
use crate::genome::graph::{AssemblyGraph, ReadPath, ReadPaths, Step};
use crate::input::reads::ReadStore;
use crate::kernels::dna::reverse_complement;

/// Each edge costs a pass over the contigs, and the longest few have nearly all reads.
const MOST_EDGES: usize = 32;
const FIRST_BASES: usize = 64;

/// The paths of the reads that have one place.
pub fn paths_of(segments: &[Segment], graph: &AssemblyGraph, reads: &ReadStore) -> ReadPaths {
    let mut paths = ReadPaths::default();
    for &Segment { read, target, ref on_target, ref on_read, reverse, .. } in
        segments.iter().filter(|it| it.copies == 1)
    {
        let step = Step::new(target as usize, reverse);
        let entry = if reverse { graph.step_len(step) as i32 - on_target.end } else { on_target.start };
        paths.push(ReadPath { read, steps: &[step], start: entry - on_read.start as i32, len: reads.read_len(read) });
    }
    paths
}

#[derive(Default)]
pub struct Remembered {
    paths: ReadPaths,
    /// The longest edges: number, length and first bases.
    edges: Vec<(usize, usize, Vec<u8>)>,
}

impl Remembered {
    pub fn new(graph: &AssemblyGraph, paths: ReadPaths) -> Self {
        let mut longest: Vec<usize> =
            (0..graph.edges.len()).filter(|&it| graph.edges[it].bases.len() > FIRST_BASES).collect();
        longest.sort_by_key(|&edge| std::cmp::Reverse(graph.edges[edge].bases.len()));
        let facts =
            |&edge: &usize| (edge, graph.edges[edge].bases.len(), graph.edges[edge].bases[..FIRST_BASES].to_vec());
        Self { paths, edges: longest.iter().take(MOST_EDGES).map(facts).collect() }
    }

    /// For each of so many reads, its place on these molecules, each of which is given with whether it is a circle.
    pub fn hints(&self, molecules: &[(Vec<u8>, bool)], reads: usize) -> Vec<Hint> {
        let starts: Vec<_> = self.edges.iter().map(|(.., first_bases)| start_of(first_bases, molecules)).collect();
        let hint = |path: ReadPath| {
            let rank = self.edges.iter().position(|(edge, ..)| *edge == path.steps[0].edge())?;
            let ((strand, before), edge_len) = (starts[rank]?, self.edges[rank].1 as i32);
            let (len, is_circular) = (molecules[strand.edge()].0.len() as i32, molecules[strand.edge()].1);
            let (strand, before) =
                if path.steps[0].is_reverse() { (!strand, len - before - edge_len) } else { (strand, before) };
            Some((strand, if is_circular { (before + path.start).rem_euclid(len) } else { before + path.start }))
        };
        let mut hints = vec![None; reads];
        self.paths.iter().for_each(|path| hints[path.read.index()] = hint(path));
        hints
    }
}

/// The molecule and strand that has these bases, and how far along that strand they start.
fn start_of(first_bases: &[u8], molecules: &[(Vec<u8>, bool)]) -> Option<(Step, i32)> {
    let turned = reverse_complement(first_bases);
    molecules.iter().enumerate().find_map(|(number, (bases, _))| {
        let forward = memmem::find(bases, first_bases).map(|at| (Step::new(number, false), at as i32));
        forward.or_else(|| {
            memmem::find(bases, &turned).map(|at| (Step::new(number, true), (bases.len() - at - turned.len()) as i32))
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::genome::graph::Edge;
    use crate::input::reads::ReadId;

    #[test]
    fn places_outlast_the_turning_of_a_circle() {
        let (circle, mut paths) = (crate::testing::random_bases(1, 1000), ReadPaths::default());
        paths.push(ReadPath { read: ReadId(0), steps: &[Step::new(0, false)], start: 100, len: 50 });
        paths.push(ReadPath { read: ReadId(1), steps: &[Step::new(0, true)], start: 100, len: 50 });
        let turned = reverse_complement(&[&circle[300..], &circle[..300]].concat());
        let graph = AssemblyGraph { junctions: 1, edges: vec![Edge { bases: circle, ..Edge::default() }] };
        let hints = Remembered::new(&graph, paths).hints(&[(turned, true)], 3);
        assert_eq!(hints, [Some((Step::new(0, true), 800)), Some((Step::new(0, false), 400)), None]);
    }
}
