//! What accurate short reads say of a sequence that is nearly right already.
//!
//! The mapping lists every difference, so only the few places where several reads differ are looked at. There each
//! read's spelling is counted. The draft stays unless `proof.rs` finds it clearly unlikely. As in
//! Polypolish (Wick and Holt 2022), a read counts in every copy of a repeat that it fits: a
//! base that no read of any copy has is an error, and one that some have may be this copy's own.
//!
//! Short reads differ from a draft at few places, so only those places are piled up, from the mapper's differences.

use std::ops::Range;

use rayon::prelude::*;

use super::changes::{Agreement, Change, PolishStats};
use super::disputes::{Dispute, Support, Survey};
use super::edit::{self, Edit};
use super::finish;
use super::proof::{self, Case, Kind};
use super::standing;
use super::tandem::tandem_repeat;
use super::variation::{self, Allele, FEWEST_READS, LEAST_SHARE_OF_SHORT, Variant};
use crate::evidence::mapping::{self, Copies, Prepared, Segment, ShortMapping, Target};
use crate::genome::Genome;
use crate::genome::graph::{AssemblyGraph, ReadPath, Step};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadStore;
use crate::kernels::align::{Alignment, Anchor, Wavefront};
use crate::kernels::dna::PackedBuf;
use crate::kernels::parallel;
use crate::kernels::statistics::binomial_tail;

/// The flank that short reads need on a target: over half of the longest.
pub const FLANK_LEN: usize = 320;
/// A read must run on this far beyond a place, or a gap there could pass for a mismatch.
const OVERHANG: u32 = 4;
/// Neighbouring places are spelled together up to this length, which most reads over them span.
const LONGEST_PLACE: usize = 40;
/// Reads that are counted at one place. More change no decision.
const MOST_READS: usize = 400;
/// A short read has the wrong one of two spellings about this often, since a place is several bases.
const MISREAD: f64 = 0.01;
/// At this depth of one copy, chance leaves a base of that copy unread once in 3,000 times.
const DEPTH_OF_ONE_COPY: f64 = 8.0;
/// After some motifs, such as GGC, this share of the reads has one wrong base. A variant must be beyond that.
const WORST_ERROR_RATE: f64 = 0.02;
const BY_CHANCE: f64 = 1e-6;
/// Errors further apart than this seldom keep a read from mapping.
const SETTLED_BASES_PER_EDIT: usize = 2000;
const MOST_ROUNDS: usize = 3;

/// The reads over one stretch, which starts and ends with a base that does not vary.
struct Place {
    target: usize,
    range: Range<u32>,
    /// Of the reads that fit nowhere else, and of all.
    own_alleles: Vec<Allele>,
    all_alleles: Vec<Allele>,
    /// All reads, each shared out among its places.
    depth: f64,
}

impl Place {
    fn draft<'a>(&self, targets: &'a [Target]) -> &'a [u8] {
        &targets[self.target].bases()[self.range.start as usize..self.range.end as usize]
    }

    fn edit(&self, targets: &[Target], bases: &[u8]) -> Option<Edit> {
        Edit::between(self.range.start, self.draft(targets), bases)
    }
}

/// For each target, the changes that the reads leave no doubt about.
pub struct Corrections(Vec<Vec<Edit>>);

impl Corrections {
    pub fn find(reads: &ReadStore, targets: &[Target], mapping: &ShortMapping) -> Self {
        let mut edits = vec![Vec::new(); targets.len()];
        let places = places(reads, targets, mapping);
        for (place, bases) in places.iter().zip(corrections(&places, targets)) {
            edits[place.target].extend(bases.and_then(|bases| place.edit(targets, &bases)));
        }
        Self(edits)
    }

    pub fn agreement(&self, reads: &ReadStore, targets: &[Target], mapping: &ShortMapping) -> Agreement {
        let mapped = mapping.segments.chunk_by(|a, b| a.read == b.read).count() as f64 / reads.len() as f64;
        let bases = targets.iter().map(|target| target.core.len()).sum();
        Agreement { mapped, changes: PolishStats::of(self.0.iter().flatten()), bases }
    }
}

/// Every place of every read on the graph's edges.
pub fn map(graph: &AssemblyGraph, short: &Prepared) -> (Vec<Target>, ShortMapping) {
    let targets = Target::of_edges(graph, FLANK_LEN);
    let mapping = mapping::map_short(short.set.reads, short.lengths(), &targets, &[], Copies::All);
    (targets, mapping)
}

/// Makes the corrections, which were found on [`map`]'s targets. Errors that lie close together keep reads from
/// mapping, so a draft that had many is mapped again. All paths move with the bases. If `long` reads gave the
/// draft, the first set's paths are theirs, and what they are sure of stays.
pub fn polish(
    genome: &mut Genome,
    short: &Prepared,
    long: Option<&SeededReads>,
    (mut targets, mut corrections): (Vec<Target>, Corrections),
) -> PolishStats {
    let mut stats = PolishStats::default();
    for rounds_left in (0..MOST_ROUNDS).rev() {
        if let Some(long) = long {
            stats.withheld = standing::withhold(&mut corrections.0, &targets, genome.graph(), (long, genome.paths()));
        }
        let edits = || corrections.0.iter().flatten();
        edits().for_each(|edit| stats.count(edit.range.len(), edit.bases.len()));
        let bases: usize = targets.iter().map(|target| target.core.len()).sum();
        let is_last = rounds_left == 0 || edits().count() * SETTLED_BASES_PER_EDIT < bases;
        correct(genome, targets, corrections);
        if is_last {
            break;
        }
        let mapping;
        (targets, mapping) = map(genome.graph(), short);
        corrections = Corrections::find(short.set.reads, &targets, &mapping);
    }
    stats
}

fn correct(genome: &mut Genome, mut targets: Vec<Target>, corrections: Corrections) {
    let old_cores: Vec<Range<u32>> = targets.iter().map(|target| target.core.clone()).collect();
    let moves: Vec<_> =
        targets.par_iter_mut().zip(corrections.0).map(|(target, edits)| edit::apply(target, edits)).collect();
    let moved_path = |path: ReadPath, steps: &mut Vec<Step>| {
        steps.extend_from_slice(path.steps);
        let (edge, start) = (path.steps[0].edge(), path.start.max(0) as u32);
        let (old, new) = (&old_cores[edge], &targets[edge].core);
        let moved = if path.steps[0].is_reverse() {
            new.end as i32 - moves[edge].place_of(old.end.saturating_sub(start)) as i32
        } else {
            moves[edge].place_of(old.start + start) as i32 - new.start as i32
        };
        Some(moved + path.start.min(0))
    };
    for set in 0..genome.paths_of_sets().len() {
        let mut paths = genome.paths_of_sets()[set].clone();
        paths.rewrite(moved_path);
        genome.thread(set, paths);
    }
    let old_lens = Vec::from_iter(old_cores.iter().map(ExactSizeIterator::len));
    finish::respell(genome, &old_lens, targets.into_iter().map(Target::into_core));
}

/// Reads that fit another copy of a repeat as well count only where all of them are against the sequence.
pub fn survey(reads: &ReadStore, targets: &[Target], mapping: &ShortMapping) -> Survey {
    let mut survey = Survey::default();
    let places = places(reads, targets, mapping);
    for (correction, place) in corrections(&places, targets).into_iter().zip(places) {
        let Place { target, range, own_alleles, all_alleles, .. } = &place;
        let (written, own_reads) = (place.draft(targets), own_alleles.iter().map(Allele::reads).sum());
        let alleles = if correction.is_some() && own_reads < FEWEST_READS { all_alleles } else { own_alleles };
        let likeliest = correction.as_deref().or(alleles.first().map(|allele| &allele.bases[..])).unwrap_or(written);
        let (edit, support) =
            (Edit::between(range.start, written, likeliest), Support::of_alleles(alleles, written, likeliest));
        let dispute = Dispute::new(range.start + 1..range.end - 1, edit.as_ref(), support, WORST_ERROR_RATE);
        survey.disputes.extend(dispute.map(|dispute| (*target, dispute)));
        let is_beyond_errors =
            |it: &Variant| binomial_tail(it.alleles[1].reads(), own_reads, WORST_ERROR_RATE) < BY_CHANCE;
        let variant = Variant::of(place.range, place.own_alleles, LEAST_SHARE_OF_SHORT).filter(is_beyond_errors);
        survey.variants.extend(variant.map(|variant| (place.target, variant)));
    }
    survey
}

/// For each place, the spelling that the reads prove better than the draft's.
fn corrections(places: &[Place], targets: &[Target]) -> Vec<Option<Vec<u8>>> {
    let challenges = places.iter().enumerate().filter_map(|(rank, place)| Some((rank, challenge(place, targets)?)));
    let (rivals, cases): (Vec<_>, Vec<_>) = challenges.map(|(rank, (rival, case))| ((rank, rival), case)).unzip();
    let proven = proof::proven(&cases, targets.iter().map(|target| target.core.len()).sum());
    let mut corrections = vec![None; places.len()];
    for ((rank, rival), is_proven) in rivals.into_iter().zip(proven) {
        corrections[rank] = is_proven.then_some(rival);
    }
    corrections
}

/// The commonest spelling but the draft's, and its case against the commonest of the others. Reads of this copy alone
/// count if there are enough. Otherwise the draft must have next to no read of any copy.
fn challenge(place: &Place, targets: &[Target]) -> Option<(Vec<u8>, Case)> {
    let draft = place.draft(targets);
    let for_draft = place.all_alleles.iter().find(|allele| allele.bases == draft).map_or(0, Allele::reads);
    let is_unread = place.depth >= DEPTH_OF_ONE_COPY && f64::from(for_draft) * DEPTH_OF_ONE_COPY * 2.0 < place.depth;
    let has_own_reads = place.own_alleles.iter().map(Allele::reads).sum::<u32>() >= FEWEST_READS;
    let alleles = if has_own_reads { &place.own_alleles } else { is_unread.then_some(&place.all_alleles)? };
    let (rival, supporters) = match shared_by_both_alleles(draft, alleles) {
        Some(bases) => (bases, vec![&alleles[0], &alleles[1]]),
        None => {
            alleles.iter().find(|allele| allele.bases != draft).map(|allele| (allele.bases.clone(), vec![allele]))?
        }
    };
    let reads = |allele: &Allele, fit: f64| {
        let [forward, reverse] = allele.strands;
        (0..forward + reverse).map(move |rank| (fit, rank >= forward))
    };
    let others = alleles.iter().find(|allele| !supporters.contains(allele)).into_iter();
    let reads = supporters
        .iter()
        .flat_map(|allele| reads(allele, MISREAD))
        .chain(others.flat_map(|allele| reads(allele, 1.0 - MISREAD)));
    let kind = Kind::of(targets[place.target].bases(), &place.edit(targets, &rival)?);
    Some((rival, Case::new(kind, reads)))
}

/// An error beside a heterozygous site gives two common alleles, of which neither is the draft. This is the draft with
/// the changes that both have.
fn shared_by_both_alleles(draft: &[u8], alleles: &[Allele]) -> Option<Vec<u8>> {
    let [first, second] = alleles.first_chunk().filter(|[_, second]| second.reads() >= FEWEST_READS)?;
    let (mut shared, of_second) = (Change::all_between(draft, &first.bases), Change::all_between(draft, &second.bases));
    shared.retain(|change| of_second.contains(change));
    (!shared.is_empty()).then(|| Change::apply(draft, &shared, <[u8]>::to_vec))
}

/// The places where several reads differ from a target's core.
fn places(reads: &ReadStore, targets: &[Target], mapping: &ShortMapping) -> Vec<Place> {
    let columns = mapping.differences.chunk_by(|a, b| a == b).filter(|same| same.len() >= FEWEST_READS as usize - 1);
    let columns: Vec<(u32, u32, usize)> = columns.map(|same| (same[0].0, same[0].1, same.len())).collect();
    let pileups = Pileups::new(&mapping.segments, targets, &columns);
    let mut stretches: Vec<(usize, Range<u32>)> = Vec::new();
    for &(number, at, differing) in &columns {
        let target = &targets[number as usize];
        let is_common = || {
            let depth = pileups.over(number, target, &(at..at + 1)).count();
            differing as f64 >= LEAST_SHARE_OF_SHORT / 2.0 * depth as f64
        };
        if target.core.contains(&at) && is_common() {
            let range = with_tandem_repeat(target.bases(), at);
            match stretches.last_mut().filter(|(other, _)| *other == number as usize) {
                Some((_, last)) if range.end <= last.end => {}
                Some((_, last)) if range.start + 1 < last.end && last.len() < LONGEST_PLACE => {
                    *last = last.start.min(range.start)..range.end
                }
                _ => stretches.push((number as usize, range)),
            }
        }
    }
    let place = |speller: &mut Speller, (target, range): (usize, Range<u32>)| {
        let spanned = range.start.saturating_sub(OVERHANG)..targets[target].len().min(range.end + OVERHANG);
        let mut segments: Vec<&Segment> = pileups.over(target as u32, &targets[target], &spanned).collect();
        // Copies of one fragment share its errors.
        segments.dedup_by_key(|segment| (segment.on_target.clone(), segment.reverse));
        let depth = segments.iter().map(|segment| 1.0 / f64::from(segment.copies)).sum();
        let counted = segments.iter().step_by(segments.len().div_ceil(MOST_READS).max(1));
        let spelled: Vec<(Vec<u8>, &Segment)> =
            counted.filter_map(|&it| Some((speller.spell(reads, &targets[target], it, &range)?, it))).collect();
        let alleles = |most_copies: u8| {
            let kept = spelled.iter().filter(|(_, segment)| segment.copies <= most_copies);
            variation::alleles(kept.map(|(bases, segment)| (bases.clone(), segment.reverse)))
        };
        Place { target, own_alleles: alleles(1), all_alleles: alleles(u8::MAX), depth, range }
    };
    stretches.into_par_iter().map_init(Speller::default, place).collect()
}

/// The base at `at` and any tandem repeat that it touches, with one more base on either side.
fn with_tandem_repeat(bases: &[u8], at: u32) -> Range<u32> {
    let range = tandem_repeat(bases, at, 2);
    range.start.saturating_sub(1)..(bases.len() as u32).min(range.end + 1)
}

/// The segments near some columns, in order of place.
struct Pileups<'a> {
    segments: &'a [Segment],
    /// The target, start, end, strand and rank of each one that is near.
    near: Vec<(u32, i32, i32, bool, usize)>,
    longest: i32,
}

impl<'a> Pileups<'a> {
    fn new(all: &'a [Segment], targets: &[Target], columns: &[(u32, u32, usize)]) -> Self {
        const BIN: usize = 64;
        let mut has_column: Vec<Vec<bool>> =
            targets.iter().map(|it| vec![false; it.len() as usize / BIN + 1]).collect();
        columns.iter().for_each(|&(target, at, _)| has_column[target as usize][at as usize / BIN] = true);
        let is_near = |(_, segment): &(usize, &Segment)| {
            let Range { start, end } = on_whole(&targets[segment.target as usize], segment);
            has_column[segment.target as usize][start as usize / BIN..=end as usize / BIN].contains(&true)
        };
        let place = |(rank, it): (usize, &Segment)| (it.target, it.on_target.start, it.on_target.end, it.reverse, rank);
        let mut near = parallel::collect(all.par_iter().enumerate().filter(is_near).map(place));
        near.par_sort_unstable();
        Self { segments: all, longest: near.iter().map(|(_, start, end, ..)| end - start).max().unwrap_or(0), near }
    }

    /// Those that span `range` of a target, flanks included.
    fn over(&self, number: u32, target: &Target, range: &Range<u32>) -> impl Iterator<Item = &'a Segment> {
        let [start, end] = [range.start, range.end].map(|at| at as i32 - target.core.start as i32);
        let before = |at: i32| self.near.partition_point(|&(target, start, ..)| (target, start) < (number, at));
        let (starting_near, segments) = (&self.near[before(start - self.longest)..before(start + 1)], self.segments);
        starting_near.iter().filter(move |(_, _, reach, ..)| *reach >= end).map(move |&(.., rank)| &segments[rank])
    }
}

/// A segment's place on its target, flanks included.
fn on_whole(target: &Target, segment: &Segment) -> Range<u32> {
    let moved = |at: i32| target.core.start.wrapping_add_signed(at);
    moved(segment.on_target.start)..moved(segment.on_target.end)
}

/// Scratch space for one thread.
#[derive(Default)]
struct Speller {
    wavefront: Wavefront,
    bases: PackedBuf,
    alignment: Alignment,
}

impl Speller {
    /// What a segment has at `range` of its target.
    fn spell(&mut self, reads: &ReadStore, target: &Target, segment: &Segment, range: &Range<u32>) -> Option<Vec<u8>> {
        let Self { wavefront, bases, alignment } = self;
        let (on_read, on_target) = (&segment.on_read, on_whole(target, segment));
        bases.copy_from(reads.seq(segment.read), on_read.start as usize..on_read.end as usize, segment.reverse);
        alignment.start = Anchor { target: on_target.start, query: 0 };
        alignment.end = Anchor { target: on_target.end, query: on_read.len() as u32 };
        alignment.diffs.clear();
        let (ends, most_edits) = ([alignment.start, alignment.end], on_read.len() as i32);
        let is_known = reads.unknown(segment.read).is_empty();
        (is_known && wavefront.align(target.packed(), bases.packed(), ends, most_edits, &mut alignment.diffs)).then(
            || {
                let mut spelled = Vec::new();
                let facing = alignment.query_at(range.start) as usize..alignment.query_at(range.end) as usize;
                bases.packed().unpack(facing, &mut spelled);
                spelled
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::from_text;

    /// The allele that wins against a draft of A, where reads of this copy and of all copies have A and C so often.
    /// The draft has ten plain errors too.
    fn winner(own: [u32; 2], all: [u32; 2], copies: f64) -> Option<u8> {
        let alleles = |counts: [u32; 2]| {
            variation::alleles(
                (0..2).flat_map(|base| (0..counts[base]).map(move |rank| (vec![base as u8], rank % 2 == 0))),
            )
        };
        let depth = f64::from(all[0] + all[1]) / copies;
        let place =
            |own, all| Place { target: 0, range: 0..1, own_alleles: alleles(own), all_alleles: alleles(all), depth };
        let places = Vec::from_iter([place(own, all)].into_iter().chain((0..10).map(|_| place([0, 20], [0, 20]))));
        corrections(&places, &[Target::of_molecule(vec![0; 100_000], false, 0)])[0].as_ref().map(|bases| bases[0])
    }

    #[test]
    fn the_draft_stays_where_reads_are_few_or_split() {
        assert_eq!(winner([1, 9], [1, 9], 1.0), Some(1));
        assert_eq!(winner([0, 3], [0, 3], 1.0), None);
        assert_eq!(winner([8, 12], [8, 12], 1.0), None);
    }

    #[test]
    fn a_repeat_is_mended_but_keeps_its_own_variants() {
        assert_eq!(winner([0, 0], [0, 140], 7.0), Some(1));
        assert_eq!(winner([0, 0], [20, 120], 7.0), None);
        assert_eq!(winner([0, 0], [0, 21], 7.0), None, "this copy may have no read at all");
        assert_eq!(winner([0, 12], [120, 20], 7.0), Some(1), "mates tell the copy");
    }

    #[test]
    fn a_place_holds_the_whole_of_a_tandem_repeat() {
        let bases = from_text(b"GTCGACACACACTGCATTTTTG");
        assert_eq!([4, 12, 14, 21].map(|at| with_tandem_repeat(&bases, at)), [3..13, 3..14, 13..16, 15..22]);
    }
}
