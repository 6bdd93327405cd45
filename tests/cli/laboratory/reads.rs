//! `--exclude`, `--write-reads` and `depth.tsv`.

use std::io::read_to_string;

use super::{column, dna, long_reads};
use crate::common::{Scratch, assert_finished, fasta, revcomp, rng, shotgun};

fn unzipped(scratch: &Scratch, name: &str) -> String {
    read_to_string(flate2::read::MultiGzDecoder::new(std::fs::File::open(scratch.path(name)).unwrap())).unwrap()
}

fn places(scratch: &Scratch) -> Vec<Vec<String>> {
    unzipped(scratch, "out/reads.tsv.gz")
        .lines()
        .skip(1)
        .map(|line| line.split('\t').map(String::from).collect())
        .collect()
}

#[test]
fn a_host_is_left_out_but_not_a_long_stretch_that_the_sample_shares_with_it() {
    let host = dna(1, 80_000);
    let genome = [&dna(2, 6000), &host[20_000..25_000]].concat();
    for (lengths, depth, error_rate) in [(150..151, 50.0, 0.002), (1500..2500, 30.0, 0.02)] {
        let scratch = Scratch::new();
        let own = shotgun(&mut rng(1), &genome, true, lengths.clone(), depth, error_rate);
        let of_host = shotgun(&mut rng(2), &host, true, lengths, depth / 3.0, error_rate);
        scratch.write("host.fa", fasta(std::slice::from_ref(&host)));
        let contigs = scratch.assemble(&[&own[..], &of_host].concat(), &["--exclude", "host.fa", "--write-reads"]);
        assert_finished(&contigs, &[&genome], true, 1);
        let places = places(&scratch);
        let excluded = |rows: &[Vec<String>]| rows.iter().filter(|row| row[6] == "excluded").count();
        assert_eq!(scratch.summary("out")["reads"]["excluded"], excluded(&places));
        assert!(100 * excluded(&places[..own.len()]) < own.len() && 10 * excluded(&places) > 9 * of_host.len());
    }
}

#[test]
fn a_clone_keeps_its_vector_and_the_vector_alone_leaves_nothing() {
    let (scratch, vector) = (Scratch::new(), dna(1, 5000));
    let clone = [&vector[..1000], &dna(2, 300), &vector[1000..]].concat();
    scratch.write("vector.fa", fasta(std::slice::from_ref(&vector)));
    assert_finished(&scratch.assemble(&long_reads(&clone, 30.0), &["--exclude", "vector.fa"]), &[&clone], true, 0);
    scratch.write("empty.fa", fasta(&long_reads(&vector, 30.0)));
    assert!(scratch.run(3, "assemble empty.fa -o none --exclude vector.fa --write-reads").contains("every read is of"));
    scratch.run(0, "assemble empty.fa -o control --exclude vector.fa --negative-control");
    assert_eq!(scratch.summary("control")["grade"], "pass");
}

#[test]
fn each_read_has_its_place_and_junk_is_written_out() {
    let (scratch, genome) = (Scratch::new(), dna(1, 8000));
    let mut reads = shotgun(&mut rng(1), &genome, true, 1200..1800, 20.0, 0.0);
    reads.insert(5, dna(2, 1000));
    let twice = scratch.assemble(&reads, &["--write-reads"])[0].seq.repeat(2);
    assert_eq!(places(&scratch).len(), reads.len());
    for (rank, (row, read)) in places(&scratch).iter().zip(&reads).enumerate().filter(|(rank, _)| *rank != 5) {
        assert_eq!([&row[0], &row[1], &row[5], &row[6]], [&format!("read{rank}"), "contig_1", "*", "placed"]);
        let there = &twice[row[2].parse().unwrap()..row[3].parse().unwrap()];
        assert!(
            there.len() > 1000 && read.contains(&if row[4] == "-" { revcomp(there) } else { there.into() }),
            "{row:?}"
        );
    }
    assert_eq!(places(&scratch)[5], ["read5", "*", "*", "*", "*", "*", "unexplained"]);
    assert_eq!(
        unzipped(&scratch, "out/unexplained.fastq.gz"),
        format!("@read5\n{}\n+\n{}\n", reads[5], "!".repeat(1000))
    );
}

#[test]
fn a_diploids_reads_name_their_haplotype() {
    let (scratch, one) = (Scratch::new(), dna(1, 40_000));
    let other = super::substituted(&one, &Vec::from_iter((0..40_000).step_by(211)));
    let reads = [&one, &other]
        .map(|genome| shotgun(&mut rng(genome.matches('A').count() as u64), genome, false, 4000..6000, 18.0, 0.001));
    scratch.assemble(&reads.concat(), &["--write-reads", "--prefix", "x_"]);
    let places = places(&scratch);
    let (first, second) = places.split_at(reads[0].len());
    let share = |rows: &[Vec<String>], haplotype: &str| {
        100 * rows.iter().filter(|row| row[5] == haplotype).count() / rows.len()
    };
    let (own, others) = if share(first, "1") > 50 { ("1", "2") } else { ("2", "1") };
    assert!(share(first, own) > 90 && share(second, others) > 90 && share(first, others) == 0);
    assert!(scratch.read("out/hap1.fasta").starts_with(">x_hap1_1 "));
}

#[test]
fn each_sample_has_its_own_depths_from_assemble_and_check() {
    let (scratch, genomes) = (Scratch::new(), [dna(1, 9000), dna(2, 7000)]);
    let mixture = |depths: [f64; 2]| [long_reads(&genomes[0], depths[0]), long_reads(&genomes[1], depths[1])].concat();
    let named = |reads: &[String], name: &str| fasta(reads).replace(">read", &format!(">{name}"));
    let may = mixture([30.0, 5.0]);
    scratch.write("may/1.fa", named(&may[..50], "a"));
    scratch.write("may/7.fa", named(&may[50..], "b"));
    scratch.write("june.fa", named(&mixture([10.0, 40.0]), "c"));
    scratch.run(0, "assemble may june.fa -o out --meta");
    scratch.run(0, "check out may june.fa -o checked");
    for table in ["out/depth.tsv", "checked/depth.tsv"] {
        assert_eq!(scratch.rows(table)[0][3..], ["may", "may-var", "june.fa", "june.fa-var"]);
        for (heading, expected) in [("may", [30.0, 5.0]), ("june.fa", [10.0, 40.0]), ("totalAvgDepth", [40.0, 45.0])] {
            let depths = column(&scratch, table, heading);
            assert!(
                (0..2).all(|rank| (depths[rank].parse::<f64>().unwrap() - expected[rank]).abs() < 1.0),
                "{depths:?}"
            );
        }
    }
}

#[test]
fn the_report_gives_each_organism_its_contigs_and_its_share_of_the_reads() {
    let scratch = Scratch::new();
    let genomes = [dna(1, 120_000), dna(2, 100_000).replace("GC", "AT")];
    let reads = [(0, 45.0), (1, 18.0)]
        .map(|(rank, depth)| shotgun(&mut rng(1), &genomes[rank], true, 4000..6000, depth, 0.001));
    scratch.assemble(&reads.concat(), &["--meta"]);
    let page = scratch.read("out/report.html");
    for (number, own) in (1..).zip(&reads) {
        let row = page.lines().find(|line| line.contains(&format!(">Organism {number}<"))).unwrap();
        let share = 100.0 * own.len() as f64 / (reads[0].len() + reads[1].len()) as f64;
        assert!(row.contains(&format!(">{share:.1}%<")) && row.contains(&format!(">contig_{number}<")), "{row}");
    }
    assert_eq!(Vec::from_iter(scratch.rows("out/contigs.tsv").iter().map(|row| row[14].clone())), ["1", "2"]);
}
