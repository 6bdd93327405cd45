//! Polishing changes what the reads prove wrong, and nothing else.

use crate::common::*;

const PAIRS: &str = "-1 in/reads_1.fastq -2 in/reads_2.fastq";

/// With another base every so many.
fn substituted(dna: &str, first: usize, spacing: usize) -> String {
    let mut copy = dna.to_string();
    for at in (first..dna.len()).step_by(spacing) {
        copy.replace_range(at..=at, &revcomp(&dna[at..=at]));
    }
    copy
}

fn polished(scratch: &Scratch, draft: &str, reads: &str) -> String {
    scratch.write("draft.fa", format!(">c circular=true\n{draft}\n"));
    scratch.run(0, &format!("polish draft.fa {reads} -o out --force"));
    scratch.records("out/contigs.fasta").remove(0).seq
}

#[test]
fn thin_reads_leave_a_right_draft_alone_and_still_mend_a_poor_one() {
    let (scratch, circle) = (Scratch::new(), random_dna(&mut rng(1), 60_000));
    scratch.simulate(&[(&circle, "circular=true")], "--preset ont --depth 4 --read-length 5000");
    assert!(polished(&scratch, &circle, "in/reads.fastq") == circle);
    let mended = polished(&scratch, &substituted(&circle, 50, 100), "in/reads.fastq");
    let errors = Record { header: String::new(), seq: mended }.distance_to(&circle, true);
    assert!(errors < 200, "{errors} of 600 are left");
}

#[test]
fn one_haplotype_keeps_its_alleles_and_loses_its_errors() {
    let (scratch, first) = (Scratch::new(), random_dna(&mut rng(2), 40_000));
    let second = substituted(&first, 100, 250);
    let both = [(&first, "circular=true"), (&second, "circular=true")];
    scratch.simulate(&both, "--preset hifi --depth 18 --short-depth 18 --read-length 6000");
    // Each error is six bases from an allele.
    let draft = substituted(&first, 106, 2_500);
    for reads in ["in/reads.fastq", PAIRS] {
        assert!(polished(&scratch, &draft, reads) == first, "{reads}");
    }
}

#[test]
fn short_reads_of_another_stock_mend_only_what_long_reads_cannot_tell() {
    let (scratch, rng) = (Scratch::new(), &mut rng(3));
    let circle = format!("{}CAAAAAAAAAAAAC{}", random_dna(rng, 30_000), random_dna(rng, 30_000));
    let stock = substituted(&circle, 5_000, 20_000);
    scratch.simulate(&[(&stock, "circular=true")], "--preset illumina --depth 40");
    let shortened = circle.replace("CAAAAAAAAAAAAC", "CAAAAAAAAAAAC");
    scratch.write("long.fa", fasta(&shotgun(rng, &shortened, true, 4_000..10_000, 40.0, 0.015)));
    scratch.run(0, &format!("assemble long.fa {PAIRS} -o hybrid"));
    assert_finished(&scratch.records("hybrid/contigs.fasta"), &[&circle], true, 0);
    assert!(polished(&scratch, &shortened, &format!("long.fa {PAIRS}")) == circle);
    assert_eq!(["hybrid", "out"].map(|run| scratch.summary(run)["polish"]["withheld"].take()), [3, 3]);
    assert!(polished(&scratch, &shortened, PAIRS) == stock, "alone, they have the last word");
}

#[test]
fn both_haplotypes_are_polished_with_short_reads() {
    let (scratch, rng) = (Scratch::new(), &mut rng(4));
    let first: String =
        (0..4).map(|_| format!("{}CAAAAAAAAAAAAC{}", random_dna(rng, 15_060), random_dna(rng, 14_926))).collect();
    let second = substituted(&first, 100, 250);
    scratch.simulate(&[(&first, ""), (&second, "")], "--preset illumina --depth 25");
    let shortened = [&first, &second].map(|it| it.replace("CAAAAAAAAAAAAC", "CAAAAAAAAAAAC"));
    let long = shortened.map(|haplotype| shotgun(rng, &haplotype, false, 8_000..14_000, 22.0, 0.002));
    scratch.write("long.fa", fasta(&long.concat()));
    scratch.run(0, &format!("assemble long.fa {PAIRS} -o out"));
    let [one, other] = ["out/hap1.fasta", "out/hap2.fasta"].map(|name| scratch.records(name).remove(0));
    let is = |contig: &Record, truth| contig.seq.len() > 118_000 && contig.distance_to(truth, false) == 0;
    assert!(is(&one, &first) && is(&other, &second) || is(&one, &second) && is(&other, &first));
}

#[test]
fn lower_case_and_iupac_codes_stay_wherever_the_reads_change_nothing() {
    let (scratch, rng) = (Scratch::new(), &mut rng(5));
    let [a, b, c] = [5_000; 3].map(|len| random_dna(rng, len));
    let read =
        |allele| shotgun(&mut crate::common::rng(6), &format!("{a}{allele}{b}C{c}"), true, 3_000..6_000, 15.0, 0.002);
    scratch.write("reads.fa", fasta(&[read("A"), read("G")].concat()));
    let (masked, unread) = (b.to_lowercase(), format!("acgtNNRYn{}", random_dna(rng, 300)));
    let wrong = substituted(&masked, 70, 5_000);
    scratch.write("draft.fa", format!(">c circular=true\n{a}R{wrong}y{c}\n>unread\n{unread}\n"));
    scratch.run(0, "polish draft.fa reads.fa -o out");
    let expected = format!("{a}R{}{}{}C{c}", &masked[..70], &b[70..71], &masked[71..]);
    assert!(scratch.records("out/contigs.fasta").iter().map(|record| &record.seq).eq([&expected, &unread]));
    assert_eq!(scratch.rows("out/changes.tsv"), [["c", "5072", &wrong[70..71], &b[70..71]], ["c", "10002", "y", "C"]]);
}
