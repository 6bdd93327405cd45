use std::collections::BTreeSet;

use super::*;
use crate::input::profile;
use crate::input::read_set::SeededReads;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::settings::{Overlapper, Settings};
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;
use crate::kernels::dna::reverse_complement;
use crate::testing::{mutated, random_bases, rng, shotgun};

fn found(reads: &ReadStore, tuning: &Tuning) -> Overlaps {
    find(&SeededReads::measured(reads, tuning), None)
}

fn tuning(reads: &ReadStore, settings: &Settings) -> Tuning {
    Tuning::new(reads, &profile::measure(reads, settings).unwrap(), settings).unwrap()
}

fn lossless(min_overlap: u32, error_rate: f64) -> Settings {
    Settings {
        min_overlap: Some(min_overlap),
        error_rate: Some(error_rate),
        overlapper: Some(Overlapper::Qgram),
        ..Settings::default()
    }
}

/// By the whole table: whether `later` starts inside `earlier` and runs to the end of either, over at
/// least `least` of its bases with no more edits than `divergence` allows.
fn overlaps_by_brute_force(earlier: &[u8], later: &[u8], least: usize, divergence: f64) -> bool {
    let mut costs = vec![0; earlier.len() + 1];
    (1..=later.len()).any(|len| {
        let mut diagonal = std::mem::replace(&mut costs[0], len);
        for at in 1..=earlier.len() {
            let cost =
                (diagonal + usize::from(earlier[at - 1] != later[len - 1])).min(costs[at] + 1).min(costs[at - 1] + 1);
            diagonal = std::mem::replace(&mut costs[at], cost);
        }
        let cost = if len == later.len() { *costs.iter().min().unwrap() } else { costs[earlier.len()] };
        len >= least && cost as f64 <= divergence * len as f64 + 1e-9
    })
}

/// The filter alone, with no help from the sampled seeds.
fn pairs_by_filter(store: &ReadStore, settings: &Settings) -> BTreeSet<(u32, u32, bool)> {
    let (tuning, all): (_, Vec<ReadId>) = (tuning(store, settings), store.ids().collect());
    let clear: Vec<Clear> = store.ids().map(|read| Clear { start: 0, end: store.read_len(read) }).collect();
    let job = qgram::Job { targets: &all, queries: &all, counted: &all, clear: &clear };
    let (candidates, masked) =
        super::qgram::Sieve(tuning.filter.unwrap()).candidates(store, &job, &tuning, |read| read.0);
    assert_eq!(masked, 0);
    verify::verify(store, &candidates, &clear, &tuning)
        .iter()
        .map(|found| (found.target.0, found.query.0, found.reverse))
        .collect()
}

#[test]
fn the_filter_finds_what_brute_force_finds() {
    for (seed, (least, error_rate)) in
        [(50, 0.025), (40, 0.03), (30, 0.015), (20, 0.0), (60, 0.04), (50, 0.025)].into_iter().enumerate()
    {
        let genome = random_bases(seed as u64, 900);
        let reads: Vec<Vec<u8>> = shotgun(&mut rng(seed as u64 + 50), &genome, 45, 70..220, error_rate)
            .into_iter()
            .map(|read| read.0)
            .collect();
        let found = pairs_by_filter(&ReadStore::from_codes(&reads), &lossless(least as u32, error_rate));
        let mut certain = 0;
        for (a, b, reverse) in (0..reads.len()).flat_map(|b| (0..b).flat_map(move |a| [(a, b, false), (a, b, true)])) {
            let query = if reverse { reverse_complement(&reads[b]) } else { reads[b].clone() };
            let by_brute_force = |a: &[u8], b: &[u8], least, slack: f64| {
                overlaps_by_brute_force(a, b, least, 2.0 * error_rate + slack)
                    || overlaps_by_brute_force(b, a, least, 2.0 * error_rate + slack)
            };
            // An overlap has a length in each read. It must be found if it passes by both.
            let is_found = found.contains(&(a as u32, b as u32, reverse));
            if by_brute_force(&reads[a], &query, least, 0.0)
                && by_brute_force(&reverse_complement(&reads[a]), &reverse_complement(&query), least, 0.0)
            {
                assert!(is_found, "seed {seed}: {a} and {b} were missed");
                certain += 1;
            }
            assert!(
                !is_found || by_brute_force(&reads[a], &query, least - least / 10, error_rate),
                "seed {seed}: {a} and {b} do not overlap"
            );
        }
        assert!(certain > 80, "{certain}");
    }
}

#[test]
fn the_filter_takes_the_longest_useful_qgrams() {
    assert_eq!(crate::input::tuning::Filter::new(50, 0.05).unwrap().q, 14);
    assert_eq!(crate::input::tuning::Filter::new(100, 0.0).unwrap().q, 32);
    assert!(crate::input::tuning::Filter::new(50, 0.3).is_none());
}

#[test]
fn exact_overlaps_have_exact_ends() {
    let genome = random_bases(3, 64);
    let store =
        ReadStore::from_codes(&[genome[..32].to_vec(), genome[12..44].to_vec(), reverse_complement(&genome[24..56])]);
    let overlaps = found(&store, &tuning(&store, &lossless(8, 0.0)));
    let mut found: Vec<_> = overlaps
        .matches
        .iter()
        .map(|found| {
            (
                found.target.0,
                found.query.0,
                found.reverse,
                found.target_start,
                found.target_end,
                found.query_start,
                found.query_end,
            )
        })
        .collect();
    found.sort_unstable();
    assert_eq!(found, [(0, 1, false, 12, 32, 0, 20), (0, 2, true, 24, 32, 24, 32), (1, 2, true, 12, 32, 12, 32)]);
}

#[test]
fn one_of_identical_reads_stays() {
    let read = random_bases(4, 500);
    let store =
        ReadStore::from_codes(&[read.clone(), reverse_complement(&read), read.clone(), read[100..400].to_vec()]);
    assert_eq!(
        found(&store, &tuning(&store, &Settings::default())).roles,
        [Role::Vertex, Role::Contained, Role::Contained, Role::Contained]
    );
}

#[test]
fn shares_add_up_to_the_same_matches_in_any_memory() {
    let genome = random_bases(5, 30_000);
    for lengths in [500..800, 3000..6000] {
        let reads: Vec<Vec<u8>> = shotgun(&mut rng(6), &genome, 300_000 / lengths.start, lengths, 0.01)
            .into_iter()
            .map(|read| read.0)
            .collect();
        let (store, settings) = (ReadStore::from_codes(&reads), Settings::default());
        let profile = profile::measure(&store, &settings).unwrap();
        let all = |count| {
            (0..count)
                .flat_map(|index| find_share(&store, &profile, &settings, Shard { index, count }).unwrap())
                .collect::<BTreeSet<_>>()
        };
        assert!(all(1).len() > reads.len() * 5);
        assert_eq!(all(1), all(3));
        let roomy = tuning(&store, &settings);
        assert_eq!(
            found(&store, &roomy).matches,
            found(&store, &Tuning { memory: crate::input::tuning::Budget { spare: 100_000, for_seeds: 0 }, ..roomy })
                .matches
        );
    }
}

/// Overlaps between reads from different places, and those between reads from the same place that
/// were dropped, for a genome with a second copy of `repeat_len` bases.
fn false_and_lost(
    repeat_len: usize,
    divergence: f64,
    lengths: std::ops::Range<usize>,
    depth: usize,
    error_rate: f64,
) -> (usize, usize, usize) {
    let (repeat, flank) = (random_bases(10, repeat_len), |seed| random_bases(seed, 3 * repeat_len));
    let genome = [flank(11), repeat.clone(), flank(12), mutated(&mut rng(13), &repeat, divergence), flank(14)].concat();
    let reads = shotgun(
        &mut rng(15),
        &genome,
        depth * genome.len() / lengths.start.midpoint(lengths.end),
        lengths.clone(),
        error_rate,
    );
    let store = ReadStore::from_codes(&reads.iter().map(|read| &read.0).collect::<Vec<_>>());
    let overlaps = found(&store, &tuning(&store, &Settings::default()));
    let is_false = |found: &&Match| reads[found.target.index()].1.abs_diff(reads[found.query.index()].1) > lengths.end;
    let is_long = |found: &&Match| (found.target_end - found.target_start) as usize > lengths.start * 9 / 10;
    let (kept, dropped) = (overlaps.matches.iter().filter(is_long), overlaps.separated.iter().filter(is_long));
    (
        kept.filter(is_false).count(),
        dropped.clone().filter(is_false).count(),
        dropped.filter(|found| !is_false(found)).count(),
    )
}

#[test]
fn copies_are_told_apart_by_their_correlated_differences() {
    for (repeat_len, divergence, lengths, depth, error_rate) in [
        (4000, 0.02, 550..850, 12, 0.015),
        (12_000, 0.002, 6000..9000, 25, 0.002),
        (12_000, 0.01, 6000..9000, 30, 0.015),
    ] {
        let (kept_false, dropped_false, dropped_true) =
            false_and_lost(repeat_len, divergence, lengths, depth, error_rate);
        assert!(
            dropped_false > 50 && 10 * kept_false < dropped_false && 10 * dropped_true < dropped_false,
            "{divergence}: {kept_false} {dropped_false} {dropped_true}"
        );
    }
}

#[test]
fn identical_copies_are_not_told_apart() {
    let (kept_false, dropped_false, dropped_true) = false_and_lost(4000, 0.0, 550..850, 12, 0.015);
    assert!(
        kept_false > 300 && 50 * (dropped_false + dropped_true) < kept_false,
        "{kept_false} {dropped_false} {dropped_true}"
    );
}

#[test]
fn a_bridging_read_inside_the_other_haplotype_is_rescued() {
    let part = |seed| random_bases(seed, 4000);
    let shared = random_bases(20, 14_000);
    let reads = [
        [&part(21), &shared[..3000]].concat(),
        shared[1000..13_000].to_vec(),
        [&shared[11_000..], &part(22)[..]].concat(),
        [part(23), shared.clone(), part(24)].concat(),
        shared[5000..9000].to_vec(),
    ];
    let store = ReadStore::from_codes(&reads);
    let roles = found(&store, &tuning(&store, &Settings::default())).roles;
    assert_eq!(roles, [Role::Vertex, Role::Rescued, Role::Vertex, Role::Vertex, Role::Contained]);
}

#[test]
fn errors_that_poor_reads_share_part_no_copies() {
    let (host, plasmid) = (random_bases(30, 400_000), random_bases(31, 100_000));
    let mut reads = Vec::new();
    for (seed, error_rate) in [0.005, 0.008, 0.012, 0.02, 0.03, 0.04].into_iter().enumerate() {
        for (molecule, count) in [(&host, 50), (&plasmid, 60)] {
            let drawn = shotgun(&mut rng(32 + seed as u64), molecule, count, 4000..40_000, error_rate);
            reads.extend(drawn.into_iter().map(|read| read.0));
        }
    }
    let store = ReadStore::from_codes(&reads);
    let overlaps = found(&store, &tuning(&store, &Settings::default()));
    let (kept, dropped) = (overlaps.matches.len(), overlaps.separated.len());
    assert!(kept > 2000 && 500 * dropped < kept, "{kept} {dropped}");
}

#[test]
fn a_foldback_between_the_arms_of_an_inverted_repeat_is_cut_and_true_reads_are_not() {
    for spacer_len in [0, 600, 5000] {
        let (arm, spacer, flank) =
            (random_bases(40, 4000), random_bases(41, spacer_len), |seed| random_bases(seed, 30_000));
        let genome = [flank(42), arm.clone(), spacer, reverse_complement(&arm), flank(43)].concat();
        let (mut rng, fold) = (rng(44), 34_000 + spacer_len / 2);
        let mut reads: Vec<Vec<u8>> =
            shotgun(&mut rng, &genome, 280, 2000..18_000, 0.05).into_iter().map(|read| read.0).collect();
        let foldback = [&genome[fold - 14_000..fold], &reverse_complement(&genome[fold - 9000..fold])].concat();
        let crossing = &genome[fold - 22_000..fold + spacer_len / 2 + 3000];
        reads.splice(..0, [&foldback[..], crossing].map(|read| mutated(&mut rng, read, 0.05)));
        let store = ReadStore::from_codes(&reads);
        let clear = found(&store, &tuning(&store, &Settings::default())).clear;
        assert!(clear[1].len() as usize > crossing.len() - 500, "{spacer_len}: {:?}", clear[1]);
        assert!(spacer_len < 5000 || clear[0].len().abs_diff(14_000) < 300, "{:?}", clear[0]);
    }
}

/// Reads of two strains, and the share of the overlaps between them that were kept. The first strain's come first.
fn strains(divergence: f64, error_rate: f64) -> (Overlaps, f64) {
    let one = random_bases(50, 40_000);
    let (other, mut rng) = (mutated(&mut rng(51), &one, divergence), rng(52));
    let reads = [one, other].map(|strain| shotgun(&mut rng, &strain, 100, 5000..8000, error_rate));
    let store = ReadStore::from_codes(&reads.iter().flatten().map(|read| &read.0).collect::<Vec<_>>());
    let overlaps = found(&store, &tuning(&store, &Settings::default()));
    let is_false = |found: &&Match| (found.target.0 < 100) != (found.query.0 < 100) && found.target_len() > 2000;
    let [kept, dropped] =
        [&overlaps.matches, &overlaps.separated].map(|all| all.iter().filter(is_false).count() as f64);
    (overlaps, kept / (kept + dropped))
}

#[test]
fn strains_of_one_depth_are_parted_with_few_tables_although_they_have_no_boundary() {
    for (divergence, error_rate) in [(0.003, 0.001), (0.015, 0.012)] {
        let (overlaps, kept) = strains(divergence, error_rate);
        let (tables, backbone) = (overlaps.stats.allele_tables, overlaps.stats.backbone_reads);
        assert!(kept < 0.02 && 2 * tables < backbone, "{error_rate}: {kept}, {tables} of {backbone}");
    }
}

#[test]
fn one_strain_gets_only_spot_checks_and_is_measured() {
    let OverlapStats { allele_tables, measured_error_rate, measured_depth, .. } = strains(0.0, 0.01).0.stats;
    assert!(allele_tables <= 6, "{allele_tables}");
    assert!((0.009..0.011).contains(&measured_error_rate), "{measured_error_rate}");
    assert!((28.0..42.0).contains(&measured_depth), "{measured_depth}");
}

#[test]
fn a_chain_does_not_step_over_an_inversion() {
    let [left, middle, right] = [60, 61, 62].map(|seed| random_bases(seed, 3000));
    let allele = |middle: &[u8]| [&left, middle, &right].concat();
    let mut reads = vec![allele(&middle); 3];
    reads.extend(vec![allele(&reverse_complement(&middle)); 3]);
    let overlaps = found(&ReadStore::from_codes(&reads), &Tuning::for_tests());
    assert!(overlaps.matches.iter().all(|found| found.target.0 / 3 == found.query.0 / 3));
    assert!(overlaps.inversions.contains(&[ReadId(0), ReadId(3)]));
}

#[test]
fn an_overlap_runs_through_a_burst_of_errors_at_the_end_of_a_read_and_up_to_a_cut() {
    let (genome, mut rng) = (random_bases(70, 60_000), rng(71));
    let mut reads = vec![
        [&genome[10_000..29_700], &mutated(&mut rng, &genome[29_700..30_000], 0.27)].concat(),
        [&genome[35_000..49_800], &mutated(&mut rng, &genome[49_800..50_000], 0.1), &genome[..5000]].concat(),
    ];
    let others = shotgun(&mut rng, &genome, 200, 5000..8000, 0.02);
    reads.extend(others.iter().map(|read| read.0.clone()));
    let store = ReadStore::from_codes(&reads);
    let tuning = tuning(&store, &Settings::default());
    let Overlaps { matches, clear, .. } = found(&store, &tuning);
    assert!(clear[0].end > 19_900 && clear[1].end.abs_diff(15_000) < 150, "{:?}", &clear[..2]);
    for (read, end) in [(ReadId(0), 30_000), (ReadId(1), 50_000)] {
        let crossing =
            others.iter().filter(|(bases, start, _)| start + 2000 < end && end < start + bases.len()).count();
        let reaches_end = |found: &&Match| found.target == read && found.target_end + 120 >= clear[read.index()].end;
        let count = matches.iter().filter(reaches_end).count();
        assert!(4 * count >= 3 * crossing && crossing >= 5, "{read:?}: {count} of {crossing}");
    }
}
