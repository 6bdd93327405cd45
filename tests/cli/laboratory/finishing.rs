//! `--join`, `--cut` and the files for a submission.

use super::{dna, long_reads, sequence};
use crate::common::{Scratch, assert_finished, fasta, mutated, revcomp, rng, shotgun};

fn by_user(scratch: &Scratch, folder: &str) -> Vec<String> {
    let rows = scratch.rows(&format!("{folder}/decisions.tsv"));
    rows.into_iter().filter(|row| row[4] == "user").map(|row| row[3].clone()).collect()
}

#[test]
fn the_answers_to_the_tests_finish_the_genome() {
    let repeat = dna(9, 3000);
    let genome = String::from_iter((1..=3).map(|seed| dna(seed, 7000 + 1000 * seed as usize) + &repeat));
    for (lengths, depth, error_rate) in [(150..151, 50.0, 0.002), (1200..1800, 30.0, 0.01)] {
        let scratch = Scratch::new();
        let contigs = scratch.assemble(&shotgun(&mut rng(1), &genome, true, lengths, depth, error_rate), &[]);
        assert_eq!(contigs.len(), 3);
        for flank in scratch.records("out/finishing.fasta") {
            let copies = [genome.clone(), revcomp(&genome)].map(|strand| strand.matches(&flank.seq[440..]).count());
            assert_eq!((flank.seq.len(), copies[0] + copies[1]), (500, 1), "{}", flank.header);
        }
        // Where the middle of each contig lies in the genome, and so which ends face each other.
        let place = |rank: usize| {
            let word = &contigs[rank].seq[4000..4030];
            genome.find(word).map_or_else(
                || (genome.find(&revcomp(word)).unwrap(), rank, ["start", "end"]),
                |at| (at, rank, ["end", "start"]),
            )
        };
        let mut order = [0, 1, 2].map(place);
        order.sort_unstable();
        let join = |pair: &[(usize, usize, [&str; 2])]| {
            format!("--join contig_{}:{},contig_{}:{}", pair[0].1 + 1, pair[0].2[0], pair[1].1 + 1, pair[1].2[1])
        };
        scratch.run(0, &format!("assemble reads.fa -o joined {} {}", join(&order[..2]), join(&order[1..])));
        assert_finished(&scratch.records("joined/contigs.fasta"), &[&genome], true, 1);
        assert!(by_user(&scratch, "joined").iter().filter(|action| *action == "join").count() >= 2);
    }
}

#[test]
fn a_join_that_the_reads_deny_is_made_and_doubted() {
    let (scratch, molecules) = (Scratch::new(), [dna(1, 9000), dna(2, 7000)]);
    let reads = molecules.each_ref().map(|molecule| shotgun(&mut rng(1), molecule, false, 1200..1800, 25.0, 0.003));
    let apart = scratch.assemble(&reads.concat(), &[]);
    scratch.run(0, "assemble reads.fa -o joined --join contig_1:end,contig_2:start");
    let joined = scratch.records("joined/contigs.fasta");
    assert!(joined.len() == 1 && joined[0].seq.len().abs_diff(apart[0].seq.len() + apart[1].seq.len()) < 20);
    assert_eq!(scratch.rows("joined/doubts.bed").len(), 1);
    assert_ne!(scratch.summary("joined")["grade"], "pass");
}

#[test]
fn a_cut_lies_after_its_base_and_places_that_do_not_exist_are_refused() {
    let scratch = Scratch::new();
    let circle = scratch.assemble(&long_reads(&dna(1, 8000), 25.0), &[]).remove(0).seq;
    scratch.run(0, "assemble reads.fa -o cut --cut contig_1:1000 --cut contig_1:3,500");
    let pieces = [[&circle[3500..], &circle[..1000]].concat(), circle[1000..3500].into()];
    let contigs = scratch.records("cut/contigs.fasta");
    assert!(
        contigs.len() == 2
            && contigs.iter().zip(&pieces).all(|(it, piece)| it.seq == *piece || it.seq == revcomp(piece))
    );
    assert!(by_user(&scratch, "cut").contains(&"cut".into()));
    for (status, flag, message) in [
        (1, "--cut contig_1:9000", "has 8000 bases"),
        (1, "--cut contig_2:5", "last contig of this assembly is number 1"),
        (1, "--join contig_1:end,contig_1:start", "is a circle"),
        (2, "--join contig_1:end,contig_1:end", "only once"),
        (2, "--join contig_1,contig_2", "expected two contig ends"),
        (2, "--cut a_contig_1:5", "the contigs of this run are contig_N"),
    ] {
        let log = scratch.run(status, &format!("assemble reads.fa -o out --force {flag}"));
        assert!(log.contains(message), "{log}");
        assert_eq!(scratch.records("out/contigs.fasta")[0].seq, circle);
    }
}

#[test]
fn a_submission_has_its_names_tags_and_start_and_no_control() {
    let (scratch, genome) = (Scratch::new(), dna(1, 9000));
    let words = [
        "GATATGAGTCACATTTTGTTCATG",
        "AAAGGCAAGCGTAAAGGCGCTCGT",
        "ATACTGACCAAGAACGTGATTACT",
        "TTAGGAGTTTAATCATGTTTCAGA",
    ];
    sequence(&scratch, "phix.fa", &String::from_iter((2..).zip(words).map(|(seed, word)| dna(seed, 650) + word)));
    sequence(&scratch, "reads.fa", &genome);
    let gene = revcomp(&genome[2000..3000]);
    scratch.write("genes.fa", fasta(&[dna(7, 600), gene[..60].to_string() + &mutated(&mut rng(1), &gene[60..], 0.04)]));
    scratch.write("run.toml", "name = '007'\nprefix = 'K7_'\norganism = 'Escherichia coli'\nstart = 'genes.fa'\n");
    scratch.run(0, "assemble reads.fa phix.fa -o out --config run.toml");
    let submitted = scratch.records("out/submission.fasta");
    assert_eq!((scratch.records("out/contigs.fasta").len(), submitted.len()), (2, 1));
    let header = "K7_contig_1 [organism=Escherichia coli] [strain=007] [topology=circular] [completeness=complete]";
    assert!(submitted[0].header.starts_with(header) && submitted[0].seq.starts_with(&gene), "{}", submitted[0].header);
    for file in ["contigs.fasta", "contigs.tsv", "graph.gfa", "variants.vcf", "decisions.tsv", "report.html"] {
        let text = scratch.read(&format!("out/{file}"));
        assert!(
            text.contains("contig_1") && text.matches("contig_1").count() == text.matches("K7_contig_1").count(),
            "{file}"
        );
    }
    scratch.run(0, "explain out K7_contig_1");
    scratch.run(0, "assemble --config out/config.toml -o again");
    assert_eq!(scratch.read("again/submission.fasta"), scratch.read("out/submission.fasta"));
}
