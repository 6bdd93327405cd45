//! Reads that are not what was in the cell.

use rand::RngExt;

use crate::common::*;

/// Read lengths and error rates of Sanger, HiFi, and newer and older Nanopore reads.
const KINDS: [(std::ops::Range<usize>, f64); 4] =
    [(550..850, 0.015), (5000..9000, 0.002), (3000..9000, 0.02), (3000..9000, 0.06)];

/// Assembles two circles of each kind of read, after `spoil` has had every read and another one.
fn assert_survives(spoil: impl Fn(&mut Rng, &str, &str) -> String) {
    for (seed, (lengths, error_rate)) in KINDS.into_iter().enumerate() {
        let rng = &mut rng(seed as u64);
        let circles = [6, 4].map(|reads| random_dna(rng, reads * lengths.end.max(2000)));
        let clean: Vec<String> =
            circles.iter().flat_map(|circle| shotgun(rng, circle, true, lengths.clone(), 30.0, 0.0)).collect();
        let mut read = |own: &String| {
            let other = &clean[rng.random_range(0..clean.len())];
            let spoilt = spoil(rng, own, other);
            mutated(rng, &spoilt, error_rate)
        };
        let reads: Vec<String> = clean.iter().map(&mut read).collect();
        assert_finished(&Scratch::new().assemble(&reads, &[]), &[&circles[0], &circles[1]], true, 0);
    }
}

#[test]
fn chimeras_join_nothing() {
    assert_survives(|rng, read, other| if rng.random_bool(0.05) { [read, other].concat() } else { read.into() });
}

#[test]
fn foldbacks_leave_no_mirrored_sequence() {
    assert_survives(|rng, read, _| {
        if rng.random_bool(0.05) {
            [read, &revcomp(read)[..rng.random_range(100..read.len())]].concat()
        } else {
            read.into()
        }
    });
}

#[test]
fn adapters_at_the_ends_and_inside_reads_are_in_no_contig() {
    let adapter = "AATGTACTTCGTTCAGTTACGTATTGCT";
    assert_survives(|rng, read, other| {
        let inside = if rng.random_bool(0.01) { revcomp(adapter) + adapter + other } else { String::new() };
        [adapter, read, &inside, &revcomp(adapter)[..rng.random_range(0..20)]].concat()
    });
}

#[test]
fn junk_reads_and_junk_ends_are_in_no_contig() {
    assert_survives(|rng, read, _| match rng.random_range(0..25) {
        0 => random_dna(rng, read.len()),
        1 => random_dna(rng, 3).repeat(read.len() / 3),
        2 | 3 => read.to_string() + &random_dna(rng, read.len() / 4),
        _ => read.into(),
    });
}

#[test]
fn adapters_are_not_left_on_an_amplicon() {
    let (rng, adapter) = (&mut rng(5), "AATGTACTTCGTTCAGTTACGTATTGCT");
    let amplicon = random_dna(rng, 1800);
    let mut read = |at: usize| {
        mutated(
            rng,
            &[
                &adapter[at % 8..],
                &if at.is_multiple_of(2) { revcomp(&amplicon) } else { amplicon.clone() },
                &revcomp(adapter)[..at % 17],
            ]
            .concat(),
            0.02,
        )
    };
    assert_finished(&Scratch::new().assemble(&(0..60).map(&mut read).collect::<Vec<_>>(), &[]), &[&amplicon], false, 0);
}

/// Between the two variants, a read of one haplotype often lies inside a read of the other.
#[test]
fn two_thin_haplotypes_leave_no_gap() {
    for seed in 0..6 {
        let rng = &mut rng(seed);
        let [left, first, middle, second, right] = [60_000, 1500, 9000, 1500, 60_000].map(|len| random_dna(rng, len));
        let haplotypes =
            [[&left[..], &first, &middle, &second, &right].concat(), [&left[..], &middle, &right].concat()];
        let reads: Vec<String> =
            haplotypes.iter().flat_map(|haplotype| shotgun(rng, haplotype, true, 3000..14_000, 9.0, 0.002)).collect();
        let contigs = Scratch::new().assemble(&reads, &[]);
        assert!(
            contigs.len() == 1 && contigs[0].is_circular(),
            "seed {seed}: {:?}",
            contigs.iter().map(|contig| &contig.header).collect::<Vec<_>>()
        );
        assert!((128_990..132_010).contains(&contigs[0].seq.len()));
    }
}

#[test]
fn a_large_share_of_reads_in_no_contig_is_reported() {
    let (rng, scratch) = (&mut rng(7), Scratch::new());
    let circle = random_dna(rng, 30_000);
    let mut reads = shotgun(rng, &circle, true, 5000..7000, 30.0, 0.01);
    reads.extend((0..reads.len()).map(|_| random_dna(rng, 6000)));
    assert_finished(&scratch.assemble(&reads, &[]), &[&circle], true, 0);
    let log = scratch.read("out/boa.log");
    assert!(log.contains("50% of the bases read lie in no contig") && log.contains("contamination"), "{log}");
}
