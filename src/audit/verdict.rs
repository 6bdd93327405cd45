//! What all read sets say together.

use rayon::prelude::*;

use super::calls;
use super::findings::{Audit, AuditStats, Call, Cause, Doubt, End, Explained, Kind, Other, SAME_PLACE, Shape};
use super::hearing::{self, Known, Subject, Testimony};
use crate::consensus;
use crate::mapping::{Prepared, Target};
use crate::population::Population;

/// Reads of another set that overrule a doubt by spanning it. One could be a chimera.
const OVERRULING: u32 = 2;

/// Audits the first `contigs` of the molecules, each given with whether it is a circle.
/// The others, and the alternates, only explain reads.
pub fn audit(
    molecules: Vec<(Vec<u8>, bool)>,
    contigs: usize,
    alternates: Vec<Vec<u8>>,
    population: Population,
    sets: &[(&Prepared, Known)],
) -> Audit {
    let flank =
        |(reads, _): &(&Prepared, _)| reads.seeded().map_or(consensus::short::FLANK_LEN, consensus::circle_flank_len);
    let flank_len = sets.iter().map(flank).max().unwrap_or(0);
    let subject = Subject {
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
    };
    // The most accurate reads give the small variants, and the longest the structural ones.
    let profile = |&rank: &usize| &sets[rank].0.set.profile;
    let accurate = (0..sets.len()).min_by(|a, b| profile(a).error_rate.total_cmp(&profile(b).error_rate));
    let longest = (0..sets.len()).max_by_key(|rank| profile(rank).n50_length);
    let hear = |(rank, (reads, known)): (usize, &(&Prepared, Known))| {
        hearing::hear(&subject, reads, known, Some(rank) == accurate)
    };
    let heard: Vec<Testimony> = sets.iter().enumerate().map(hear).collect();

    let small: Vec<Call> =
        heard.iter().flat_map(|it| &it.small).filter(|call| call.contig < contigs).cloned().collect();
    let structural = longest.map_or(&[][..], |rank| &heard[rank].structural);
    let with_base = |call: &Call| Call {
        written: vec![subject.targets[call.contig].core_bases()[call.at as usize]],
        ..call.clone()
    };
    let calls = calls::once_each(small, structural.iter().map(with_base).collect());
    let small_variants = calls.iter().filter(|call| matches!(call.other, Other::Bases(_))).count();
    let share = |explained: u64, bases: u64| explained as f64 / bases.max(1) as f64;
    let doubts = standing_doubts(&heard, contigs);
    let stats = AuditStats {
        explained: share(heard.iter().map(|it| it.explained).sum(), heard.iter().map(|it| it.bases).sum()),
        doubts: doubts.len(),
        small_variants,
        structural_variants: calls.len() - small_variants,
        cuts: 0,
    };
    let ends = ends(&heard);
    let depths = (0..contigs).map(|contig| depths(&heard, contig)).collect();
    let of_set = |it: Testimony| Explained { explained: share(it.explained, it.bases), left_over: it.left_over };
    Audit { doubts, calls, ends, depths, sets: heard.into_iter().map(of_set).collect(), stats }
}

/// The longest reads that go on from an end give its cause.
fn ends(heard: &[Testimony]) -> Vec<End> {
    let telling = |rank: usize| {
        let set = heard.iter().max_by_key(|set| (set.ends[rank].cause != Cause::NoneGoOn, set.scale.read_len))?;
        Some(set.ends[rank])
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
