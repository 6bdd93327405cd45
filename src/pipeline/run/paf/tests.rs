use rand::RngExt;

use super::*;
use crate::front::overlap::Shard;
use crate::input::settings::Settings;
use crate::testing::{Rng, random_bases, rng};

fn store() -> ReadStore {
    ReadStore::from_codes(&Vec::from_iter((0..20).map(|seed| random_bases(seed, 100))))
}

fn random_matches(rng: &mut Rng, count: usize) -> Vec<Match> {
    let one = |_| Match {
        target: ReadId(rng.random_range(0..10)),
        query: ReadId(rng.random_range(10..20)),
        reverse: rng.random(),
        target_start: rng.random_range(0..30),
        target_end: rng.random_range(70..=100),
        query_start: rng.random_range(0..30),
        query_end: rng.random_range(70..=100),
        agreeing: rng.random_range(1..40),
    };
    (0..count).map(one).collect()
}

fn shard_text(reads: &ReadStore, matches: &[Match]) -> Vec<u8> {
    let mut text = Vec::new();
    write_shard(&mut text, reads, matches, Shard { index: 0, count: 1 }, &Settings::default()).unwrap();
    text
}

fn parse(reads: &ReadStore, text: &[u8]) -> Result<(Vec<Match>, Vec<Seal>)> {
    let parser = Parser {
        reads,
        names: ReadNames::new(reads),
        fingerprint: reads.sequence_fingerprint(),
        budget: Size(u64::MAX),
    };
    let mut matches = Vec::new();
    parser.read("x.paf".as_ref(), text, &mut matches).map(|seals| (matches, seals))
}

#[test]
fn matches_survive_a_round_trip_across_blocks() {
    let (reads, matches) = (store(), random_matches(&mut rng(1), 50_000));
    let text = shard_text(&reads, &matches);
    assert!(text.len() as u64 > BLOCK);
    assert_eq!(parse(&reads, &text).unwrap().0, matches);
}

#[test]
fn a_cut_at_any_byte_is_noticed() {
    let reads = store();
    for count in [0, 5] {
        let text = shard_text(&reads, &random_matches(&mut rng(2), count));
        assert!(parse(&reads, &text).is_ok());
        assert!((0..text.len()).all(|end| parse(&reads, &text[..end]).is_err()));
    }
}

#[test]
fn a_damaged_shard_never_passes_with_other_matches() {
    let (reads, mut rng) = (store(), rng(3));
    for _ in 0..3000 {
        let matches = random_matches(&mut rng, 4);
        let mut text = shard_text(&reads, &matches);
        crate::pipeline::run::damage(&mut rng, &mut text);
        match parse(&reads, &text) {
            Ok((found, seals)) => assert!(seals.is_empty() || found == matches),
            Err(error) => assert!(error.to_string().starts_with("x.paf: "), "{error}"),
        }
    }
}
