//! Genomes with several copies: all haplotypes, phased by reads, by parents and by Hi-C.

use crate::common::*;

const READS: &str = "in/reads.fastq";
const PARENTS: &str = "--parent1 in/parent1.fastq --parent2 in/parent2.fastq";

/// A copy with another base at about every so many places.
fn varied(seed: u64, dna: &str, spacing: usize) -> String {
    use rand::RngExt;
    let rng = &mut rng(seed);
    let vary = |base: char| if rng.random_ratio(1, spacing as u32) { revcomp(&base.to_string()) } else { base.into() };
    dna.chars().map(vary).collect()
}

fn haplotypes(scratch: &Scratch) -> [Vec<Record>; 2] {
    ["out/hap1.fasta", "out/hap2.fasta"].map(|name| scratch.records(name))
}

/// Requires one contig in each file, which is that haplotype but for its very ends.
fn assert_phased(scratch: &Scratch, truth: [&str; 2], errors: usize) {
    for (contigs, truth) in haplotypes(scratch).iter().zip(truth) {
        assert_eq!(contigs.len(), 1);
        assert!(contigs[0].seq.len() + 1_000 > truth.len(), "{} of {}", contigs[0].header, truth.len());
        let words = contigs[0].seq.as_bytes().chunks_exact(500).map(|word| str::from_utf8(word).unwrap());
        let strands = format!("{truth} {}", revcomp(truth));
        assert!(words.filter(|word| !strands.contains(word)).count() <= errors);
    }
}

fn in_order_of_files<'a>(scratch: &Scratch, [one, other]: [&'a str; 2]) -> [&'a str; 2] {
    let first = &haplotypes(scratch)[0][0].seq;
    let shared = |truth: &str| {
        let strands = format!("{truth} {}", revcomp(truth));
        (0..first.len() / 1_000).filter(|rank| strands.contains(&first[1_000 * rank..][..1_000])).count()
    };
    if shared(one) > shared(other) { [one, other] } else { [other, one] }
}

fn long_reads(molecules: &[&str], error_rate: f64) -> Vec<String> {
    let rng = &mut rng(9);
    molecules.iter().flat_map(|molecule| shotgun(rng, molecule, false, 6_000..12_000, 20.0, error_rate)).collect()
}

#[test]
fn both_haplotypes_come_out_at_any_heterozygosity() {
    for (spacing, error_rate) in [(1_200, 0.002), (33, 0.002), (200, 0.015)] {
        let (scratch, one) = (Scratch::new(), random_dna(&mut rng(1), 80_000));
        let other = varied(2, &one, spacing);
        let contigs = scratch.assemble(&long_reads(&[&one, &other], error_rate), &[]);
        assert_phased(&scratch, in_order_of_files(&scratch, [&one, &other]), 2);
        assert_eq!(contigs.len(), 1, "contigs.fasta has one copy");
        let figures = &scratch.summary("out")["haplotypes"];
        let ratio = figures["heterozygosity"].as_f64().unwrap() * spacing as f64;
        assert!((0.7..1.4).contains(&ratio) && figures["fully_phased"] == true, "{figures}");
    }
}

#[test]
fn in_a_community_two_equally_deep_strains_are_both_in_the_contigs() {
    let (scratch, rng) = (Scratch::new(), &mut rng(7));
    let [before, own, after] = [40_000, 260_000, 40_000].map(|len| random_dna(rng, len));
    let strains = [own.clone(), varied(8, &own, 100)].map(|own| format!("{before}{own}{after}"));
    let contigs = scratch.assemble(&long_reads(&[&strains[0], &strains[1]], 0.002), &["--meta"]);
    for middle in strains.iter().map(|strain| &strain[150_000..155_000]) {
        assert!(contigs.iter().any(|contig| contig.seq.contains(middle) || contig.seq.contains(&revcomp(middle))));
    }
}

#[test]
fn structural_variants_end_no_contig_and_stay_in_their_own_haplotype() {
    let (scratch, rng) = (Scratch::new(), &mut rng(3));
    let [a, inverted, b, doubled, c, inserted, d] = [25, 4, 25, 3, 25, 30, 25].map(|kb| random_dna(rng, 1_000 * kb));
    let one = format!("{a}{inverted}{b}{doubled}{c}{d}");
    let other = varied(4, &format!("{a}{}{b}{doubled}{doubled}{c}{inserted}{d}", revcomp(&inverted)), 400);
    scratch.assemble(&long_reads(&[&one, &other], 0.002), &[]);
    let first_is_one = haplotypes(&scratch)[0][0].seq.len() < one.len() + 1_000;
    assert_phased(&scratch, if first_is_one { [&one, &other] } else { [&other, &one] }, 2);
}

/// Three stretches with variants, between which no read reaches, and reads of the parents and of Hi-C.
fn sample_in_three_blocks() -> (Scratch, [String; 2]) {
    let (scratch, random) = (Scratch::new(), &mut rng(5));
    let one = random_dna(random, 130_000);
    let part = |rank: usize| {
        let (varying, shared) = one[50_000 * rank..one.len().min(50_000 * (rank + 1))].split_at(30_000);
        varied(rank as u64, varying, 150) + shared
    };
    let truth = [one.clone(), (0..3).map(part).collect()];
    scratch.write(READS, fasta(&long_reads(&[&truth[0], &truth[1]], 0.002)));
    for (name, haplotype) in ["in/parent1.fastq", "in/parent2.fastq"].into_iter().zip(&truth) {
        scratch.write(name, fasta(&shotgun(random, haplotype, false, 150..151, 15.0, 0.002)));
    }
    let mut ends = || {
        Vec::from_iter(
            truth.iter().flat_map(|it| shotgun(random, it, false, 150..151, 3.0, 0.0).into_iter().take(2_000)),
        )
    };
    scratch.write("in/hic_1.fa", fasta(&ends()));
    scratch.write("in/hic_2.fa", fasta(&ends()));
    (scratch, truth)
}

#[test]
fn blocks_that_no_read_links_are_declared_and_parents_or_contacts_join_them() {
    let (scratch, [one, other]) = sample_in_three_blocks();
    assert!(scratch.run(0, &format!("assemble {READS} -o out")).contains("only partly phased"));
    let blocks = scratch.rows("out/phase_blocks.bed");
    assert_eq!(blocks.iter().filter(|row| row[0] == "hap1_1").count(), 3, "{blocks:?}");

    scratch.run(1, &format!("assemble {READS} {PARENTS} -o out --resume"));
    scratch.run(0, &format!("assemble {READS} {PARENTS} -o out --force"));
    assert_phased(&scratch, [&one, &other], 2);
    let figures = &scratch.summary("out")["haplotypes"];
    assert!(figures["hamming_error_rate"] == 0.0 && figures["fully_phased"] == true, "{figures}");
    scratch.run(0, "assemble --config out/config.toml -o again");
    assert_eq!(scratch.read("again/hap2.fasta"), scratch.read("out/hap2.fasta"));

    scratch.run(0, &format!("assemble {READS} --parent2 in/parent2.fastq -o out --force"));
    assert_phased(&scratch, [&one, &other], 2);

    scratch.write("sheet.csv", format!("sample,reads,hic1,hic2\nout,{READS},in/hic_1.fa,in/hic_2.fa\n"));
    scratch.write("batch.toml", "output = \".\"\nsheet = \"sheet.csv\"\n");
    scratch.run(0, "batch batch.toml --force");
    assert_phased(&scratch, in_order_of_files(&scratch, [&one, &other]), 2);
    assert_eq!(scratch.summary("out")["haplotypes"]["blocks"], 1);
}

#[test]
fn strangers_and_contacts_without_signal_get_a_warning() {
    let (scratch, [one, other]) = sample_in_three_blocks();
    let mosaic = |first: &str, second: &str| -> String {
        (0..130).map(|rank| &[first, second][rank % 2][1_000 * rank..][..1_000]).collect()
    };
    for (name, stranger) in [("a.fa", mosaic(&one, &other)), ("b.fa", mosaic(&other, &one))] {
        scratch.write(name, fasta(&shotgun(&mut rng(6), &stranger, false, 150..151, 15.0, 0.002)));
    }
    let log = scratch.run(0, &format!("assemble {READS} --parent1 a.fa --parent2 b.fa -o out"));
    assert!(log.contains("seem not to be of this sample's two parents") && log.contains("only partly phased"), "{log}");

    let mut mates = Vec::from_iter(scratch.records("in/hic_2.fa").into_iter().map(|record| record.seq));
    rand::seq::SliceRandom::shuffle(&mut mates[..], &mut rng(7));
    scratch.write("shuffled.fa", fasta(&mates));
    let log = scratch.run(0, &format!("assemble {READS} --hic1 in/hic_1.fa --hic2 shuffled.fa -o out --force"));
    assert!(log.contains("the Hi-C reads have no signal"), "{log}");

    scratch.write("short.fa", fasta(&mates[..100]));
    let log = scratch.run(1, &format!("assemble {READS} --hic1 in/hic_1.fa --hic2 short.fa -o out --force"));
    assert!(log.contains("hic_1.fa") && log.contains("read100") && log.contains("no mate"), "{log}");
    assert!(scratch.run(1, &format!("assemble {READS} --parent1 a.fa --parent2 a.fa -o new")).contains("given twice"));
}

/// The share of a sequence's stretches of 500 bases that a file has, on either strand.
fn share_in(scratch: &Scratch, file: &str, truth: &str) -> f64 {
    let written: String = scratch.records(file).iter().map(|it| format!("{} {} ", it.seq, revcomp(&it.seq))).collect();
    let words = truth.len() / 500;
    (0..words).filter(|rank| written.contains(&truth[500 * rank..][..500])).count() as f64 / words as f64
}

/// The one haplotype's file that has a sequence.
fn file_of(scratch: &Scratch, ploidy: usize, truth: &str) -> usize {
    let files =
        Vec::from_iter((1..=ploidy).filter(|it| share_in(scratch, &format!("out/hap{it}.fasta"), truth) > 0.95));
    assert_eq!(files.len(), 1, "{files:?}");
    files[0]
}

#[test]
fn polyploids_get_a_file_for_each_copy_and_a_primary_with_one() {
    for (ploidy, spacing) in [(3, 500), (4, 60), (6, 200)] {
        let (scratch, base) = (Scratch::new(), random_dna(&mut rng(8), 70_000));
        let truth = Vec::from_iter((0..ploidy).map(|rank| varied(rank as u64, &base, spacing)));
        let contigs = scratch.assemble(&long_reads(&Vec::from_iter(truth.iter().map(String::as_str)), 0.002), &[]);
        assert_eq!((contigs.len(), &scratch.summary("out")["ploidy"]["count"]), (1, &ploidy.into()));
        let files = std::collections::BTreeSet::from_iter(truth.iter().map(|it| file_of(&scratch, ploidy, it)));
        assert_eq!(files.len(), ploidy);
    }
}

#[test]
fn strains_in_unequal_parts_are_no_haplotypes_unless_the_user_says_so() {
    let (scratch, one) = (Scratch::new(), random_dna(&mut rng(8), 70_000));
    let reads = long_reads(&[&one, &one, &varied(1, &one, 300)], 0.002);
    scratch.assemble(&reads, &[]);
    assert!(scratch.read("out/boa.log").contains("mixture of strains") && !scratch.path("out/hap1.fasta").exists());
    scratch.assemble(&reads, &["--ploidy", "3"]);
    assert_eq!((1..=3).filter(|it| share_in(&scratch, &format!("out/hap{it}.fasta"), &one) > 0.95).count(), 2);
    scratch.assemble(&reads, &["--ploidy", "1"]);
    assert!(!scratch.read("out/boa.log").contains("mixture of strains") && !scratch.path("out/hap1.fasta").exists());
    assert!(scratch.run(2, "assemble reads.fa --ploidy 7 -o new").contains("from 1 to 6"));
}

#[test]
fn x_and_y_are_in_one_haplotype_each_and_an_organelle_is_in_none() {
    let (scratch, random) = (Scratch::new(), &mut rng(11));
    let [autosome, shared, x, y, organelle] = [70, 25, 60, 40, 30].map(|kb| random_dna(random, 1_000 * kb));
    let molecules = [autosome.clone(), varied(1, &autosome, 300), format!("{shared}{x}"), varied(2, &shared, 300) + &y];
    let mut reads = long_reads(&molecules.each_ref().map(String::as_str), 0.002);
    reads.extend(shotgun(random, &organelle, true, 6_000..12_000, 100.0, 0.002));
    let contigs = scratch.assemble(&reads, &[]);
    assert_ne!(file_of(&scratch, 2, &molecules[2]), file_of(&scratch, 2, &molecules[3]));
    assert!([&x, &y, &organelle].iter().all(|it| share_in(&scratch, "out/contigs.fasta", it) > 0.95));
    assert!(contigs.iter().map(|it| it.seq.len()).sum::<usize>() < 226_000, "the shared end is there once");
    let [first, second] = haplotypes(&scratch);
    assert!(first.len() == 2 && second.len() == 2, "each has the autosome and one sex chromosome");
    // Homologues have matching names and the same strand.
    for (one, other) in first.iter().zip(&second) {
        assert_eq!(one.header[4..7], other.header[4..7]);
        assert!(
            (0..one.seq.len() / 100).filter(|rank| other.seq.contains(&one.seq[100 * rank..][..100])).count() > 100
        );
    }
}

#[test]
fn a_simulated_triploid_and_simulated_sex_chromosomes_are_assembled_as_such() {
    let scratch = Scratch::new();
    let simulate = "simulate --random 80k:linear --preset hifi --depth 18 --heterozygosity 0.005 --force -o in";
    for (flags, ploidy) in [("--ploidy 3", 3), ("--sex-chromosomes", 2)] {
        scratch.run(0, &format!("{simulate} {flags}"));
        let truth = scratch.records("in/reference.fasta");
        assert_eq!((truth.len(), truth[1].seq.len() < 61_000), (ploidy, ploidy == 2));
        scratch.run(0, &format!("assemble in/reads.fastq.gz --ploidy {ploidy} -o out --force"));
        let middles = truth.iter().map(|it| file_of(&scratch, ploidy, &it.seq[10_000..50_000]));
        assert_eq!(std::collections::BTreeSet::from_iter(middles).len(), ploidy);
    }
}

#[test]
fn a_contig_that_reaches_a_telomere_has_ended() {
    let (scratch, array) = (Scratch::new(), "TTAGGG".repeat(300));
    let chromosome = revcomp(&array) + &random_dna(&mut rng(10), 60_000) + &array;
    let contigs = scratch.assemble(&long_reads(&[&chromosome], 0.002), &[]);
    assert!(contigs[0].seq.len() + 100 > chromosome.len(), "{}", contigs[0].header);
    assert_eq!(scratch.rows("out/contigs.tsv")[0][8..10], ["telomere", "telomere"]);
    let summary = scratch.summary("out");
    assert!(summary["telomere_repeat"] == "TTAGGG" && summary["contigs"]["telomere_to_telomere"] == 1);
}
