//! The account of bases: the reads agree with each, or it is listed as weak or wrong.
//!
//! Each place where the reads are split or against the sequence has some chance of being an error, and the sum of
//! those chances gives the QV. An error that all reads share leaves no such place, and is not counted.

use std::ops::Range;

use rayon::prelude::*;

use super::cover::Cover;
use super::findings::{Call, Weak, Why};
use super::hearing::{Subject, Testimony};
use super::small;
use crate::evidence::mapping::Target;
use crate::finish::consensus::{self, Dispute, Support};
use crate::kernels::statistics::binomial_tail;

/// It takes three reads to outvote one.
const SETTLING_DEPTH: usize = 3;
/// Long reads slip so often in a run of short units of this length that it takes more of them.
const SLIPPERY_LEN: usize = 10;
const SLIPPERY_DEPTH: usize = 7;
/// Any sequence has two units in a row all over.
const FEWEST_UNITS: u32 = 3;
/// A base is wrong if another spelling has this many reads, and the next for each of its own.
const FEWEST_AGAINST: u32 = 4;
const ODDS: u32 = 3;
/// A lead that an even split gives less often than this settles a place.
const BY_CHANCE: f64 = 1e-3;
/// Reads that errors give less often than this are those of a real allele, and the place is a variant.
const BY_ERROR: f64 = 0.01;
/// Two reads against one in plain sequence stay below this share of that chance, and two in a homopolymer do not.
const CREDIBLE: f64 = 0.25;

pub struct Bases {
    pub weak: Vec<Weak>,
    pub wrong: Vec<Call>,
    /// For each contig, the bases of which the reads can say how often they are wrong.
    pub judged: Vec<usize>,
}

/// `variants` are in order. `made_with` is the error rate of the reads that the sequences were made of, if these are
/// those reads. Bases that too few of them cover have that rate, and otherwise nothing is known of such bases.
pub fn judge(
    subject: &Subject,
    heard: &[Testimony],
    mut disputes: Vec<(usize, Dispute)>,
    variants: &[Call],
    made_with: Option<f64>,
) -> Bases {
    disputes.par_sort_by_key(|(target, dispute)| (*target, dispute.range.start));
    let targets = Vec::from_iter(subject.targets.iter().chain(&subject.alternates));
    let of_target = |(contig, target): (usize, &&Target)| {
        let before = |contig: usize| disputes.partition_point(|it| it.0 < contig);
        let (mut weak, wrong) = split(contig, target, &disputes[before(contig)..before(contig + 1)], variants);
        let covers =
            Vec::from_iter(heard.iter().filter_map(|it| Some((&it.evidence.get(contig)?.cover, it.scale.is_short))));
        let (bare, slippery) = thin(target, &covers);
        weak.retain(|weak| shared(std::slice::from_ref(&weak.range), &bare).is_empty());
        let thin = |range: Range<u32>, error_rate: f64| Weak {
            contig,
            errors: error_rate * range.len() as f64,
            range,
            why: Why::Thin,
        };
        weak.extend(bare.iter().map(|range| thin(range.clone(), made_with.unwrap_or(0.0))));
        weak.extend(slippery.into_iter().map(|range| thin(range, 0.0)));
        let unknown: usize = bare.iter().filter(|_| made_with.is_none()).map(|range| range.len()).sum();
        (without_overlaps(weak), wrong, target.core.len() - unknown)
    };
    let mut bases = Bases { weak: Vec::new(), wrong: Vec::new(), judged: Vec::new() };
    for (contig, (weak, wrong, judged)) in
        targets.par_iter().enumerate().map(of_target).collect::<Vec<_>>().into_iter().enumerate()
    {
        bases.weak.extend(weak);
        if contig < subject.contigs {
            bases.wrong.extend(wrong);
            bases.judged.push(judged);
        }
    }
    bases
}

/// Stretches that overlap become one, for the gravest of their reasons. A wrong base keeps its own count.
fn without_overlaps(mut weak: Vec<Weak>) -> Vec<Weak> {
    weak.sort_by_key(|weak| (weak.range.start, weak.why));
    weak.dedup_by(|next, last| {
        let overlaps = next.range.start < last.range.end;
        if overlaps {
            last.errors = match (last.why == Why::Wrong, next.why == Why::Wrong) {
                (true, false) => last.errors,
                (false, true) => next.errors,
                _ => last.errors + next.errors,
            };
            let is_graver = next.why == Why::Wrong || (last.why != Why::Wrong && next.range.len() > last.range.len());
            (last.why, last.range.end) =
                (if is_graver { next.why } else { last.why }, last.range.end.max(next.range.end));
        }
        overlaps
    });
    weak
}

/// What the disputes of one target come to.
fn split(contig: usize, target: &Target, disputes: &[(usize, Dispute)], variants: &[Call]) -> (Vec<Weak>, Vec<Call>) {
    let (mut weak, mut wrong, mut reached) = (Vec::<Weak>::new(), Vec::new(), 0);
    let mut excess = 0.0;
    for (_, dispute @ Dispute { range, likelier, support, .. }) in disputes {
        // Neighbouring windows may both see one error.
        if !target.core.contains(&range.start) || range.start < reached {
            continue;
        }
        reached = range.end.max(range.start + 1);
        let [start, end] =
            [range.start, reached - 1].map(|at| consensus::tandem_repeat(target.bases(), at, FEWEST_UNITS));
        let on_core = start.start.min(end.start).saturating_sub(target.core.start)
            ..start.end.max(end.end).min(target.core.end) - target.core.start;
        let Some((why, chance)) = weigh(dispute).filter(|_| !is_listed(variants, contig, &on_core)) else { continue };
        let written = &target.bases()[range.start as usize..range.end.min(target.len()) as usize];
        let bases = likelier.as_ref().map_or(1, |likelier| bio::alignment::distance::levenshtein(written, likelier));
        if let (Why::Wrong, Some(likelier)) = (why, likelier) {
            wrong.extend(small::change(contig, target, range.clone(), likelier, [support.written, support.likeliest]));
        }
        let errors = f64::from(bases) * if why == Why::Wrong { 1.0 } else { chance };
        excess += if why == Why::Wrong {
            0.0
        } else if likelier.is_some() {
            errors
        } else {
            -errors
        };
        weak.push(Weak { contig, range: on_core, why, errors });
    }
    // The likeliest spelling is itself wrong at some split places. A sequence that always has it shares those errors,
    // and one that differs from it just as often need have none. So only the excess of either kind counts.
    let all: f64 = weak.iter().filter(|weak| weak.why == Why::Split).map(|weak| weak.errors).sum();
    for weak in weak.iter_mut().filter(|weak| weak.why == Why::Split && all > 0.0) {
        weak.errors *= f64::abs(excess) / all;
    }
    (weak, wrong)
}

/// Why a place is not settled as it is written, and the chance that it is an error.
fn weigh(Dispute { likelier, support, error_chance, .. }: &Dispute) -> Option<(Why, f64)> {
    let Support { written, likeliest, runner_up, all } = *support;
    let (own, rival) = if likelier.is_some() { (written, likeliest) } else { (likeliest, runner_up) };
    let losing = binomial_tail(own, own + rival, 0.5).midpoint(binomial_tail(own + 1, own + rival, 0.5));
    let of_errors = (binomial_tail(own, all, *error_chance) / BY_ERROR).min(1.0);
    match likelier {
        Some(_) if rival >= FEWEST_AGAINST.max(ODDS * own) && of_errors == 1.0 => Some((Why::Wrong, 1.0)),
        Some(_) => Some((Why::Split, losing.max(0.5) * of_errors)),
        // The model of errors has chosen what is written, and that too must fail. It does about as often as the count
        // does, on real and simulated Nanopore reads.
        None => {
            (losing > BY_CHANCE && of_errors > CREDIBLE).then_some((Why::Split, losing.min(0.5).powi(2) * of_errors))
        }
    }
}

fn is_listed(variants: &[Call], contig: usize, range: &Range<u32>) -> bool {
    let before = variants.partition_point(|call| (call.contig, call.at) < (contig, range.end));
    variants[..before].last().is_some_and(|it| it.contig == contig && it.at + it.written.len() as u32 > range.start)
}

/// The stretches in which no read set is deep enough for any base, and those in which none is for a slippery run. Each
/// cover comes with whether its reads are short.
fn thin(target: &Target, covers: &[(&Cover, bool)]) -> (Vec<Range<u32>>, Vec<Range<u32>>) {
    let in_all = |of_long_reads: usize| {
        let of_set = |&(cover, is_short): &(&Cover, bool)| {
            cover.thinner_than(if is_short { SETTLING_DEPTH } else { of_long_reads })
        };
        covers.iter().map(of_set).reduce(|one, other| shared(&one, &other)).unwrap_or_default()
    };
    let shallow = if covers.iter().all(|cover| cover.1) { Vec::new() } else { in_all(SLIPPERY_DEPTH) };
    (in_all(SETTLING_DEPTH), shallow.into_iter().flat_map(|range| slippery(target.core_bases(), range)).collect())
}

/// The long runs of short units in `range`.
fn slippery(bases: &[u8], range: Range<u32>) -> Vec<Range<u32>> {
    let (mut runs, mut at) = (Vec::new(), range.start);
    while at < range.end {
        let run = consensus::tandem_repeat(bases, at, FEWEST_UNITS);
        at = run.end.max(at + SLIPPERY_LEN as u32 / 2);
        runs.extend((run.len() >= SLIPPERY_LEN).then_some(run));
    }
    runs
}

/// What lies in both. Each is in order.
fn shared(one: &[Range<u32>], other: &[Range<u32>]) -> Vec<Range<u32>> {
    let parts = |range: &Range<u32>| {
        let near = &other[other.partition_point(|it| it.end <= range.start)..];
        let touching = near.iter().take_while(|it| it.start < range.end);
        Vec::from_iter(touching.map(|it| it.start.max(range.start)..it.end.min(range.end)))
    };
    one.iter().flat_map(parts).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weighed(is_outvoted: bool, [written, other]: [u32; 2], error_chance: f64) -> Option<(Why, f64)> {
        let [likeliest, runner_up] = if is_outvoted { [other, written] } else { [written, other] };
        let support = Support { written, likeliest, runner_up, all: written + other };
        weigh(&Dispute { range: 0..1, likelier: is_outvoted.then(Vec::new), support, error_chance })
    }

    #[test]
    fn an_even_split_is_an_error_only_where_errors_are_that_common() {
        assert!(matches!(weighed(true, [14, 16], 0.01), Some((Why::Split, ..1e-6))));
        assert!(matches!(weighed(true, [14, 16], 0.4), Some((Why::Split, 0.5..0.7))));
    }

    #[test]
    fn a_base_is_wrong_only_against_enough_reads() {
        assert_eq!(weighed(true, [1, 29], 0.01), Some((Why::Wrong, 1.0)));
        assert!(matches!(weighed(true, [0, 3], 0.01), Some((Why::Split, _))));
        assert_eq!(weighed(false, [44, 16], 0.4), None);
    }
}
