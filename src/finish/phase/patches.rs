//! Structural variants that a haplotype's reads have and its draft lacks, because the graph had only the other form.
//!
//! A read that leaves the draft and comes back to it spells what belongs in between. So an insertion, a deletion, an
//! inversion and a duplication are mended alike:
//!
//! ```text
//! draft   ───────┬───────────┬───────
//! read       ────┴──patch──┴─────
//! ```

use std::ops::Range;

use super::homology::{SLACK, STRUCTURAL};
use super::limits::LINKING_READS;
use super::pieces::{Piece, Placed};
use crate::evidence::mapping::{self, Segment, Target};
use crate::finish::consensus::Fit;
use crate::genome::graph::{AssemblyGraph, ReadPaths};
use crate::input::read_set::SeededReads;
use crate::kernels::dna::reverse_complement;

/// What is to stand in place of a stretch of an edge. It has one read's errors, and the reads that will mend them.
pub struct Patch {
    pub edge: usize,
    pub range: Range<usize>,
    pub piece: Piece,
}

/// Two segments of a read on one strand of an edge, in the edge's order.
type Detour<'a> = [&'a Segment; 2];

/// In order of edge and place. Each edge is a contig, and the reads are those of its haplotype.
pub fn patches(graph: &AssemblyGraph, paths: &ReadPaths, fits: &[Fit], seeded: &SeededReads) -> Vec<Patch> {
    let broken = Vec::from_iter(seeded.reads.ids().filter(|read| matches!(fits[read.index()], Fit::Partial { .. })));
    let targets = Vec::from_iter(graph.edges.iter().map(|edge| Target::of_molecule(edge.bases.clone(), false, 0)));
    let segments = mapping::segments(seeded, &targets, &broken);
    let mut detours = Vec::from_iter(segments.chunk_by(|one, next| one.read == next.read).flat_map(detours));
    detours.sort_by_key(|[before, _]| (before.target, before.on_target.end));

    let whole = paths.iter().filter(|path| matches!(fits[path.read.index()], Fit::Whole { .. }));
    let whole =
        whole.filter_map(|path| path.middle_on_edge(graph).map(|(edge, at)| (edge, at as i32, path.len as i32)));
    let mut spans = Vec::from_iter(whole.map(|(edge, middle, len)| (edge, middle - len / 2, middle + len / 2)));
    spans.extend(segments.iter().map(|it| (it.target as usize, it.on_target.start, it.on_target.end)));
    let through = |edge: usize, Range { start, end }: Range<i32>| {
        spans.iter().filter(|span| span.0 == edge && span.1 + SLACK < start && end + SLACK < span.2).count()
    };

    let mut patches: Vec<Patch> = Vec::new();
    for near in detours
        .chunk_by(|[one, _], [next, _]| one.target == next.target && next.on_target.end - one.on_target.end < SLACK)
    {
        let mut near = near.to_vec();
        near.sort_by_key(gain);
        let alike = near.chunk_by(|one, next| gain(next) - gain(one) < STRUCTURAL + gain(one).abs() / STRUCTURAL);
        let alike = alike.max_by_key(|alike| alike.len()).unwrap_or_default();
        let detour @ [before, after] = alike[alike.len() / 2];
        let (edge, [leaves, returns]) = (before.target as usize, [before.on_target.end, after.on_target.start]);
        // Reads fit either copy of a duplication, so only those that span all of it speak against it.
        let against = if returns < leaves {
            through(edge, returns..leaves)
        } else {
            through(edge, leaves..leaves).min(through(edge, returns..returns))
        };
        let patch = patch(&graph.edges[edge].bases, detour, alike, seeded);
        let is_free = patches.last().is_none_or(|last| last.edge != edge || last.range.end <= patch.range.start);
        if alike.len() >= LINKING_READS as usize && alike.len() > against && is_free {
            patches.push(patch);
        }
    }
    patches
}

/// Each segment with the next on its strand and edge. What lies between may be inverted, or fit elsewhere.
fn detours(own: &[Segment]) -> impl Iterator<Item = Detour<'_>> {
    own.iter().enumerate().filter_map(|(rank, one)| {
        let next = own[rank + 1..].iter().find(|it| (it.target, it.reverse) == (one.target, one.reverse))?;
        let detour @ [before, after] = if one.reverse { [next, one] } else { [one, next] };
        // A read that jumps further than it is long may as well have met another copy of a repeat.
        (before.on_target.end.abs_diff(after.on_target.start) < next.on_read.end.saturating_sub(one.on_read.start))
            .then_some(detour)
    })
}

/// The read's bases between the segments. Negative if they overlap.
fn between([before, after]: &Detour) -> i32 {
    let [first, second] = if before.reverse { [after, before] } else { [before, after] };
    second.on_read.start as i32 - first.on_read.end as i32
}

/// The bases that the read has more than the edge.
fn gain(detour @ [before, after]: &Detour) -> i32 {
    between(detour) - (after.on_target.start - before.on_target.end)
}

/// The edge up to where a read leaves it, the read's own bases, and the edge from where the read comes back.
fn patch(edge: &[u8], detour @ [before, after]: Detour, alike: &[Detour], seeded: &SeededReads) -> Patch {
    let (read, own) = (seeded.reads.seq(before.read).to_codes(), between(&detour));
    let start = if before.reverse { after.on_read.end } else { before.on_read.end } as usize;
    let bases = &read[start..start + own.max(0) as usize];
    let bases = if before.reverse { reverse_complement(bases) } else { bases.to_vec() };
    let within = |at: i32| at.clamp(0, edge.len() as i32) as usize;
    let [leaves, returns] = [before.on_target.end, after.on_target.start - own.min(0)].map(within);
    let range = within(leaves as i32 - 2 * SLACK)..within(leaves.max(returns) as i32 + 2 * SLACK);
    let bases = [&edge[range.start..leaves], &bases, &edge[returns..range.end]].concat();
    let placed = |[before, _]: &Detour| {
        let read = Placed::of(before, seeded.reads.read_len(before.read));
        Placed { middle: read.middle - range.start as i32, ..read }
    };
    let piece = Piece { core: 0..bases.len(), bases, reads: alike.iter().map(placed).collect(), ..Piece::default() };
    Patch { edge: before.target as usize, range, piece }
}
