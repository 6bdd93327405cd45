//! Mates in two files or in one.

use boa::internals::reads::{Library, Source, load};

use super::*;
use crate::common::revcomp;

/// The records of first mates and of second mates, named by these patterns.
fn mates(patterns: [&str; 2]) -> [Vec<String>; 2] {
    [0, 1].map(|mate| {
        let record = |(number, read): (usize, &String)| {
            let bases = if mate == 0 { read.clone() } else { revcomp(read) };
            format!(">{}\n{}\n", patterns[mate].replace('#', &number.to_string()), &bases[..150])
        };
        SAMPLE.reads.iter().enumerate().map(record).collect()
    })
}

fn interleaved([first, second]: &[Vec<String>; 2]) -> String {
    first.iter().zip(second).map(|(first, second)| format!("{first}{second}")).collect()
}

#[test]
fn every_way_to_give_pairs_loads_the_same_library() {
    let scratch = Scratch::new();
    let path = |name| scratch.path(name);
    for patterns in [["r#/1", "r#/2"], ["M:1:# 1:N:0:A", "M:1:# 2:N:0:A"], ["SRR9.#.1", "SRR9.#.2"], ["c#.f", "c#.r"]] {
        let mates = mates(patterns);
        scratch.write("1.fa", mates[0].concat());
        scratch.write("2.fa", mates[1].concat());
        scratch.write("both.fa", interleaved(&mates));
        let sources = [
            Source::Paired(path("1.fa"), path("2.fa")),
            Source::Interleaved(path("both.fa")),
            Source::Single(path("both.fa")),
        ];
        let stores = sources.map(|source| load(&[source], &Default::default()).unwrap().0);
        assert_eq!(stores[0].libraries(), [Library { reads: 0..2 * SAMPLE.reads.len() as u32 }]);
        assert!(stores.iter().all(|store| store.fingerprint() == stores[0].fingerprint()), "{patterns:?}");
    }
}

#[test]
fn single_reads_are_not_taken_for_pairs() {
    let (scratch, mut mates) = (Scratch::new(), mates(["r#/1", "r#/2"]));
    let load_singles = |names: &[&str]| {
        let sources: Vec<_> = names.iter().map(|name| Source::Single(scratch.path(name))).collect();
        let (store, stats) = load(&sources, &Default::default()).unwrap();
        assert_eq!(store.libraries(), []);
        stats.warnings.concat()
    };
    scratch.write("1.fa", mates[0].concat());
    scratch.write("2.fa", mates[1].concat());
    assert!(load_singles(&["1.fa", "2.fa"]).contains("-1 and -2"));
    mates[1][50].clear();
    scratch.write("broken.fa", interleaved(&mates));
    assert!(load_singles(&["broken.fa"]).contains("record 101 (\"r50/1\") has no mate"));
    scratch.write("same.fa", ">same\nACGT\n".repeat(10));
    assert_eq!(load_singles(&["same.fa"]), "");
}

#[test]
fn mates_that_do_not_match_are_caught() {
    let (scratch, mut mates) = (Scratch::new(), mates(["r#/1", "r#/2"]));
    scratch.write("1.fa", mates[0].concat());
    scratch.write("short.fa", mates[1][1..].concat());
    expect_refusal(&scratch, &["-1", "1.fa", "-2", "short.fa"], &["1.fa", "short.fa", "differ in length"]);
    scratch.write("odd.fa", interleaved(&mates) + ">last/1\nACGT\n");
    expect_refusal(&scratch, &["--interleaved", "odd.fa"], &["odd.fa", "no mate"]);
    mates[1].swap(40, 41);
    scratch.write("2.fa", mates[1].concat());
    expect_refusal(&scratch, &["-1", "1.fa", "-2", "2.fa"], &["2.fa: record 41", "r40/1", "same order"]);
    scratch.write("both.fa", interleaved(&mates));
    expect_refusal(&scratch, &["--interleaved", "both.fa"], &["both.fa: record 82", "same order"]);
}
