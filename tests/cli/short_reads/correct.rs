//! `boa correct`.

use std::io::Read;

use super::*;
use crate::common::{mutated, rng};

/// The header, bases and qualities of each record, for each mate.
fn corrected(pairs: &[Pair]) -> Vec<Vec<[String; 3]>> {
    let scratch = Scratch::new();
    write_pairs(&scratch, pairs);
    scratch.expect(0, &["correct", "-1", "r1.fq", "-2", "r2.fq", "-o", "out"]);
    let mut files: Vec<_> = scratch.path("out").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|path| path.to_string_lossy().ends_with(".fastq.gz"));
    files.sort();
    let records = |path| {
        let mut text = String::new();
        flate2::read::MultiGzDecoder::new(std::fs::File::open(path).unwrap()).read_to_string(&mut text).unwrap();
        text.lines().collect::<Vec<_>>().chunks(4).map(|lines| [0, 1, 3].map(|at| lines[at].to_string())).collect()
    };
    files.iter().map(records).collect()
}

#[test]
fn nearly_all_substitutions_and_indels_go_at_the_depth_of_the_paper() {
    let mut rng = rng(1);
    let genome = random_dna(&mut rng, 60_000);
    let truth = Run { read: 400, inserts: 1350..1650, depth: 9.7, error_rate: 0.0 }.circle(&mut rng, &genome);
    let pairs: Vec<Pair> =
        truth.iter().map(|pair| pair.each_ref().map(|read| mutated(&mut rng, read, 0.012))).collect();
    let (files, mut before, mut after) = (corrected(&pairs), 0, 0);
    for (mate, records) in files.iter().enumerate() {
        assert_eq!(records.len(), pairs.len());
        for (number, [header, bases, qualities]) in records.iter().enumerate() {
            assert_eq!((header, qualities.len()), (&format!("@pair{number}/{} note", mate + 1), bases.len()));
            let errors =
                |read: &str| bio::alignment::distance::levenshtein(read.as_bytes(), truth[number][mate].as_bytes());
            (before, after) = (before + errors(&pairs[number][mate]), after + errors(bases));
        }
    }
    assert!(files.len() == 2 && f64::from(after) < 0.023 * f64::from(before), "{after} of {before} are left");
}

#[test]
fn qualities_stay_with_their_bases_and_odd_reads_keep_their_place() {
    let mut rng = rng(2);
    let genome = random_dna(&mut rng, 3000);
    let junk = random_dna(&mut rng, 50) + "NN" + &random_dna(&mut rng, 48);
    let at = genome[50..].find("ACGT").unwrap() + 51;
    let (truth, extra) = (&genome[at - 50..at + 50], format!("{}T{}", &genome[at - 50..at], &genome[at..at + 50]));
    let mut pairs = vec![[extra, junk.clone()], [format!("{}N{}", &truth[..8], &truth[9..]), String::new()]];
    pairs.extend(ILLUMINA.circle(&mut rng, &genome));
    let files = corrected(&pairs);
    let measured = "FGHI".repeat(26);
    assert_eq!(files[0][0][1..], [truth.to_string(), format!("{}{}", &measured[..50], &measured[51..101])]);
    assert_eq!(files[0][1][1..], [truth.to_string(), format!("{}5{}", &measured[..8], &measured[9..100])]);
    assert_eq!([&files[1][0][1], &files[1][1][1]], [&junk, ""]);
}
