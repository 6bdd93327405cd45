//! The stages that add what the graph has missed, and mend its bases with short reads.

use std::ops::Range;

use tracing::info;

use super::leftovers;
use super::work::{Sample, Work};
use crate::error::Result;
use crate::evidence::mapping::{self, Prepared, Segment};
use crate::finish::consensus::{Fit, short};
use crate::finish::diagnose;
use crate::genome::Rule;
use crate::genome::graph::AssemblyGraph;
use crate::input::read_set::{ReadSet, Role};
use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::statistics::quantile;

/// Size selection for long reads loses molecules up to about this long, and leaves pieces of them at best.
const LOST_TO_SIZE_SELECTION: usize = 20_000;

/// A molecule that the graph has lost leaves reads that fit nowhere. A lost part of one leaves parts of reads, but
/// so does an insertion in a few cells, so those count only if there is more left than junk accounts for.
pub fn assemble_leftover_reads(work: &mut Work, sample: &Sample) -> Result<()> {
    let (set, fits) = (sample.builder().set, work.notes.as_ref().map_or(&[][..], |notes| &notes.fits));
    let (mut poor, mut parts) = (Vec::new(), Vec::new());
    for ((read, fit), clear) in set.reads.ids().zip(fits).zip(&sample.seeded().clear) {
        if let Fit::Partial { left_over } = fit {
            poor.extend((2 * left_over.len() > clear.len() as usize).then_some(read));
            parts.push((read, left_over.start as usize..left_over.end as usize));
        }
    }
    let left_over: usize = parts.iter().map(|part| part.1.len()).sum();
    let is_much = diagnose::is_more_than_junk(1.0 - left_over as f64 / set.reads.bases() as f64, &set.profile);
    let subset = set.reads.subset(&poor);
    let more = leftovers::assemble(&subset, set, &leftovers::sequences(work.genome.graph()), sample.settings)?;
    leftovers::add(work, more, Some(&subset));
    if is_much {
        let least = sample.seeded().tuning.min_overlap as usize;
        let spelled = |(read, part): (ReadId, Range<usize>)| set.reads.seq(read).to_codes()[part].to_vec();
        let parts =
            ReadStore::from_codes(&Vec::from_iter(parts.into_iter().filter(|part| part.1.len() > least).map(spelled)));
        let more = leftovers::assemble(&parts, set, &leftovers::sequences(work.genome.graph()), sample.settings)?;
        leftovers::add(work, more, None);
    }
    Ok(())
}

pub fn polish_with_short_reads(work: &mut Work, sample: &Sample) -> Result<()> {
    let Some(short) = sample.reads_for_polishing() else { return Ok(()) };
    let (builder, is_builder) = (&sample.builder().set.profile, short.set.role == Role::Building);
    if is_builder && work.genome.journal().count(&[Rule::LongReadsFillGap]) == 0 {
        return Ok(());
    }
    let (targets, mapping) = short::map(work.genome.graph(), short);
    let corrections = short::Corrections::find(short.set.reads, &targets, &mapping);
    let agreement = corrections.agreement(short.set.reads, &targets, &mapping);
    if let Some(warning) =
        diagnose::other_sample(&agreement, &short.set.profile, builder, "They were not used to polish")
    {
        work.warnings.push(warning);
        return Ok(());
    }
    let left_over = (!is_builder).then(|| unplaced_fragments(short, work.genome.graph(), &mapping.segments));
    // Reads that built the graph have their paths already.
    if let Some(set) = sample.sets.iter().position(|reads| reads.set.role == Role::Polishing) {
        work.genome.thread(set, mapping::paths_of_segments(&mapping.segments, work.genome.graph(), short.set.reads));
    }
    drop(mapping);
    work.figures.polish =
        short::polish(&mut work.genome, short, (!is_builder).then(|| sample.seeded()), (targets, corrections));
    work.is_polished = true;
    info!("{}", work.figures.polish);
    if let Some(reads) = left_over {
        let open_pieces = leftovers::open_pieces(work.genome.graph(), LOST_TO_SIZE_SELECTION).concat();
        let settled = leftovers::sequences(work.genome.graph())
            .into_iter()
            .enumerate()
            .filter(|(edge, _)| !open_pieces.contains(edge));
        let known: Vec<&[u8]> = settled.map(|(_, bases)| bases).collect();
        let more = leftovers::assemble(&short.set.reads.subset(&reads), short.set, &known, sample.settings)?;
        leftovers::drop_pieces_of(work, more.graph(), LOST_TO_SIZE_SELECTION);
        leftovers::add(work, more, None);
    }
    Ok(())
}

/// For what was spelled after the first polish. The reads of both haplotypes only mend in one what neither has.
pub fn polish_again(work: &mut Work, sample: &Sample, short: &ReadSet) {
    let short = &Prepared::new(short);
    let (targets, mapping) = short::map(work.genome.graph(), short);
    let corrections = short::Corrections::find(short.set.reads, &targets, &mapping);
    drop(mapping);
    short::polish(&mut work.genome, short, sample.builder().seeded(), (targets, corrections));
}

/// The short reads that the long reads' graph does not explain, with their mates. A small open piece of it
/// explains nothing, since it may be part of a plasmid that the short reads have whole. Nor does a stretch that is
/// far deeper than the rest of its edge: such a plasmid has that too.
fn unplaced_fragments(short: &Prepared, graph: &AssemblyGraph, segments: &[Segment]) -> Vec<ReadId> {
    const BIN: usize = 256;
    const FAR_DEEPER: f64 = 3.0;
    let mut depths: Vec<Vec<f64>> = graph.edges.iter().map(|edge| vec![0.0; edge.bases.len() / BIN + 1]).collect();
    let bin = |segment: &Segment| {
        let (edge, middle) = (segment.target as usize, segment.on_target.start.midpoint(segment.on_target.end));
        (edge, (middle.max(0) as usize).min(graph.edges[edge].bases.len()) / BIN)
    };
    for segment in segments {
        let (edge, bin) = bin(segment);
        depths[edge][bin] += 1.0 / f64::from(segment.copies);
    }
    let mut deepest: Vec<f64> =
        depths.iter().map(|bins| FAR_DEEPER * quantile(bins.iter().copied(), 0.5).unwrap_or(0.0)).collect();
    leftovers::open_pieces(graph, LOST_TO_SIZE_SELECTION).concat().into_iter().for_each(|edge| deepest[edge] = 0.0);
    let mut is_left = vec![true; short.set.reads.len()];
    for segment in segments {
        let (edge, bin) = bin(segment);
        is_left[segment.read.index()] &= depths[edge][bin] > deepest[edge];
    }
    short.set.with_mates(is_left)
}
