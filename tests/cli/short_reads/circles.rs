//! Small, deep and circular targets.

use super::*;
use crate::common::rng;

#[test]
fn error_free_pairs_give_a_circle_at_its_exact_length() {
    let mut rng = rng(1);
    let circle = random_dna(&mut rng, 5003);
    let pairs = Run { error_rate: 0.0, ..ILLUMINA }.circle(&mut rng, &circle);
    assert_circles(&assemble(&Scratch::new(), &pairs, &[]), &[&circle]);
}

#[test]
fn small_circles_come_once_with_their_true_depth() {
    let mut rng = rng(2);
    let molecules = [(40_000, 1.0), (4000, 5.0), (2000, 50.0), (1500, 20.0)]
        .map(|(len, copies)| (random_dna(&mut rng, len), copies * ILLUMINA.depth));
    let pairs: Vec<_> =
        molecules.iter().flat_map(|(dna, depth)| Run { depth: *depth, ..ILLUMINA }.circle(&mut rng, dna)).collect();
    let contigs = assemble(&Scratch::new(), &pairs, &[]);
    assert_circles(&contigs, &molecules.each_ref().map(|(dna, _)| dna.as_str()));
    for (contig, (_, truth)) in contigs.iter().zip(&molecules) {
        assert!((depth(contig) / truth - 1.0).abs() < 0.03, "{} for {truth}", contig.header);
    }
}

#[test]
fn depth_changes_nothing_but_the_depth() {
    let mut rng = rng(3);
    let circle = random_dna(&mut rng, 2000);
    let sequences = [50.0, 500.0, 7000.0].map(|truth| {
        let mut contigs = assemble(&Scratch::new(), &Run { depth: truth, ..ILLUMINA }.circle(&mut rng, &circle), &[]);
        assert_circles(&contigs, &[&circle]);
        assert!((depth(&contigs[0]) / truth - 1.0).abs() < 0.03, "{}", contigs[0].header);
        contigs.remove(0).seq
    });
    assert!(sequences.iter().all(|sequence| *sequence == sequences[0]));
}

#[test]
fn a_thin_chromosome_survives_beside_a_plasmid_with_most_of_the_reads() {
    let mut rng = rng(4);
    let [chromosome, plasmid] = [20_000, 2000].map(|len| random_dna(&mut rng, len));
    let mut pairs = Run { depth: 20.0, ..ILLUMINA }.circle(&mut rng, &chromosome);
    pairs.extend(Run { depth: 4000.0, ..ILLUMINA }.circle(&mut rng, &plasmid));
    assert_circles(&assemble(&Scratch::new(), &pairs, &[]), &[&chromosome, &plasmid]);
}

#[test]
fn a_thinly_covered_region_is_not_cleaned_away() {
    let mut rng = rng(5);
    let circle = random_dna(&mut rng, 20_000);
    let thin = [circle[5000..5600].to_string(), revcomp(&circle[5000..5600])];
    let mut pairs = Run { depth: 150.0, ..ILLUMINA }.circle(&mut rng, &circle);
    let is_thin = |read: &String| thin.iter().any(|dna| [0, 40, 80].iter().any(|&at| dna.contains(&read[at..at + 20])));
    pairs.retain(|pair| !pair.iter().any(is_thin) || rng.random_bool(0.08));
    assert_circles(&assemble(&Scratch::new(), &pairs, &[]), &[&circle]);
}

#[test]
fn reads_of_any_usual_length_assemble_without_their_mates() {
    let mut rng = rng(6);
    let circle = random_dna(&mut rng, 10_000);
    for read in [36, 75, 150, 300] {
        let reads = Run { read, depth: 60.0, ..ILLUMINA }.circle(&mut rng, &circle).concat();
        assert_circles(&Scratch::new().assemble(&reads, &[]), &[&circle]);
    }
}

#[test]
fn a_palindrome_does_not_break_a_circle() {
    let mut rng = rng(7);
    for arm_len in [15, 16, 25] {
        let arm = random_dna(&mut rng, arm_len);
        let circle = format!("{}A{arm}{}A", random_dna(&mut rng, 10_000), revcomp(&arm));
        assert_circles(&assemble(&Scratch::new(), &ILLUMINA.circle(&mut rng, &circle), &[]), &[&circle]);
    }
}
