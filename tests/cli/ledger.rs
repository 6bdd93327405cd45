//! The audit's accounts: accuracy and completeness with no reference, weak bases, untested joins and haplotypes.

use rand::RngExt;
use serde_json::Value;

use crate::common::*;

fn check(scratch: &Scratch, draft: &str, reads: &str) -> Value {
    scratch.write("draft.fa", draft);
    scratch.run(0, &format!("check draft.fa {reads} -o out --force"));
    scratch.summary("out")
}

fn reads_of(preset: &str) -> &'static str {
    if preset == "illumina" { "-1 in/reads_1.fastq -2 in/reads_2.fastq" } else { "in/reads.fastq" }
}

/// Rows of a BED file of `out`: the name, the range and the fourth cell.
fn bed(scratch: &Scratch, name: &str) -> Vec<(String, std::ops::Range<usize>, String)> {
    let row =
        |cells: Vec<String>| (cells[0].clone(), cells[1].parse().unwrap()..cells[2].parse().unwrap(), cells[3].clone());
    scratch.rows(&format!("out/{name}")).into_iter().map(row).collect()
}

#[test]
fn the_qv_and_the_completeness_are_those_of_the_draft() {
    for preset in ["hifi", "ont", "illumina"] {
        let (scratch, rng) = (Scratch::new(), &mut rng(1));
        let genome = random_dna(rng, 100_000);
        scratch.simulate(&[(&genome, "circular=true")], &format!("--preset {preset} --depth 30"));
        let exact = check(&scratch, &format!(">c circular=true\n{genome}\n"), reads_of(preset));
        assert!(exact["audit"]["qv"].as_f64().unwrap() > 50.0 && exact["audit"]["wrong_bases"] == 0, "{exact}");
        assert!(exact["audit"]["accounts"].as_object().unwrap().values().all(|state| state == "balanced"), "{exact}");
        assert_eq!(exact["grade"], "pass");

        // One error in each 2,000 bases is QV 33.
        let with_error = |start: usize| {
            let (piece, at) = (&genome[start..start + 2_000], rng.random_range(500..1_500));
            let (own, other) = (&piece[at..=at], revcomp(&piece[at..=at]));
            let spelled = [other.clone(), String::new(), format!("{own}{other}")];
            format!("{}{}{}", &piece[..at], spelled[start / 2_000 % 3], &piece[at + 1..])
        };
        let draft: String = (0..80_000).step_by(2_000).map(with_error).collect();
        let summary = check(&scratch, &format!(">c\n{draft}\n"), reads_of(preset));
        let figure = |key: &str| summary["audit"][key].as_f64().unwrap();
        assert!((figure("qv") - 33.0).abs() < 1.0 && (figure("completeness") - 0.79).abs() < 0.03, "{summary}");
        assert!((36.0..=42.0).contains(&figure("wrong_bases")), "{summary}");
        let accounts = &summary["audit"]["accounts"];
        assert!(accounts["bases"] == "unbalanced" && accounts["words"] == "unbalanced", "{summary}");
        assert!(summary["grade"] == "warn" && !summary["verdict"].as_str().unwrap().contains("bear out"), "{summary}");
    }
}

#[test]
fn a_base_that_the_reads_contradict_is_a_variant_that_all_of_them_have() {
    for preset in ["hifi", "ont"] {
        let (scratch, rng) = (Scratch::new(), &mut rng(2));
        let [a, b, c, d] = [5_000; 4].map(|len| random_dna(rng, len));
        scratch
            .simulate(&[(&format!("{a}GAC{b}CTG{c}{d}"), "circular=true")], &format!("--preset {preset} --depth 40"));
        let summary =
            check(&scratch, &format!(">c circular=true\n{a}GTC{b}CG{c}{}{d}\n", random_dna(rng, 30)), "in/reads.fastq");
        let calls = scratch.rows("out/variants.vcf");
        assert_eq!(calls.len(), 3, "{calls:?}");
        assert_eq!(
            [1, 3, 4].map(|cell| [&calls[0][cell], &calls[1][cell]]),
            [["5002", "10004"], ["T", "C"], ["A", "CT"]]
        );
        assert!(
            calls[2][1].parse::<usize>().unwrap().abs_diff(15_005) < 5 && calls[2][3].len() == calls[2][4].len() + 30
        );
        assert!(
            calls.iter().all(|call| call[7].split("AF=").nth(1).unwrap().parse::<f64>().unwrap() > 0.9),
            "{calls:?}"
        );
        assert_eq!(summary["audit"]["wrong_bases"], 32);
        assert_eq!(bed(&scratch, "weak.bed").iter().filter(|row| row.2 == "wrong").count(), 3);
    }
}

#[test]
fn bases_that_one_read_covers_are_weak() {
    let rng = &mut rng(3);
    let genome = random_dna(rng, 40_000);
    let mut reads = shotgun(rng, &genome[..20_000], false, 4_000..8_000, 25.0, 0.002);
    reads.push(genome[15_000..].into());
    let scratch = Scratch::new();
    scratch.write("reads.fa", fasta(&reads));
    let summary = check(&scratch, &format!(">c\n{genome}\n"), "reads.fa");
    let thin = |row: &(String, std::ops::Range<usize>, String)| {
        row.1.start <= 20_010 && row.1.end == 40_000 && row.2 == "thin"
    };
    assert!(bed(&scratch, "weak.bed").iter().any(thin), "{}", scratch.read("out/weak.bed"));
    assert!((20_000..20_500).contains(&summary["audit"]["weak_bases"].as_u64().unwrap()), "{summary}");
    assert!(
        summary["grade"] == "warn" && !summary["verdict"].as_str().unwrap().contains("reads bear out"),
        "{summary}"
    );
}

#[test]
fn a_join_is_untested_unless_a_read_or_a_pair_spans_its_repeat() {
    for (flags, repeat_len, untested) in [
        ("hifi --read-length 4000", 1_000, 0),
        ("hifi --read-length 4000", 15_000, 2),
        ("illumina --insert-size 600", 300, 0),
        ("illumina --insert-size 600", 2_000, 2),
    ] {
        let (scratch, rng) = (Scratch::new(), &mut rng(4));
        let ([a, b], repeat) = ([25_000; 2].map(|len| random_dna(rng, len)), random_dna(rng, repeat_len));
        let genome = format!("{a}{repeat}{b}{}", revcomp(&repeat));
        scratch.simulate(&[(&genome, "circular=true")], &format!("--preset {flags} --depth 30"));
        let summary = check(&scratch, &format!(">c circular=true\n{genome}\n"), reads_of(&flags[..8]));
        let (rows, verdict) = (bed(&scratch, "untested.bed"), summary["verdict"].as_str().unwrap());
        assert_eq!(summary["audit"]["untested_joins"], untested, "{flags} {rows:?}");
        assert_eq!([verdict.contains("untested"), !verdict.contains("bear out")], [untested > 0; 2], "{verdict}");
        assert_eq!(rows.iter().any(|row| row.1.contains(&(25_000 + repeat_len / 2))), untested > 0);
    }
}

#[test]
fn a_stretch_that_is_written_twice_unbalances_the_copies() {
    let (scratch, genome) = (Scratch::new(), random_dna(&mut rng(5), 100_000));
    scratch.simulate(&[(&genome, "circular=true")], "--preset hifi --read-length 4000 --depth 30");
    let summary =
        check(&scratch, &format!(">c circular=true\n{genome}\n>d\n{}\n", &genome[30_000..55_000]), "in/reads.fastq");
    assert_eq!(summary["audit"]["accounts"]["copies"], "unbalanced");
    assert!(summary["verdict"].as_str().unwrap().contains("is written too often"), "{summary}");
}

#[test]
fn no_read_length_is_promised_that_would_not_span_an_array() {
    let (scratch, rng) = (Scratch::new(), &mut rng(6));
    let genome = format!("{}{}", random_dna(rng, 60_000), random_dna(rng, 60).repeat(300));
    scratch.simulate(&[(&genome, "circular=true")], "--preset illumina --depth 40");
    scratch.run(0, &format!("assemble {} -o out", reads_of("illumina")));
    let promised = scratch.summary("out")["unresolved_repeats"]["spanning_read_length"].as_u64().unwrap();
    assert!((18_000..27_000).contains(&promised), "{promised}");
}

#[test]
fn a_right_diploid_has_no_doubt_and_its_organelle_is_no_haplotype() {
    let (scratch, rng) = (Scratch::new(), &mut rng(7));
    let [a, b, c] = [40_000; 3].map(|len| random_dna(rng, len));
    let first = format!("{a}{}{b}{c}", random_dna(rng, 7_000));
    let second = mutated(rng, &format!("{a}{b}{}{c}", &b[37_000..]), 0.004);
    let organelle = random_dna(rng, 30_000);
    scratch
        .simulate(&[(&first, ""), (&second, ""), (&organelle, "circular=true copies=5")], "--preset hifi --depth 22");
    scratch.run(0, "assemble in/reads.fastq -o out");
    let summary = scratch.summary("out");
    assert!(
        bed(&scratch, "doubts.bed").is_empty() && summary["haplotypes"]["hap2"]["qv"].as_f64().unwrap() > 45.0,
        "{summary}"
    );
    assert!(
        summary["audit"]["completeness"].as_f64().unwrap() > 0.99
            && scratch.read("out/variants.vcf").contains("ID=hap2_1,")
    );
    let has_circle =
        ["hap1", "hap2"].iter().any(|it| scratch.records(&format!("out/{it}.fasta")).iter().any(Record::is_circular));
    assert_eq!(summary["audit"]["accounts"]["phase"] == "unbalanced", has_circle, "{summary}");
    for haplotypes in [&[&first][..], &[&second], &[&first, &second]] {
        let draft = fasta(&Vec::from_iter(haplotypes.iter().map(|&it| it.clone())));
        let summary = check(&scratch, &format!("{draft}>o circular=true\n{organelle}\n"), "in/reads.fastq");
        assert_eq!(bed(&scratch, "doubts.bed"), []);
        assert!(summary["audit"]["wrong_bases"] == 0 && summary["audit"]["qv"].as_f64().unwrap() > 45.0, "{summary}");
    }
}

#[test]
fn a_graph_is_checked_as_its_paths_or_else_its_segments() {
    let (scratch, rng) = (Scratch::new(), &mut rng(8));
    let genome = random_dna(rng, 50_000);
    scratch.simulate(&[(&genome, "circular=true")], "--preset hifi --read-length 6000 --depth 20");
    let (start, end) = (&genome[..20_100], revcomp(&format!("{}{}", &genome[20_000..], &genome[..50])));
    let pieces = format!("H\tVN:Z:1.0\nS\ta\t{start}\nS\tb\t{end}\tDP:f:3\nL\tb\t+\ta\t-\t100M\nL\tb\t-\ta\t+\t50M\n");
    let looped = format!("S\tc\t{}{}\r\nL\tc\t+\tc\t+\t70M\r\n", genome.to_lowercase(), &genome[..70]);
    for graph in [format!("{pieces}P\tc\ta+,b-\t*\n"), looped] {
        let summary = check(&scratch, &graph, "in/reads.fastq");
        assert!(
            summary["grade"] == "pass" && summary["contigs"]["bases"] == 50_000 && summary["contigs"]["circular"] == 1,
            "{summary}"
        );
    }
    assert_eq!(check(&scratch, &pieces, "in/reads.fastq")["contigs"]["count"], 2);
    for (graph, message) in [
        ("S\ta\t*\tLN:i:5\n".into(), "bad.gfa: line 1: a has no sequence"),
        ("S\ta\tAC-T\n".into(), "bad.gfa: line 1: a has a letter that is not a base"),
        (format!("{pieces}P\tc\ta+,x-\t*\n"), "bad.gfa: line 6: there is no segment x"),
        (format!("{pieces}P\tc\ta+,b+\t*\n"), "bad.gfa: line 6: no link leads from a to b"),
        (format!("{pieces}S\ta\tACGT\n"), "bad.gfa: line 6: an earlier line is named a too"),
    ] {
        scratch.write("bad.gfa", graph);
        let log = scratch.run(1, "check bad.gfa in/reads.fastq -o bad");
        assert!(log.contains(message), "{log}");
    }
}
