//! Aligns reads to the graph, in parallel, and keeps their walks.

use rayon::prelude::*;

use super::index::IndexedGraph;
use super::inserts::Inserts;
use super::spectral::{Alignment, Segment};
use super::wavefront::Edit;
use crate::genome::graph::Step;
use crate::input::reads::ReadId;
use crate::kernels::kmer;
use crate::kernels::parallel::Balanced;
use crate::kernels::parallel::READS_PER_TASK;
use crate::kernels::simd::LOOK_AHEAD;
use crate::progress::Progress;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// One walk covers at least half of the read.
    Placed,
    /// Two parts fit the graph, but no walk joins them.
    Chimeric,
    Poor,
}

/// The read's verdict, and the segment that places it.
pub fn judge<'a>(graph: &IndexedGraph, alignment: &'a Alignment, read_len: usize) -> (Verdict, Option<&'a Segment>) {
    match alignment.segments.iter().max_by_key(|segment| segment.read.len()) {
        _ if alignment.segments.windows(2).any(|parts| is_jump(graph, alignment, parts)) => (Verdict::Chimeric, None),
        Some(longest) if 2 * longest.read.len() >= read_len => (Verdict::Placed, Some(longest)),
        _ => (Verdict::Poor, None),
    }
}

/// Two parts of a read lie apart in the graph, and neither a gap nor a run of errors is the reason.
fn is_jump(graph: &IndexedGraph, alignment: &Alignment, parts: &[Segment]) -> bool {
    let (k, (one, other)) = (graph.graph.k, (&parts[0], &parts[1]));
    let (from, to) = (alignment.steps[one.steps.end - 1], alignment.steps[other.steps.start]);
    let is_gap =
        one.margins[1] < k && graph.graph.is_dead_end(from) && other.margins[0] < k && graph.graph.is_dead_end(!to);
    let skipped_in_graph = (other.margins[0] + one.margins[1]) as i64 - graph.strand(from).len() as i64;
    let skipped_in_read = other.read.start as i64 - one.read.end as i64;
    let is_in_line = from == to && skipped_in_graph.abs_diff(skipped_in_read) < k as u64;
    !is_gap && !is_in_line
}

pub struct Placed {
    pub read: ReadId,
    pub len: u32,
    /// Bases of the read before its walk.
    pub clipped: u32,
    /// As in [`Segment`].
    pub margins: [u32; 2],
    step_count: u32,
}

/// What became of some reads.
#[derive(Default)]
pub struct Batch {
    placed: Vec<Placed>,
    steps: Vec<Step>,
    /// The reads that are not one walk from end to end.
    pub loose: Vec<ReadId>,
    pub chimeric: u64,
    pub poor: u64,
    pub corrected: u64,
    pub substitutions: u64,
    pub indels: u64,
}

impl Batch {
    pub fn walks(&self) -> impl Iterator<Item = (&Placed, &[Step])> {
        let mut rest = &self.steps[..];
        self.placed.iter().map(move |placed| {
            (placed, rest.split_off(..placed.step_count as usize).expect("every placed read has its steps"))
        })
    }

    /// The steps of all the walks.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    fn add(&mut self, read: ReadId, len: usize, alignment: &Alignment, graph: &IndexedGraph) {
        if len >= graph.graph.k && alignment.segments.first().is_none_or(|segment| segment.read.len() < len) {
            self.loose.push(read);
        }
        let (verdict, segment) = judge(graph, alignment, len);
        self.chimeric += u64::from(verdict == Verdict::Chimeric);
        self.poor += u64::from(verdict == Verdict::Poor);
        let Some(segment) = segment else { return };
        let substitutions = alignment.edits.iter().filter(|(_, edit)| matches!(edit, Edit::Replace(_))).count();
        self.corrected += u64::from(!alignment.edits.is_empty());
        self.substitutions += substitutions as u64;
        self.indels += (alignment.edits.len() - substitutions) as u64;
        self.steps.extend_from_slice(&alignment.steps[segment.steps.clone()]);
        self.placed.push(Placed {
            read,
            len: len as u32,
            clipped: segment.read.start as u32,
            margins: segment.margins.map(|margin| margin as u32),
            step_count: segment.steps.len() as u32,
        });
    }
}

pub fn place(graph: &IndexedGraph, inserts: &Inserts) -> Vec<Batch> {
    let (reads, k) = (inserts.lengths.len(), graph.graph.k);
    let progress = Progress::start("correcting reads", reads as u64);
    let batch = |alignment: &mut Alignment, first: usize| {
        let (mut batch, end) = (Batch::default(), reads.min(first + READS_PER_TASK));
        batch.placed.reserve_exact(end - first);
        for number in first..end {
            graph.expect(kmer::at(inserts.sequence(ReadId((number + LOOK_AHEAD).min(end - 1) as u32)), 0, k));
            let read = ReadId(number as u32);
            let sequence = inserts.sequence(read);
            alignment.align(graph, sequence);
            batch.add(read, sequence.len(), alignment, graph);
        }
        progress.advance((end - first) as u64);
        batch
    };
    (0..reads).into_par_iter().step_by(READS_PER_TASK).balanced().map_init(Alignment::default, batch).collect()
}
