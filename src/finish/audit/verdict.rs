//! What all read sets say together.

use std::ops::Range;

use rayon::prelude::*;

use super::accounts::is_more_than_junk;
use super::copies::{self, Repeat};
use super::evidence::Evidence;
use super::figures::AuditStats;
use super::findings::{Audit, Call, Cause, Doubt, End, Explained, Kind, Miscount, SAME_PLACE, Shape, Stretch};
use super::hearing::{self, Known, Subject, Testimony};
use super::words::Words;
use super::{bases, calls, phase, small};
use crate::evidence::mapping::{Prepared, Target};
use crate::finish::consensus;
use crate::finish::population::Population;
use crate::input::read_set::Role;
use crate::kernels::statistics::weighted_median;

/// Reads of another set that overrule a doubt by spanning it. One could be a chimera.
const OVERRULING: u32 = 2;

/// The sequences of all FASTA files.
#[derive(Default)]
pub struct Written<'a> {
    /// Each with whether it is a circle. The first `contigs` of them are judged in full. The others and the
    /// alternates explain reads, and have their weak bases listed.
    pub molecules: Vec<(Vec<u8>, bool)>,
    pub contigs: usize,
    pub alternates: Vec<Vec<u8>>,
    /// Each haplotype's sequences, with their audit against its own reads.
    pub haplotypes: Vec<(Vec<&'a [u8]>, &'a Audit)>,
    pub population: Population,
}

pub fn audit(written: Written, sets: &[(&Prepared, Known)]) -> Audit {
    let Written { molecules, contigs, alternates, haplotypes, population } = written;
    let mut subject = subject(molecules, contigs, alternates, population, sets);
    subject.has_haplotypes = !haplotypes.is_empty();
    // The most accurate reads judge the words and bases, and the longest give the structural variants.
    let profile = |&rank: &usize| &sets[rank].0.set.profile;
    let accurate = (0..sets.len()).min_by(|a, b| profile(a).error_rate.total_cmp(&profile(b).error_rate)).unwrap_or(0);
    let longest = (0..sets.len()).max_by_key(|rank| profile(rank).n50_length).unwrap_or(0);

    let of_haplotypes = haplotypes.iter().flat_map(|haplotype| haplotype.0.iter().copied());
    let others = Vec::from_iter(subject.alternates.iter().map(Target::bases).chain(of_haplotypes));
    let words = Words::new(&subject.targets, &others, sets[accurate].0);
    let repeats_of = |contig: usize| copies::repeats(&words, contig, subject.shapes[contig], subject.targets.len());
    let repeats: Vec<Vec<Repeat>> = (0..contigs).into_par_iter().map(repeats_of).collect();
    for (contig, repeats) in repeats.iter().enumerate() {
        subject.joins.extend(repeats.iter().filter(|it| it.is_join).map(|it| (contig, it.range.clone())));
    }
    let hear =
        |(rank, (reads, known)): (usize, &(&Prepared, Known))| hearing::hear(&subject, reads, known, rank == accurate);
    let mut heard: Vec<Testimony> = sets.iter().enumerate().map(hear).collect();

    let survey = std::mem::take(&mut heard[accurate].survey);
    let variants = survey.variants.iter().filter(|(target, _)| *target < contigs);
    let variants = variants.flat_map(|(target, variant)| small::calls(*target, &subject.targets[*target], variant));
    let variants = calls::once_each(variants.collect(), Vec::new());
    let builder = sets.iter().find(|(reads, _)| reads.set.role == Role::Building);
    let made_with = builder.map(|(reads, _)| reads.set.profile.error_rate);
    let bases = bases::judge(&subject, &heard, survey.disputes, &variants, made_with);
    let with_base = |call: &Call| Call {
        written: vec![subject.targets[call.contig].core_bases()[call.at as usize]],
        ..call.clone()
    };
    let structural = heard[longest].structural.iter().map(with_base).collect();
    let (mut doubts, levels) = (standing_doubts(&heard, contigs), levels(&heard[0], &repeats));
    let mut untested = untested(&heard, longest, &doubts);
    // Another assembler may have had more than these reads to go by.
    if builder.is_some() {
        doubts.extend(ties(&mut untested, &repeats, &subject.shapes));
    }
    doubts.sort_by_key(|doubt| (doubt.contig, doubt.range.start));
    let stretches = Vec::from_iter(repeats.iter().map(|own| Vec::from_iter(own.iter().map(|it| it.range.clone()))));
    let share = |explained: u64, bases: u64| explained as f64 / bases.max(1) as f64;
    let of_set = |(heard, (reads, _)): (&mut Testimony, &(&Prepared, Known))| {
        let explained = share(heard.explained, heard.bases);
        let leaves_reads_out = is_more_than_junk(explained, &reads.set.profile);
        let (left_over, mut segments) = (std::mem::take(&mut heard.left_over), std::mem::take(&mut heard.segments));
        let store = reads.set.reads;
        segments.par_iter_mut().for_each(|segment| segment.read = store.loaded_id(segment.read));
        let unexplained = left_over.iter().map(|&read| store.loaded_id(read)).collect();
        Explained { explained, leaves_reads_out, left_over, unexplained, segments }
    };
    let mut audit = Audit {
        calls: calls::once_each([variants, bases.wrong].concat(), structural),
        ends: ends(&heard, &stretches),
        repeats: stretches,
        weak: bases.weak,
        untested,
        miscounts: miscounts(&heard[0], &repeats, &levels, population),
        misfiled: Vec::new(),
        depths: (0..contigs).map(|contig| depths(&heard, contig)).collect(),
        judged_bases: bases.judged,
        sets: heard.iter_mut().zip(sets).map(of_set).collect(),
        haplotypes: phase::judge(&words, contigs, &haplotypes, sets[0].0),
        stats: AuditStats {
            explained: share(heard.iter().map(|it| it.explained).sum(), heard.iter().map(|it| it.bases).sum()),
            completeness: words.completeness(sets[accurate].0),
            ..AuditStats::default()
        },
        doubts,
        levels,
    };
    // A haplotype is audited against the first set alone. Its repeats are the contigs', which longer reads have spanned.
    if longest > 0 && audit.untested.is_empty() {
        audit.haplotypes.iter_mut().for_each(|haplotype| haplotype.untested.clear());
    }
    audit.tally();
    audit
}

fn subject(
    molecules: Vec<(Vec<u8>, bool)>,
    contigs: usize,
    alternates: Vec<Vec<u8>>,
    population: Population,
    sets: &[(&Prepared, Known)],
) -> Subject {
    let flank =
        |(reads, _): &(&Prepared, _)| reads.seeded().map_or(consensus::short::FLANK_LEN, consensus::circle_flank_len);
    let flank_len = sets.iter().map(flank).max().unwrap_or(0);
    Subject {
        shapes: molecules
            .iter()
            .map(|&(ref bases, is_circular)| Shape { len: bases.len() as i32, is_circular })
            .collect(),
        targets: molecules
            .into_par_iter()
            .map(|(bases, circular)| Target::of_molecule(bases, circular, flank_len))
            .collect(),
        alternates: alternates.into_iter().map(|bases| Target::of_molecule(bases, false, 0)).collect(),
        contigs,
        population,
        has_haplotypes: false,
        joins: Vec::new(),
    }
}

/// The joins that no set spans, and that are in no doubt already.
fn untested(heard: &[Testimony], longest: usize, doubts: &[Doubt]) -> Vec<Stretch> {
    let key = |(contig, range): &Stretch| (*contig, range.start, range.end);
    let is_unspanned_by = |set: &Testimony, join: &Stretch| set.unspanned.binary_search_by_key(&key(join), key).is_ok();
    let is_doubted = |(contig, range): &Stretch| {
        let mut own =
            doubts[doubts.partition_point(|it| it.contig < *contig)..].iter().take_while(|it| it.contig == *contig);
        own.any(|it| it.range.start <= range.end + SAME_PLACE && range.start <= it.range.end + SAME_PLACE)
    };
    let mut joins = heard[longest].unspanned.clone();
    joins.retain(|join| {
        (heard.iter().all(|set| is_unspanned_by(set, join)) || heard[longest].shared.contains(join))
            && !is_doubted(join)
    });
    joins.dedup_by(|next, last| {
        let is_same = next.0 == last.0 && next.1.start <= last.1.end;
        last.1.end = if is_same { last.1.end.max(next.1.end) } else { last.1.end };
        is_same
    });
    joins
}

fn levels(heard: &Testimony, repeats: &[Vec<Repeat>]) -> Vec<Option<f64>> {
    let level = |(repeats, evidence): (&Vec<Repeat>, &Evidence)| {
        let repeated: usize = repeats.iter().map(|repeat| repeat.range.len()).sum();
        (2 * repeated < evidence.cover.shape.len as usize).then(|| evidence.cover.typical_depth())
    };
    repeats.par_iter().zip(&heard.evidence).map(level).collect()
}

/// In an isolate, a contig that is mostly repeats is held to the depth of the genome. The depth of short reads follows
/// the GC content too closely to count copies by it.
fn miscounts(
    heard: &Testimony,
    repeats: &[Vec<Repeat>],
    levels: &[Option<f64>],
    population: Population,
) -> Vec<Miscount> {
    let cover = |contig: usize| &heard.evidence[contig].cover;
    let known = (0..levels.len()).filter_map(|contig| Some((levels[contig]?, f64::from(cover(contig).shape.len))));
    let of_genome = weighted_median(known).filter(|_| population == Population::Isolate);
    let of_contig = |contig: usize| {
        let level = levels[contig].or(of_genome).filter(|&level| level > 0.0 && !heard.scale.is_short)?;
        let mut found = copies::miscounts(contig, &repeats[contig], cover(contig), level, heard.scale.read_len);
        // It may stand for all copies of an unresolved repeat, or be a plasmid.
        found.retain(|miscount| levels[contig].is_some() || miscount.depth < 1.0);
        Some(found)
    };
    (0..levels.len()).into_par_iter().filter_map(of_contig).flatten_iter().collect()
}

/// Takes the untested joins that have a rival which fits the reads as well: another number of turns round a tandem array,
/// or the circle that a repeat's two copies give when they recombine.
fn ties(untested: &mut Vec<Stretch>, repeats: &[Vec<Repeat>], shapes: &[Shape]) -> Vec<Doubt> {
    let tie = |&(contig, ref range): &Stretch| {
        let mut inside = repeats[contig].iter().filter(|it| range.start <= it.range.start && it.range.end <= range.end);
        let kind = inside.find_map(|repeat| {
            let has_isomer = repeat.is_own_pair && shapes[contig].is_circular;
            repeat.is_tandem.then_some(Kind::Length).or(has_isomer.then_some(Kind::Isomer))
        })?;
        Some(Doubt { contig, range: range.clone(), kind, reads_for: 0, reads_against: 0 })
    };
    let ties = untested.iter().filter_map(tie).collect();
    untested.retain(|join| tie(join).is_none());
    ties
}

/// The longest reads that go on from an end give its cause. Those that would go on from inside a repeat may lie on
/// another of its copies.
fn ends(heard: &[Testimony], repeats: &[Vec<Range<i32>>]) -> Vec<End> {
    let telling = |rank: usize| {
        let set = heard.iter().max_by_key(|set| {
            (
                !matches!(set.ends[rank].cause, Cause::NoneGoOn | Cause::MoleculeEnds),
                set.ends[rank].cause != Cause::NoneGoOn,
                set.scale.read_len,
            )
        })?;
        let End { end, cause, reads } = set.ends[rank];
        let is_in_repeat = set.evidence[end.contig].cover.shape.repeat_at(end.at_end, &repeats[end.contig]) > 0;
        Some(End { end, reads, cause: if cause == Cause::NoneGoOn && is_in_repeat { Cause::PartWays } else { cause } })
    };
    (0..heard.first().map_or(0, |set| set.ends.len())).filter_map(telling).collect()
}

/// The doubts that no other set overrules, one for each place.
fn standing_doubts(heard: &[Testimony], contigs: usize) -> Vec<Doubt> {
    let mut doubts: Vec<Doubt> = Vec::new();
    for (rank, testimony) in heard.iter().enumerate() {
        let others = || heard.iter().enumerate().filter(move |(other, _)| *other != rank).map(|(_, other)| other);
        let stands =
            |doubt: &&Doubt| doubt.contig < contigs && !others().any(|other| overrules(other, testimony, doubt));
        doubts.extend(testimony.doubts.iter().filter(stands).cloned());
    }
    doubts.sort_by_key(|doubt| (doubt.contig, doubt.range.start, doubt.kind));
    doubts.dedup_by(|next, last| {
        let is_same = next.contig == last.contig && next.range.start <= last.range.end + SAME_PLACE;
        if is_same {
            // The graver kind gives the figures. A stretch that is unread only because of it adds nothing.
            let whole = last.range.start..last.range.end.max(next.range.end);
            let graver = if next.kind < last.kind { next.clone() } else { last.clone() };
            *last = Doubt { range: if graver.kind == Kind::Linear { graver.range.clone() } else { whole }, ..graver };
        }
        is_same
    });
    doubts
}

/// Where one set has no reads, any other may bear the place out. Against reads that break off, only longer ones do.
fn overrules(other: &Testimony, doubter: &Testimony, doubt: &Doubt) -> bool {
    let (cover, clip) = (&other.evidence[doubt.contig].cover, other.scale.clip);
    if doubt.kind == Kind::Unsupported {
        let is_hole_too = |it: &Doubt| {
            it.contig == doubt.contig && it.range.start <= doubt.range.end && doubt.range.start <= it.range.end
        };
        let middle = doubt.range.start.midpoint(doubt.range.end);
        return !other.doubts.iter().any(is_hole_too) && cover.spanning(&(middle - clip..middle + clip)) > 0;
    }
    other.scale.read_len > doubter.scale.read_len
        && cover.spanning(&(doubt.range.start - clip..doubt.range.end + clip)) >= OVERRULING
}

fn depths(heard: &[Testimony], contig: usize) -> Vec<f64> {
    let of_sets = heard.iter().map(|testimony| testimony.evidence[contig].cover.depths.clone());
    of_sets.reduce(|sum, depths| sum.iter().zip(depths).map(|(sum, depth)| sum + depth).collect()).unwrap_or_default()
}
