//! Reads that may be of another molecule, although they have only one place.
//!
//! A sequencing control, or a small plasmid that the graph has lost, can be a close relative of a prophage. Its reads
//! then make a short heap on the chromosome, and would outvote it. Those that span the heap are surely the chromosome's.

use std::ops::Range;

use super::pileup::{AMBIGUOUS_DEPTH, BIN};
use crate::evidence::mapping::Placement;
use crate::kernels::statistics::{quantile, running_sums};

/// Takes for ambiguous the reads that lie wholly in a heap, if enough others span it. In a heap, most reads are too many
/// for the draft's own depth.
pub fn mark(placements: &mut [Placement], draft_len: u32) {
    let bins = |placement: &Placement| (placement.span().start / BIN) as usize..(placement.span().end / BIN) as usize;
    let mut changes = vec![0; (draft_len / BIN) as usize + 1];
    for Range { start, end } in placements.iter().map(bins) {
        changes[start] += 1;
        changes[end] -= 1;
    }
    let depths = Vec::from_iter(running_sums(changes));
    let (most, mut end) = (2 * quantile(depths.iter().copied(), 0.5).unwrap_or(0).max(AMBIGUOUS_DEPTH.into()), 0);
    let mut heaps = Vec::new();
    for run in depths.chunk_by(|a, b| (*a > most) == (*b > most)) {
        end += run.len();
        // A read's first and last seeds lie a little apart from its neighbours'.
        heaps.extend((run[0] > most).then(|| (end - run.len()).saturating_sub(2)..end + 2));
    }
    let mut spanning = vec![0; heaps.len()];
    for span in placements.iter().map(bins) {
        let inside =
            heaps.partition_point(|heap| heap.start <= span.start)..heaps.partition_point(|heap| heap.end < span.end);
        inside.for_each(|heap| spanning[heap] += 1);
    }
    for placement in placements {
        let span = bins(placement);
        let heap = heaps.partition_point(|heap| heap.end < span.end);
        placement.is_ambiguous |=
            heaps.get(heap).is_some_and(|it| it.start <= span.start && spanning[heap] >= usize::from(AMBIGUOUS_DEPTH));
    }
}
