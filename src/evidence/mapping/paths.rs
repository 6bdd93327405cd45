//! Reads as walks through the graph. A walk starts from the read's best chain on an edge, and grows both ways.

use std::ops::Range;

use super::finder::{self, Candidate, shared_len};
use super::placement;
use super::segment::Segment;
use super::target::Target;
use super::walker::Walker;
use crate::genome::graph::{AssemblyGraph, Step, reversed};
use crate::genome::graph::{ReadPath, ReadPaths};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::input::reads::ReadStore;
use crate::kernels::align::Anchor;
use crate::kernels::dna;

/// A stretch of a read that follows the graph, in the read's own direction.
#[derive(Clone, Debug, PartialEq)]
pub struct Walk {
    pub read: ReadId,
    /// Never empty.
    pub steps: Vec<Step>,
    /// Where it starts on the first step, and ends on the last.
    pub start: usize,
    pub end: usize,
    pub on_read: Range<u32>,
}

/// The walks of the reads, in order of read and along each read. A read has several where the graph has a gap,
/// or the read is a chimera. `draft_errors` is the error rate of the edges themselves.
pub fn walks(seeded: &SeededReads, graph: &AssemblyGraph, draft_errors: f64) -> Vec<Walk> {
    let (targets, adjacency) = (Target::of_edges(graph, 0), graph.adjacency());
    let walker = Walker { graph, adjacency: &adjacency, draft_errors };
    let mut found = finder::find(seeded, &targets, &finder::unhinted(seeded.reads.ids()), &|read, candidates, _| {
        let mut own: Vec<Walk> = Vec::new();
        for chosen in placement::choose(candidates).iter().filter(|chosen| !chosen.is_ambiguous) {
            let claim = &chosen.candidate.claim;
            if own.iter().all(|walk| 2 * shared_len(claim, &walk.on_read) < claim.len()) {
                own.push(grow(&walker, seeded, read, chosen.candidate));
            }
        }
        own
    });
    found.sort_by_key(|walk| (walk.read, walk.on_read.start));
    found
}

/// The longest walk of each read.
pub fn paths_of_walks(walks: &[Walk], reads: &ReadStore) -> ReadPaths {
    let longest =
        walks.chunk_by(|a, b| a.read == b.read).filter_map(|own| own.iter().max_by_key(|it| it.on_read.len()));
    longest
        .map(|walk| ReadPath {
            read: walk.read,
            steps: &walk.steps,
            start: walk.start as i32 - walk.on_read.start as i32,
            len: reads.read_len(walk.read),
        })
        .collect()
}

/// Of the short reads that have one place on the graph's edges.
pub fn paths_of_segments(segments: &[Segment], graph: &AssemblyGraph, reads: &ReadStore) -> ReadPaths {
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

fn grow(walker: &Walker, seeded: &SeededReads, read: ReadId, candidate: &Candidate) -> Walk {
    let (step, bases) = (Step::new(candidate.target as usize, candidate.reverse), seeded.reads.seq(read).to_codes());
    let (step_len, clear) = (walker.graph.step_len(step), seeded.clear[read.index()].range());
    let along_read = |anchor: Anchor| match (anchor.target as usize, anchor.query as usize) {
        (on_step, on_read) if candidate.reverse => (step_len - on_step, bases.len() - on_read),
        forward => forward,
    };
    let mut ends = [candidate.anchors[0], candidate.anchors[candidate.anchors.len() - 1]].map(along_read);
    ends.sort_unstable();
    let [(first_on_step, first_on_read), (last_on_step, last_on_read)] = ends;
    let before = dna::reverse_complement(&bases[clear.start.min(first_on_read)..first_on_read]);
    let behind = walker.walk(!step, step_len - first_on_step, &before);
    let ahead = walker.walk(step, last_on_step, &bases[last_on_read..clear.end.max(last_on_read)]);
    let steps = [reversed(&behind.steps), vec![step], ahead.steps].concat();
    Walk {
        read,
        start: walker.graph.step_len(steps[0]) - behind.on_step,
        end: ahead.on_step,
        on_read: (first_on_read - behind.read_bases) as u32..(last_on_read + ahead.read_bases) as u32,
        steps,
    }
}
