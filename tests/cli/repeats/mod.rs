//! Repeats and haplotypes, from reads to the files that describe them.

mod mixed;
mod planted;

use planted::{ACCURATE, Reads, SANGER, is_piece};

use crate::common::{Record, Rng, Scratch, mutated, random_dna, revcomp, rng};

/// Assembles a genome, and requires that every contig is a piece of it.
fn assemble(rng: &mut Rng, reads: &Reads, genome: &str, circular: bool) -> (Scratch, Vec<Record>) {
    let scratch = Scratch::new();
    let contigs = scratch.assemble(&reads.sample(rng, genome, circular), &[]);
    for contig in &contigs {
        assert!(is_piece(contig, genome, circular), "{} is not in the genome", contig.header);
    }
    (scratch, contigs)
}

/// The repeats in turn, with unique sequence before, between and after them.
fn spaced(rng: &mut Rng, spacer: usize, repeats: &[&str]) -> String {
    repeats.iter().chain(&[""]).map(|repeat| random_dna(rng, spacer) + repeat).collect()
}

/// The cells of one column of a table.
fn column(scratch: &Scratch, file: &str, name: &str) -> Vec<String> {
    let table = scratch.read(&format!("out/{file}"));
    let mut rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let rank = rows.next().unwrap().iter().position(|&heading| heading == name).unwrap();
    rows.map(|row| row[rank].to_string()).collect()
}

fn assert_whole(contigs: &[Record], genome: &str) {
    let lengths: Vec<usize> = contigs.iter().map(|contig| contig.seq.len()).collect();
    assert!(matches!(lengths[..], [len] if len.abs_diff(genome.len()) < 200), "{lengths:?} for {}", genome.len());
}

#[test]
fn the_check_refuses_a_lost_copy_an_inversion_and_a_false_circle() {
    let mut rng = rng(0);
    let [left, unit, right] = [3000, 100, 3000].map(|len| random_dna(&mut rng, len));
    let genome = [&left, &unit, &unit, &right].map(String::as_str).concat();
    let passes = |header: &str, seq: String| is_piece(&Record { header: header.into(), seq }, &genome, false);
    assert!(passes("", mutated(&mut rng, &revcomp(&genome[500..]), 0.03)));
    assert!(!passes("", format!("{left}{unit}{right}")));
    assert!(!passes("", format!("{left}{unit}{unit}{}", revcomp(&right))));
    assert!(!passes("circular=true", genome.clone()));
}

#[test]
fn planted_repeats_give_no_false_contig() {
    for seed in 0..10 {
        assert_eq!(planted::trial(seed).false_contigs, 0, "seed {seed}");
    }
}

#[test]
fn a_circle_closes_through_the_form_that_most_cells_have() {
    for (seed, change) in (0..).zip(mixed::CHANGES) {
        let outcome = mixed::population(seed);
        assert!(outcome.is_finished && outcome.false_contigs == 0, "{change:?}");
    }
}

#[test]
fn plasmids_that_share_a_backbone_close_if_reads_span_it_and_are_never_fused() {
    let [spanned, unspanned] = [0, 1].map(mixed::shared_backbone);
    assert_eq!((spanned.false_contigs, spanned.is_finished, unspanned.false_contigs), (0, true, 0));
}

/// Myers 1995, Figure 1: a shortest superstring would spell the middle of the repeat only once.
#[test]
fn a_repeat_longer_than_the_reads_is_not_over_compressed() {
    let mut rng = rng(1);
    let repeat = random_dna(&mut rng, 3000);
    let genome = spaced(&mut rng, 15_000, &[&repeat, &repeat]);
    let (scratch, contigs) = assemble(&mut rng, &SANGER, &genome, false);
    assert_whole(&contigs, &genome);
    assert_eq!(column(&scratch, "contigs.tsv", "over_compressed"), ["N"]);
    assert!(column(&scratch, "contigs.tsv", "deviation")[0].parse::<f64>().unwrap() < 0.05);
}

#[test]
fn tandem_arrays_get_their_number_of_copies_or_a_contig_end() {
    for copies in 2..=6 {
        let mut rng = rng(copies as u64);
        let array = random_dna(&mut rng, 1500).repeat(copies);
        let genome = spaced(&mut rng, 10_000, &[&array]);
        let (scratch, contigs) = assemble(&mut rng, &SANGER, &genome, false);
        if contigs.len() == 1 {
            assert_whole(&contigs, &genome);
        } else {
            let [reported] = &column(&scratch, "finishing.tsv", "copies")[..] else { panic!("{copies} copies") };
            assert!(reported.parse::<usize>().unwrap().abs_diff(copies) <= 1, "{reported} for {copies} copies");
        }
    }
}

#[test]
fn deep_reads_count_the_turns_of_a_tandem_array() {
    let mut rng = rng(7);
    let array = random_dna(&mut rng, 4000).repeat(3);
    let genome = spaced(&mut rng, 20_000, &[&array]);
    let (_, contigs) = assemble(&mut rng, &Reads { depth: 60.0, error_rate: 0.002, ..SANGER }, &genome, false);
    assert_whole(&contigs, &genome);
}

#[test]
fn copies_that_differ_are_told_apart() {
    for (reads, divergence) in [(&ACCURATE, 0.005), (&SANGER, 0.02), (&SANGER, 0.05)] {
        let mut rng = rng(8);
        let repeat = random_dna(&mut rng, 2 * reads.length);
        let copies = [(); 3].map(|()| mutated(&mut rng, &repeat, divergence / 2.0));
        let genome = spaced(&mut rng, 5 * reads.length, &[&copies[0], &revcomp(&copies[1]), &copies[2]]);
        let (_, contigs) = assemble(&mut rng, reads, &genome, true);
        assert_whole(&contigs, &genome);
        assert!(contigs[0].distance_to(&genome, true) < 10, "each copy has its own consensus at {divergence}");
    }
}

#[test]
fn identical_copies_stay_unresolved_with_their_copy_number() {
    let mut rng = rng(9);
    let repeat = random_dna(&mut rng, 4000);
    let genome = spaced(&mut rng, 12_000, &[&repeat, &repeat, &repeat]);
    let (scratch, contigs) = assemble(&mut rng, &SANGER, &genome, true);
    assert!(contigs.iter().map(|contig| contig.seq.len()).sum::<usize>().abs_diff(genome.len()) < 600);
    let finishing = |name| column(&scratch, "finishing.tsv", name);
    assert_eq!(finishing("copies"), ["3"]);
    assert!(finishing("length")[0].parse::<usize>().unwrap().abs_diff(4000) < 400, "{:?}", finishing("length"));
    let items = ["entering", "leaving", "junctions_to_test"].map(|name| finishing(name)[0].split(',').count());
    assert_eq!(items, [3, 3, 1]);
    let tours = &scratch.summary("out")["tours"][0];
    assert_eq!((tours["count"].as_f64(), tours["bound"].as_str()), (Some(2.0), Some("exact")));
}

#[test]
fn two_haplotypes_give_one_primary_contig_and_their_alternates() {
    let mut rng = rng(10);
    let [left, variable, middle, inserted, right] =
        [20_000, 15_000, 20_000, 6000, 20_000].map(|len| random_dna(&mut rng, len));
    let haplotypes = [
        format!("{left}{variable}{middle}{inserted}{right}"),
        format!("{left}{}{middle}{right}", mutated(&mut rng, &variable, 0.02)),
    ];
    let reads: Vec<String> =
        haplotypes.iter().flat_map(|haplotype| ACCURATE.sample(&mut rng, haplotype, false)).collect();
    let scratch = Scratch::new();
    let contigs = scratch.assemble(&reads, &[]);
    assert_whole(&contigs, &haplotypes[0]);
    let alternates = scratch.records("out/alternates.fasta");
    assert!(
        alternates
            .iter()
            .any(|allele| is_piece(allele, &haplotypes[1], false) && !is_piece(allele, &haplotypes[0], false))
    );
    let estimate = scratch.summary("out")["copy_number"]["genome_size_estimate"].as_f64().unwrap();
    assert!((0.9..1.1).contains(&(estimate / haplotypes[0].len() as f64)), "{estimate}");
}

#[test]
fn a_plasmid_that_shares_a_repeat_stays_out_of_the_chromosome() {
    let mut rng = rng(11);
    let repeat = random_dna(&mut rng, 1500);
    let (chromosome, plasmid) = (spaced(&mut rng, 20_000, &[&repeat]), spaced(&mut rng, 3000, &[&repeat]));
    let reads =
        [SANGER.sample(&mut rng, &chromosome, true), Reads { depth: 60.0, ..SANGER }.sample(&mut rng, &plasmid, true)];
    let scratch = Scratch::new();
    let contigs = scratch.assemble(&reads.concat(), &[]);
    assert!(is_piece(&contigs[0], &chromosome, true) && is_piece(&contigs[1], &plasmid, true));
    assert_eq!(column(&scratch, "contigs.tsv", "mult.")[..2], ["1", "1"]);
}

#[test]
fn each_haplotype_of_a_diploid_has_its_own_form_of_a_structural_variant() {
    for seed in [0, 1, 6, 7] {
        let outcome = mixed::diploid(seed);
        assert!(outcome.is_finished && outcome.false_contigs == 0, "seed {seed}");
    }
}
