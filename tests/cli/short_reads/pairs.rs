//! Repeats, insert sizes and scaffolds, from the reads on.

use super::*;
use crate::common::{mutated, rng};

/// A circle of unique pieces with a copy of the repeat after each.
fn with_repeats(rng: &mut Rng, copies: &[String]) -> String {
    copies.iter().map(|copy| random_dna(rng, 8000) + copy).collect()
}

#[test]
fn mates_resolve_a_repeat_shorter_than_the_insert_despite_wrong_pairs() {
    let (mut rng, scratch) = (rng(1), Scratch::new());
    let repeat = random_dna(&mut rng, 250);
    let genome = with_repeats(&mut rng, &[repeat.clone(), revcomp(&repeat), repeat.clone(), repeat]);
    let mut pairs = ILLUMINA.circle(&mut rng, &genome);
    for wrong in (10..pairs.len()).step_by(10) {
        pairs[wrong][1] = pairs[wrong - 5][1].clone();
    }
    assert_circles(&assemble(&scratch, &pairs, &[]), &[&genome]);
    let library = &scratch.summary("out")["resolve"]["superpaths"]["libraries"][0];
    assert_eq!(library["orientation"], "inward");
    assert!((library["mean"].as_f64().unwrap() - 400.0).abs() < 3.0, "{library}");
    assert!(scratch.assemble(&pairs.concat(), &[]).len() >= 3);
}

#[test]
fn a_repeat_longer_than_the_insert_is_not_guessed() {
    let mut rng = rng(2);
    let repeat = random_dna(&mut rng, 1000);
    let genome = with_repeats(&mut rng, &vec![repeat; 3]);
    let contigs = assemble(&Scratch::new(), &ILLUMINA.circle(&mut rng, &genome), &[]);
    assert_eq!(contigs.iter().filter(|contig| (8000..=10_000).contains(&contig.seq.len())).count(), 3);
    assert!(contigs.iter().all(|contig| contig.distance_to(&genome, true) == 0));
}

#[test]
fn each_copy_of_a_repeat_keeps_its_own_variants_at_any_thread_count() {
    let mut rng = rng(3);
    let repeat = random_dna(&mut rng, 2000);
    let copies = [(); 4].map(|()| mutated(&mut rng, &repeat, 0.015));
    let genome = with_repeats(&mut rng, &copies);
    let pairs = ILLUMINA.circle(&mut rng, &genome);
    let files = ["1", "3"].map(|threads| {
        let scratch = Scratch::new();
        assert_circles(&assemble(&scratch, &pairs, &["-t", threads]), &[&genome]);
        ["out/graph.gfa", "out/scaffolds.fasta"].map(|name| scratch.read(name))
    });
    assert!(files[0] == files[1]);
}

#[test]
fn a_scaffold_spans_a_gap_in_the_reads_at_its_true_size() {
    let (mut rng, scratch) = (rng(4), Scratch::new());
    let [left, right] = [9000, 7000].map(|len| random_dna(&mut rng, len));
    let pairs = ILLUMINA.circle(&mut rng, &format!("{left}{}{right}{}", "N".repeat(120), "N".repeat(1000)));
    assert_eq!(assemble(&scratch, &pairs, &[]).len(), 2);
    let [scaffold] = &scratch.records("out/scaffolds.fasta")[..] else { panic!("more than one scaffold") };
    let strands = [scaffold.seq.clone(), revcomp(&scaffold.seq)];
    let distance = |dna: &String| Some(dna.find(&right[100..150])? - dna.find(&left[8900..8950])?);
    assert!(strands.iter().find_map(distance).unwrap().abs_diff(320) < 15);
}

#[test]
fn both_engines_cross_a_repeat_with_sanger_pairs() {
    let mut rng = rng(5);
    let repeat = random_dna(&mut rng, 700);
    let genome = with_repeats(&mut rng, &vec![repeat; 3]);
    let perfect = Run { read: 400, inserts: 1350..1650, depth: 15.0, error_rate: 0.0 }.circle(&mut rng, &genome);
    let pairs: Vec<Pair> = perfect.into_iter().map(|pair| pair.map(|read| mutated(&mut rng, &read, 0.012))).collect();
    for engine in ["euler", "string"] {
        let contigs = assemble(&Scratch::new(), &pairs, &["--engine", engine]);
        assert!(
            contigs[0].is_circular() && contigs[0].seq.len().abs_diff(genome.len()) < 5,
            "{engine}: {}",
            contigs[0].header
        );
        assert!(contigs[0].distance_to(&genome, true) < 5, "{engine}");
    }
}
