use bio::alignment::distance::levenshtein;
use rand::RngExt;

use super::*;
use crate::kernels::dna::PackedBuf;
use crate::kernels::simd::Level;
use crate::testing::{mutated, random_bases, rng};

fn whole(target: &[u8], query: &[u8]) -> [Anchor; 2] {
    [Anchor::default(), Anchor { target: target.len() as u32, query: query.len() as u32 }]
}

/// The query that these differences make of the target.
fn applied(target: &[u8], diffs: &[Diff]) -> Vec<u8> {
    let (mut query, mut done) = (Vec::new(), 0);
    for diff in diffs {
        query.extend_from_slice(&target[done..diff.at.target as usize]);
        assert_eq!(query.len(), diff.at.query as usize);
        if let Change::Substitution(base) | Change::Insertion(base) = diff.change {
            query.push(base);
        }
        done = diff.end().target as usize;
    }
    [&query, &target[done..]].concat()
}

fn pair(seed: u64) -> (Vec<u8>, Vec<u8>) {
    let mut rng = rng(seed);
    let target = random_bases(seed, rng.random_range(0..250));
    let rate = rng.random_range(0.0..0.25);
    let query = mutated(&mut rng, &target, rate);
    (target, query)
}

#[test]
fn the_wavefront_and_the_matrix_find_a_best_alignment() {
    for seed in 0..500 {
        let (target, query) = pair(seed);
        let (packed_target, packed_query) = (PackedBuf::from_codes(&target), PackedBuf::from_codes(&query));
        let (packed, ends) = ([packed_target.packed(), packed_query.packed()], whole(&target, &query));
        let distance = levenshtein(&target, &query) as i32;
        let check = |align: &dyn Fn(i32, &mut Vec<Diff>) -> bool| {
            let mut diffs = Vec::new();
            assert!(distance == 0 || !align(distance - 1, &mut diffs));
            assert!(align(distance, &mut diffs));
            assert_eq!((diffs.len() as i32, &applied(&target, &diffs)), (distance, &query));
        };
        check(&|limit, diffs| Wavefront::default().align(packed[0], packed[1], ends, limit, diffs));
        check(&|limit, diffs| matrix::Matrix::default().align(packed[0], packed[1], ends, limit, diffs));
    }
}

fn check_band<W: sweep::Word, const N: usize>(mut band: banded::Band<W, N>, most_errors: f64) {
    for seed in 0..40 {
        let (mut rng, mut target, mut query, mut anchors) =
            (rng(seed), Vec::new(), Vec::new(), vec![Anchor::default()]);
        for lane in 0..=seed % N as u64 {
            let (bases, rate) =
                (random_bases(100 * seed + lane, rng.random_range(0..200)), rng.random_range(0.0..most_errors));
            query.extend(mutated(&mut rng, &bases, rate));
            target.extend(bases);
            anchors.push(whole(&target, &query)[1]);
        }
        let [packed_target, packed_query] = [&target, &query].map(|codes| PackedBuf::from_codes(codes));
        let windows: Vec<_> = anchors.windows(2).map(|ends| (packed_query.packed(), [ends[0], ends[1]])).collect();
        let mut align = |level| {
            let mut found = Differences::default();
            let places = band.align(level, packed_target.packed(), &windows, &mut found);
            places[..windows.len()].iter().map(|place| found.get(place.clone()).to_vec()).collect::<Vec<_>>()
        };
        let found: Vec<_> = Level::available().into_iter().map(&mut align).collect();
        assert!(found.iter().all(|lanes| *lanes == found[0]));
        assert_eq!(applied(&target, &found[0].concat()), query);
        for ((_, [start, end]), diffs) in windows.iter().zip(&found[0]) {
            let (target, query) =
                (&target[start.target as usize..end.target as usize], &query[start.query as usize..end.query as usize]);
            assert_eq!(diffs.len() as u32, levenshtein(target, query));
        }
    }
}

#[test]
fn each_band_finds_a_best_alignment_in_every_lane_and_at_every_level() {
    check_band(SlimBand::default(), 0.05);
    check_band(NarrowBand::default(), 0.12);
    check_band(WideBand::default(), 0.25);
}

/// The plain twin of `overlap_costs`: one cell at a time.
fn plain_overlap_costs(target: &[u8], query: &[u8], first_column: usize, lowest_diagonal: i64) -> [u32; BAND] {
    let mut costs = [0; BAND];
    for (column, &base) in target.iter().enumerate().skip(first_column) {
        let before = costs;
        for bit in 0..BAND {
            let row = usize::try_from(column as i64 + lowest_diagonal + bit as i64).ok();
            let differs = row.and_then(|row| query.get(row)).is_some_and(|&other| other != base);
            let gap = [before.get(bit + 1), bit.checked_sub(1).map(|below| &costs[below])].into_iter().flatten().min();
            costs[bit] = (before[bit] + u32::from(differs)).min(gap.unwrap() + 1);
        }
    }
    costs
}

#[test]
fn overlap_costs_agree_with_the_plain_twin_at_every_level() {
    for seed in 0..30 {
        let mut rng = rng(seed);
        let pairs: Vec<_> = (0..1 + seed % LANES as u64).map(|lane| pair(seed * 100 + lane)).collect();
        let packed: Vec<_> =
            pairs.iter().map(|(target, query)| [target, query].map(|codes| PackedBuf::from_codes(codes))).collect();
        let mut lanes = Vec::new();
        for [target, query] in &packed {
            let len = target.packed().len() as u32;
            let first_column = rng.random_range(0..=len / 2);
            lanes.push(Lane {
                target: target.packed(),
                query: query.packed(),
                first_column,
                columns: len - first_column,
                lowest_diagonal: rng.random_range(-90..30),
            });
        }
        let expected: Vec<_> = pairs
            .iter()
            .zip(&lanes)
            .map(|((target, query), lane)| {
                plain_overlap_costs(target, query, lane.first_column as usize, lane.lowest_diagonal)
            })
            .collect();
        for level in Level::available() {
            assert_eq!(overlap_costs(level, &lanes)[..lanes.len()], expected, "{}", level.name());
        }
    }
}

#[test]
fn extension_stops_where_the_sequences_part() {
    for seed in 0..50 {
        let shared = random_bases(seed, 400);
        let copy = mutated(&mut rng(seed + 1), &shared, 0.04);
        let target = PackedBuf::from_codes(&[shared, random_bases(seed + 100, 200)].concat());
        let query = PackedBuf::from_codes(&[copy, random_bases(seed + 200, 200)].concat());
        let end = Wavefront::default().extend(
            target.packed(),
            query.packed(),
            Anchor::default(),
            DropOff { penalty: 10, limit: 50 },
        );
        assert!(end.target.abs_diff(400) < 25, "{end:?}");
    }
}

#[test]
fn rough_extension_follows_a_drift_through_a_burst_and_stops_where_the_sequences_part() {
    for seed in 0..50 {
        let (mut rng, shared) = (rng(seed + 1000), random_bases(seed, 1300));
        let drifting = shared[300..].chunks(100).flat_map(|piece| &piece[6..]).copied().collect();
        let copy = [mutated(&mut rng, &shared[..300], 0.25), drifting].concat();
        for mut pair in [[shared.clone(), copy.clone()], [copy, shared]] {
            let parting = whole(&pair[0], &pair[1])[1];
            let extend = |pair: &[Vec<u8>; 2]| {
                let [target, query] = pair.each_ref().map(|codes| PackedBuf::from_codes(codes));
                extend_roughly(target.packed(), query.packed(), DropOff::LENIENT)
            };
            pair[0].extend(random_bases(seed + 100, 400));
            assert_eq!(extend(&pair), parting);
            pair[1].extend(random_bases(seed + 200, 400));
            let end = extend(&pair);
            assert!(end.target.abs_diff(parting.target) < 64 && end.query.abs_diff(parting.query) < 64, "{end:?}");
        }
    }
}

#[test]
fn anchored_alignment_spells_the_query() {
    for (seed, rate) in (0..40).zip([0.01, 0.15].into_iter().cycle()) {
        let mut rng = rng(seed);
        let (mut target, mut query, mut anchors) = (Vec::new(), Vec::new(), vec![Anchor::default()]);
        for piece in 0..60 {
            let bases = random_bases(seed * 100 + piece, rng.random_range(1..200));
            query.extend(mutated(&mut rng, &bases, rate));
            target.extend(bases.iter().skip(if piece == 30 { 90 } else { 0 }));
            anchors.push(whole(&target, &query)[1]);
        }
        let (packed_target, packed_query) = (PackedBuf::from_codes(&target), PackedBuf::from_codes(&query));
        let mut aligner = Aligner::default();
        [&anchors[..7], &anchors[..1], &anchors].iter().for_each(|anchors| aligner.plan(anchors, rate, |_| 1000));
        let [part, none, found] = &aligner.align(packed_target.packed(), &[packed_query.packed(); 3])[..] else {
            panic!()
        };
        assert_eq!((part[0].end, none.len()), (anchors[6], 0));
        assert_eq!((found.len(), applied(&target, &found[0].diffs)), (1, query));
        assert_eq!(found[0].query_at(0), 0);
        for pair in found[0].diffs.windows(2).filter(|pair| pair[0].end() != pair[1].at) {
            let before = target[pair[1].at.target as usize - 1];
            let is_movable = pair[1].change == Change::Insertion(before)
                || pair[1].change == Change::Deletion && target[pair[1].at.target as usize] == before;
            assert!(!is_movable, "{pair:?}");
        }
    }
}
