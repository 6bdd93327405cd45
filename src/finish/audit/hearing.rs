//! Sets one read set against the sequences.

use rayon::prelude::*;

use super::evidence::{self, Evidence, Scale};
use super::findings::{Call, Doubt, End, Shape, Stretch};
use super::judge::{Findings, Judge};
use super::mates::Pairs;
use super::{context, depth_steps, ends, thin_joins};
use crate::evidence::mapping::{self, Copies, Hint, Prepared, Segment, Splitter, Target};
use crate::finish::consensus::{self, Fit, Notes, Survey, Variant};
use crate::finish::population::Population;
use crate::input::read_set::{Role, SeededReads};
use crate::input::reads::ReadId;

/// The errors at a short read's end, or the start of an adapter, hide fewer bases than this.
const SHORT_CLIP: i32 = 20;
/// Long reads that break off at one place lie within this of each other. An alignment may run on by chance, or
/// stop at an error, but not for longer.
const LONG_SCATTER: i32 = 100;

/// A human, who has few variants for a diploid, has one in 1,500 bases.
const BASES_PER_VARIANT: usize = 4_000;

/// The sequences of an audit.
pub struct Subject {
    /// The contigs come first. The others only explain reads.
    pub targets: Vec<Target>,
    pub shapes: Vec<Shape>,
    pub contigs: usize,
    /// They are like stretches of the contigs, so they get only the reads that those do not explain.
    pub alternates: Vec<Target>,
    pub population: Population,
    pub has_haplotypes: bool,
    /// The contigs' joins through repeats that are written more than once.
    pub joins: Vec<Stretch>,
}

/// What is known of a read set from building the graph.
#[derive(Default)]
pub struct Known<'a> {
    /// For each read, its place on the targets if its path is one step. May be empty.
    pub hints: Vec<Hint>,
    pub notes: Option<&'a Notes>,
}

/// What one read set says.
pub struct Testimony {
    pub evidence: Vec<Evidence>,
    pub scale: Scale,
    pub doubts: Vec<Doubt>,
    pub structural: Vec<Call>,
    pub survey: Survey,
    /// Repeats that a contig has for others too.
    pub shared: Vec<Stretch>,
    /// Those of them and of the subject's joins that none of these reads or pairs spans. In order.
    pub unspanned: Vec<Stretch>,
    pub ends: Vec<End>,
    /// Bases of the reads without adapters, and those of them that are explained.
    pub bases: u64,
    pub explained: u64,
    pub left_over: Vec<ReadId>,
    pub segments: Vec<Segment>,
}

/// `with_bases` if this set is to judge the bases.
pub fn hear(subject: &Subject, reads: &Prepared, known: &Known, with_bases: bool) -> Testimony {
    let (Subject { targets, shapes, .. }, set) = (subject, reads.set);
    let (scale, clear) = (scale(reads), reads.clear_ranges());
    let (mut segments, survey);
    if let Some(seeded) = reads.seeded() {
        segments = long_segments(seeded, targets, known);
        survey = with_bases.then(|| match known.notes {
            Some(notes) => context::locate(notes, &Vec::from_iter(targets.iter().chain(&subject.alternates))),
            None => consensus::survey(seeded, targets, set.profile.technology),
        });
    } else {
        let mapping = mapping::map_short(set.reads, reads.lengths(), targets, &known.hints, Copies::Best);
        survey = with_bases.then(|| consensus::short::survey(set.reads, targets, &mapping));
        segments = mapping.segments;
    }
    let libraries = Vec::from_iter(set.reads.libraries().iter().filter_map(|it| Pairs::new(&segments, it, shapes)));
    let (mut evidence, (of_mates, passages)) = rayon::join(
        || evidence::gather(&segments, &clear, shapes, scale),
        || {
            let astray = Vec::from_iter(libraries.iter().map(|pairs| (pairs, pairs.astray())));
            let doubts = Vec::from_iter(astray.iter().flat_map(|(pairs, astray)| pairs.doubts(astray)));
            (doubts, Vec::from_iter(astray.iter().flat_map(|(pairs, astray)| pairs.passages(astray))))
        },
    );
    for (end, passage) in passages {
        evidence[end.contig].passages[usize::from(end.at_end)].push(passage);
    }
    let ends = ends::causes(&evidence[..subject.contigs], targets, shapes, scale);
    let is_diploid = subject.has_haplotypes || survey.as_ref().is_some_and(|survey| is_heterozygous(survey, shapes));
    let judge = |(contig, evidence)| Judge { contig, evidence, shapes, scale, is_diploid }.findings();
    let found: Vec<Findings> = evidence[..subject.contigs].par_iter().enumerate().map(judge).collect();
    let (mut doubts, mut structural, mut shared) = (of_mates, Vec::new(), Vec::new());
    for (contig, found) in found.into_iter().enumerate() {
        doubts.extend(found.doubts);
        structural.extend(found.calls);
        shared.extend(found.shared.into_iter().map(|range| (contig, range)));
    }
    let unspanned = unspanned([&subject.joins[..], &shared].concat(), &evidence, &libraries, scale);
    if scale.is_short && !scale.has_fixed_ends && subject.population == Population::Community {
        let of_contig = |contig: usize| depth_steps::doubts(contig, &evidence[contig].cover, scale.read_len);
        doubts.par_extend((0..subject.contigs).into_par_iter().flat_map_iter(of_contig));
    }
    if let Some(seeded) = reads.seeded().filter(|it| set.role == Role::Building && !it.tuning.short_reads) {
        let covers = Vec::from_iter(evidence.iter().map(|evidence| &evidence.cover));
        doubts.extend(thin_joins::doubts(targets, &covers, subject.contigs, scale.clip, seeded.tuning));
    }
    let mut shapes = shapes.clone();
    if let Some(seeded) = reads.seeded().filter(|_| !subject.alternates.is_empty()) {
        add_alternates(&mut segments, &mut shapes, subject, seeded, scale);
    }
    let (mut explained, mut is_left) = (0, vec![true; set.reads.len()]);
    for own in segments.chunk_by(|a, b| a.read == b.read) {
        let clear = clear(own[0].read);
        let bases = evidence::explained(own, clear.clone(), &shapes, scale);
        explained += u64::from(bases);
        // Short reads that map in part are mostly chimeras, and the true ones come with their mates.
        is_left[own[0].read.index()] = !scale.is_short && 2 * bases < clear.len() as u32;
    }
    Testimony {
        bases: reads.clear_bases(),
        explained,
        left_over: set.with_mates(is_left),
        structural,
        shared,
        unspanned,
        evidence,
        scale,
        doubts,
        survey: survey.unwrap_or_default(),
        ends,
        segments,
    }
}

/// Whether there are variants all over whose two alleles have about as many reads.
fn is_heterozygous(survey: &Survey, shapes: &[Shape]) -> bool {
    let is_even = |(_, variant): &&(usize, Variant)| 2 * variant.alleles[1].reads() > variant.alleles[0].reads();
    let bases: usize = shapes.iter().map(|shape| shape.len as usize).sum();
    survey.variants.iter().filter(is_even).count() * BASES_PER_VARIANT > bases
}

fn unspanned(mut joins: Vec<Stretch>, evidence: &[Evidence], libraries: &[Pairs], scale: Scale) -> Vec<Stretch> {
    joins.retain(|(contig, range)| {
        evidence[*contig].cover.spanning(&(range.start - scale.scatter..range.end + scale.scatter)) == 0
    });
    joins.sort_by_key(|(contig, range)| (*contig, range.start, range.end));
    for pairs in libraries {
        let mut spanning = pairs.spanning(&joins).into_iter();
        joins.retain(|_| spanning.next() == Some(0));
    }
    joins
}

fn scale(reads: &Prepared) -> Scale {
    let (read_len, has_fixed_ends) = (reads.set.profile.n50_length as i32, reads.set.profile.has_fixed_ends);
    match reads.seeded().map(Splitter::new) {
        Some(Splitter { least_clip, least_jump, .. }) => {
            let (clip, jump) = (least_clip as i32, least_jump as i32);
            Scale { clip, jump, scatter: clip.min(LONG_SCATTER), read_len, is_short: false, has_fixed_ends }
        }
        None => Scale {
            clip: SHORT_CLIP,
            jump: SHORT_CLIP,
            scatter: SHORT_CLIP / 2,
            read_len,
            is_short: true,
            has_fixed_ends,
        },
    }
}

/// A read that the consensus found whole on one edge lies where its path is. Only the others are mapped.
fn long_segments(seeded: &SeededReads, targets: &[Target], known: &Known) -> Vec<Segment> {
    let from_consensus = |read: ReadId| {
        let Fit::Whole { on_read, span } = known.notes?.fits[read.index()].clone() else { return None };
        let (step, start) = known.hints[read.index()]?;
        let (start, len) = (start + on_read.start as i32, targets[step.edge()].core.len() as i32);
        let start = if step.is_reverse() { len - start - span as i32 } else { start };
        let on_target = start..start + span as i32;
        Some(Segment { read, target: step.edge() as u32, on_target, on_read, reverse: step.is_reverse(), copies: 1 })
    };
    let (mut segments, mut others) = (Vec::new(), Vec::new());
    for read in seeded.reads.ids() {
        match from_consensus(read) {
            Some(segment) => segments.push(segment),
            None => others.push(read),
        }
    }
    segments.extend(mapping::segments(seeded, targets, &others));
    sort_along_reads(&mut segments);
    segments
}

fn add_alternates(
    segments: &mut Vec<Segment>,
    shapes: &mut Vec<Shape>,
    subject: &Subject,
    seeded: &SeededReads,
    scale: Scale,
) {
    let mut is_explained = vec![false; seeded.reads.len()];
    for own in segments.chunk_by(|a, b| a.read == b.read) {
        let clear = seeded.clear[own[0].read.index()];
        is_explained[own[0].read.index()] =
            evidence::explained(own, clear.start..clear.end, shapes, scale) == clear.len();
    }
    let others: Vec<ReadId> = seeded.reads.ids().filter(|read| !is_explained[read.index()]).collect();
    let on_alternates = mapping::segments(seeded, &subject.alternates, &others);
    segments.extend(on_alternates.into_iter().map(|it| Segment { target: it.target + shapes.len() as u32, ..it }));
    shapes.extend(subject.alternates.iter().map(|target| Shape { len: target.len() as i32, is_circular: false }));
    sort_along_reads(segments);
}

fn sort_along_reads(segments: &mut [Segment]) {
    segments.par_sort_by_key(|segment| (segment.read, segment.on_read.start));
}
