//! Hands the polished drafts back to the graph, with the reads' places on them.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::variation::Variant;
use crate::evidence::mapping::{self, Placement, Segment, Splitter, Target};
use crate::genome::graph::{ReadPath, ReadPaths};
use crate::genome::{Edit, Genome, Proposal};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadStore;
use crate::input::trim::Clear;
use crate::kernels::parallel::{self, Balanced};
use crate::kernels::seeds::Extension;

/// Bases kept on either side of a variant. They tell all but the closest copies of a repeat apart.
const CONTEXT: u32 = 150;

/// How much of a read the polished graph explains. It names no edge, so it outlasts edits to the graph.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Fit {
    /// It lies in pieces, across the end of an edge, or nowhere. `left_over` is its longest stretch on no edge.
    Partial { left_over: Range<u32> },
    /// All of it, with no jump, where its path is. `span` bases of the edge face `on_read`.
    Whole { on_read: Range<u32>, span: u32 },
}

/// A variant with the bases round it, by which it is found again in the contigs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct VariantInContext {
    pub context: Vec<u8>,
    /// Its range is on the context.
    pub variant: Variant,
}

pub fn in_context(draft: &Target, variant: Variant) -> Option<VariantInContext> {
    let (context, range) = context(draft, &variant.range).filter(|(_, range)| !range.is_empty())?;
    Some(VariantInContext { context, variant: Variant { range, ..variant } })
}

/// The bases round a stretch of a draft's core, and where it is among them.
pub fn context(draft: &Target, &Range { start, end }: &Range<u32>) -> Option<(Vec<u8>, Range<u32>)> {
    let context = start.saturating_sub(CONTEXT)..draft.len().min(end + CONTEXT);
    (draft.core.contains(&start) && start <= end && end <= draft.len()).then(|| {
        (
            draft.bases()[context.start as usize..context.end as usize].to_vec(),
            start - context.start..end - context.start,
        )
    })
}

pub fn fits(seeded: &SeededReads, drafts: &[Target], placements: &[Vec<Placement>]) -> Vec<Fit> {
    let numbered = placements.par_iter().balanced().enumerate();
    let mut all = parallel::collect(numbered.flat_map_iter(|(number, own)| std::iter::repeat(number as u32).zip(own)));
    all.par_sort_by_key(|(_, placement)| placement.read);
    let before = |read: usize| all.partition_point(|(_, placement)| placement.read.index() < read);
    let splitter = Splitter::new(seeded);
    let fit = |extension: &mut Extension, (read, &clear): (usize, &Clear)| {
        let placed = &all[before(read)..before(read + 1)];
        let split = |&(number, Placement { read, reverse, anchors, .. }): &(u32, &Placement)| {
            splitter.split(*read, (number, &drafts[number as usize]), *reverse, anchors, extension)
        };
        let mut segments: Vec<Segment> = placed.iter().flat_map(split).collect();
        segments.sort_by_key(|segment| segment.on_read.start);
        let left_over = longest_left_over(&segments, clear);
        match &segments[..] {
            [Segment { target, on_target, on_read, .. }]
                if left_over.len() < splitter.least_clip as usize
                    && on_target.start >= 0
                    && on_target.end <= drafts[*target as usize].core.len() as i32 =>
            {
                Fit::Whole { on_read: on_read.clone(), span: on_target.len() as u32 }
            }
            _ => Fit::Partial { left_over },
        }
    };
    seeded.clear.par_iter().enumerate().balanced().map_init(Extension::default, fit).collect()
}

/// `segments` are in order along the read.
fn longest_left_over(segments: &[Segment], clear: Clear) -> Range<u32> {
    let (mut longest, mut reached) = (0..0, clear.start);
    for part in segments.iter().map(|segment| segment.on_read.clone()).chain(std::iter::once(clear.end..clear.end)) {
        longest = std::cmp::max_by_key(longest, reached..part.start.max(reached), ExactSizeIterator::len);
        reached = reached.max(part.end);
    }
    longest
}

/// Gives each edge its new bases.
pub fn respell(genome: &mut Genome, old_lens: &[usize], spellings: impl IntoIterator<Item = Vec<u8>>) {
    let edit = |(edge, bases)| Proposal::upkeep(Edit::Respell { edge, old_len: old_lens[edge], bases });
    genome.apply(spellings.into_iter().enumerate().map(edit).collect());
}

/// Replaces each edge's bases and depth, and returns the bases of reads that lie on the edges.
pub fn replace_edges(
    genome: &mut Genome,
    old_lens: &[usize],
    drafts: Vec<Target>,
    placements: &[Vec<Placement>],
) -> u64 {
    let mut all = 0;
    for (edge, (Target { core, .. }, placements)) in drafts.iter().zip(placements).enumerate() {
        let in_core = |span: Range<u32>| (span.start.max(core.start)..span.end.min(core.end)).len() as u64;
        let covered: u64 = placements.iter().map(Placement::span).map(in_core).sum();
        if covered > 0 {
            *genome.estimates(edge).depth = covered as f64 / core.len() as f64;
        }
        all += covered;
    }
    respell(genome, old_lens, drafts.into_par_iter().map(Target::into_core).collect::<Vec<_>>());
    all
}

/// The paths, moved to where the reads were mapped. A path across a junction is kept: a mapping has only its
/// longest part, and it is the few bases beside a repeat that tell the copy.
pub fn moved_paths(
    old_lens: &[usize],
    paths: &ReadPaths,
    drafts: &[Target],
    placements: &[Vec<Placement>],
    reads: &ReadStore,
) -> ReadPaths {
    // A mate in the wrong copy would mislead the scaffolder.
    let is_wanted = |placement: &Placement| !placement.is_ambiguous || reads.libraries().is_empty();
    let mapped = mapping::places(reads, drafts, placements, is_wanted);
    let (mut moved, mut crossing) = (ReadPaths::default(), paths.iter().filter(|path| path.steps.len() > 1).peekable());
    for (read, mapped) in reads.ids().zip(mapped) {
        if let Some(path) = crossing.next_if(|path| path.read == read) {
            let grown = drafts[path.steps[0].edge()].core.len() as i32 - old_lens[path.steps[0].edge()] as i32;
            moved.push(ReadPath { start: path.start + grown, ..path });
        } else if let Some((step, start)) = mapped {
            moved.push(ReadPath { read, steps: &[step], start, len: reads.read_len(read) });
        }
    }
    moved
}
