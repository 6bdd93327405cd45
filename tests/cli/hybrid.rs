//! Reads of two technologies in one run, and `boa polish`.

use crate::common::*;

const BOTH: &str = "in/reads.fastq -1 in/reads_1.fastq -2 in/reads_2.fastq";

/// A circle with three copies of a repeat, each with runs that long reads call short.
fn genome(seed: u64) -> String {
    let rng = &mut rng(seed);
    let repeat = format!("{}CAAAAAAAAAAAAAAC{}", random_dna(rng, 1_200), random_dna(rng, 1_200));
    (0..3).map(|_| format!("{}GTTTTTTTTTTTTTG{}{repeat}", random_dna(rng, 9_000), random_dna(rng, 9_000))).collect()
}

fn roles(scratch: &Scratch) -> Vec<String> {
    let sets = scratch.summary("out")["read_sets"].as_array().unwrap().clone();
    sets.iter().map(|set| format!("{} {}", set["technology"], set["role"]).replace('"', "")).collect()
}

#[test]
fn short_reads_give_the_bases_and_the_plasmid_that_long_reads_lack() {
    let (scratch, circle, plasmid) = (Scratch::new(), genome(1), random_dna(&mut rng(2), 2_500));
    scratch
        .simulate(&[(&circle, "circular=true"), (&plasmid, "circular=true copies=8")], "--preset illumina --depth 40");
    let shortened = circle.replace("AAAAAAAAAAAAAA", "AAAAAAAAAAA").replace("TTTTTTTTTTTTT", "TTTTTTTTTTTT");
    scratch.write("in/reads.fastq", fasta(&shotgun(&mut rng(3), &shortened, true, 4_000..10_000, 30.0, 0.02)));
    scratch.run(0, &format!("assemble {BOTH} -o out"));
    assert_finished(&scratch.records("out/contigs.fasta"), &[&circle, &plasmid], true, 0);
    assert_eq!(roles(&scratch), ["ont building", "illumina polishing"]);
    assert_eq!(scratch.summary("out")["polish"]["insertions"], 6);

    scratch.run(0, "assemble --config out/config.toml -o again --stop-after consensus");
    assert!(scratch.run(0, "assemble --config out/config.toml -o again --resume").contains("resumed after"));
    assert_eq!(scratch.read("again/contigs.fasta"), scratch.read("out/contigs.fasta"));
}

#[test]
fn thin_long_reads_cross_the_repeats_and_gaps_of_the_short_reads_graph() {
    let (scratch, circle) = (Scratch::new(), genome(4));
    scratch.simulate(&[(&circle[300..].to_string(), "")], "--preset illumina --depth 60");
    let round = circle.repeat(2);
    let rng = &mut rng(5);
    let long = (0..circle.len()).step_by(2_500).map(|start| mutated(rng, &round[start..start + 9_000], 0.03));
    scratch.write("in/reads.fastq", fasta(&Vec::from_iter(long)));
    scratch.run(0, &format!("assemble {BOTH} -o out"));
    assert_eq!(roles(&scratch), ["illumina building", "ont crossing"]);
    // The gap has the errors of one long read.
    assert_finished(&scratch.records("out/contigs.fasta"), &[&circle], true, 4);
    assert_eq!(scratch.summary("out")["bridge"]["gaps"], 1);
}

#[test]
fn nanopore_reads_cross_the_repeats_of_a_hifi_graph() {
    let (scratch, rng) = (Scratch::new(), &mut rng(6));
    let repeat = random_dna(rng, 9_000);
    let circle: String = (0..3).map(|_| random_dna(rng, 25_000) + &repeat).collect();
    scratch.write("hifi.fa", fasta(&shotgun(rng, &circle, true, 4_000..6_000, 25.0, 0.001)));
    scratch.write("ont.fa", fasta(&shotgun(rng, &circle, true, 20_000..30_000, 12.0, 0.03)));
    scratch.run(0, "assemble ont.fa hifi.fa -o out");
    assert_eq!(roles(&scratch), ["hifi building", "ont crossing"]);
    assert_finished(&scratch.records("out/contigs.fasta"), &[&circle], true, 0);
}

#[test]
fn short_reads_of_another_sample_get_a_warning_and_change_nothing() {
    let circle = random_dna(&mut rng(7), 40_000);
    let strain: String = circle
        .as_bytes()
        .chunks(800)
        .map(|part| revcomp(&(part[0] as char).to_string()) + str::from_utf8(&part[1..]).unwrap())
        .collect();
    for (other, sign) in [(strain, "as strains do"), (random_dna(&mut rng(8), 40_000), "of them map")] {
        let scratch = Scratch::new();
        scratch.simulate(&[(&other, "circular=true")], "--preset illumina --depth 30");
        scratch.write("in/reads.fastq", fasta(&shotgun(&mut rng(9), &circle, true, 4_000..10_000, 30.0, 0.01)));
        let log = scratch.run(0, &format!("assemble {BOTH} -o out"));
        assert!(log.contains("seem to be of another sample") && log.contains(sign), "{log}");
        assert_finished(&scratch.records("out/contigs.fasta"), &[&circle], true, 0);
    }
}

#[test]
fn polish_mends_a_draft_keeps_its_names_and_lists_its_changes() {
    let (scratch, circle, small) = (Scratch::new(), genome(10), random_dna(&mut rng(11), 6_000));
    let molecules = [(&small, "circular=true"), (&circle, "circular=true")];
    scratch.simulate(&molecules, "--preset ont --depth 30 --short-depth 40 --read-length 6000");
    let drafts = [&small, &circle].map(|molecule| mutated(&mut rng(12), molecule, 0.002));
    scratch.write(
        "draft.fa",
        format!(">p circular=true from=x\n{}\n>chr length=1 circular=true\n{}\n", drafts[0], drafts[1]),
    );
    for (reads, errors) in [("in/reads.fastq", 1), ("-1 in/reads_1.fastq -2 in/reads_2.fastq", 0), (BOTH, 0)] {
        scratch.run(0, &format!("polish draft.fa {reads} -o out --force"));
        let polished = scratch.records("out/contigs.fasta");
        assert_finished(&polished, &[&small, &circle], true, errors);
        let headers = ["p circular=true from=x".into(), format!("chr length={} circular=true", polished[1].seq.len())];
        assert_eq!([polished[0].header.clone(), polished[1].header.clone()], headers);
        let mut rebuilt = drafts[1].clone();
        for change in scratch.rows("out/changes.tsv").iter().rev().filter(|change| change[0] == "chr") {
            let (at, [old, new]) =
                (change[1].parse::<usize>().unwrap() - 1, [2, 3].map(|cell| change[cell].replace('.', "")));
            assert_eq!(rebuilt[at..at + old.len()], old);
            rebuilt.replace_range(at..at + old.len(), &new);
        }
        assert!(rebuilt == polished[1].seq);
    }
}

#[test]
fn nanopore_reads_alone_outvote_the_errors_of_one_strand_and_of_long_runs() {
    let (scratch, rng) = (Scratch::new(), &mut rng(13));
    let runs = (0..400).map(|rank| random_dna(rng, 150) + "C" + &"A".repeat(5 + rank % 5) + "G");
    let circle: String = runs.collect();
    scratch.simulate(&[(&circle, "circular=true")], "--preset ont --depth 50 --faults motif-errors,short-homopolymers");
    scratch.run(0, "assemble in/reads.fastq -o out");
    assert_finished(&scratch.records("out/contigs.fasta"), &[&circle], true, 1);
}

#[test]
fn a_sample_sheet_row_may_have_long_and_short_reads() {
    let (scratch, circle) = (Scratch::new(), random_dna(&mut rng(20), 30_000));
    scratch.simulate(&[(&circle, "circular=true")], "--preset ont --depth 30 --short-depth 30");
    scratch.write("sheet.csv", "sample,reads,r1,r2\nout,in/reads.fastq,in/reads_1.fastq,in/reads_2.fastq\n");
    scratch.write("batch.toml", "output = \".\"\nsheet = \"sheet.csv\"\n");
    scratch.run(0, "batch batch.toml");
    assert_eq!(roles(&scratch), ["ont building", "illumina polishing"]);
    assert_finished(&scratch.records("out/contigs.fasta"), &[&circle], true, 0);
}
