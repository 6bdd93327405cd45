//! `--expect` and `--expect-size`.

use serde_json::json;

use super::{dna, long_reads, sequence, substituted};
use crate::common::{Scratch, assert_finished, fasta, revcomp, rng, shotgun};

fn genbank(bases: &str) -> String {
    format!(
        "LOCUS       pX  {} bp    DNA     circular\nFEATURES             Location/Qualifiers\n     \
         CDS             complement(1001..2000)\n                     /label=\"<b>amp; R\"\nORIGIN\n        1 {}\n//\n",
        bases.len(),
        bases.to_lowercase()
    )
}

/// Assembles a circle against the map `dna(1, 5000)`, and returns the rows of `differences.vcf`.
fn differences(scratch: &Scratch, circle: &str) -> Vec<Vec<String>> {
    sequence(scratch, "reads.fa", circle);
    scratch.write("map.gb", genbank(&dna(1, 5000)));
    scratch.run(0, "assemble reads.fa -o out --force --expect map.gb");
    scratch.rows("out/differences.vcf")
}

#[test]
fn a_right_clone_passes_and_is_written_as_its_map_is() {
    let (scratch, map) = (Scratch::new(), dna(1, 5000));
    assert_eq!(differences(&scratch, &revcomp(&map)).len(), 0);
    let summary = scratch.summary("out");
    assert_eq!([&summary["grade"], &summary["expected"]["matches"]], [&json!("pass"), &json!(true)]);
    assert_eq!(scratch.records("out/expected.fasta")[0].seq, map);
}

#[test]
fn one_sure_base_fails_a_clone_and_the_map_changes_no_base() {
    let (scratch, map) = (Scratch::new(), dna(1, 5000));
    let clone = substituted(&map, &[1499]);
    let rows = differences(&scratch, &clone);
    assert_eq!(
        rows,
        [["pX", "1500", ".", &map[1499..1500], &clone[1499..1500], ".", "PASS", "FEATURE=%3Cb%3Eamp%3B%20R"]]
    );
    let (summary, page) = (scratch.summary("out"), scratch.read("out/report.html"));
    assert_eq!([&summary["grade"], &summary["expected"]["differences"]], [&json!("fail"), &json!(1)]);
    assert!(page.contains("&lt;b&gt;amp; R") && !page.contains("<b>amp"));
    scratch.run(0, "assemble reads.fa -o plain");
    assert_eq!(scratch.read("plain/contigs.fasta"), scratch.read("out/contigs.fasta"));
}

#[test]
fn each_large_change_is_one_row_and_the_rows_spell_the_sample() {
    let (scratch, map) = (Scratch::new(), dna(1, 5000));
    let clone =
        [&map[3..700], &dna(2, 800), &map[700..2500], &revcomp(&map[2500..3100]), &map[3100..4000], &map[4400..]]
            .concat();
    let (rows, mut spelled) = (differences(&scratch, &clone), map.clone());
    for row in rows.iter().rev() {
        let start = row[1].parse::<usize>().unwrap() - 1;
        assert_eq!(map[start..start + row[3].len()], row[3]);
        spelled.replace_range(start..start + row[3].len(), &row[4]);
    }
    assert_eq!((rows.len(), &spelled), (4, &scratch.records("out/expected.fasta")[0].seq));
    assert!(spelled.len() == clone.len() && clone.repeat(2).contains(&spelled));
    assert!(scratch.read("out/report.html").contains(" inverted<"));
}

#[test]
fn another_plasmid_fails_and_a_mixture_or_a_part_does_not_pass() {
    let (scratch, map) = (Scratch::new(), dna(1, 5000));
    assert_eq!(differences(&scratch, &dna(3, 4000))[0][6], "missing");
    assert_eq!(scratch.summary("out")["reasons"][0], "no contig is like pX");
    let mixture = [long_reads(&map, 40.0), long_reads(&substituted(&map, &[900]), 18.0)].concat();
    let part = shotgun(&mut rng(1), &[&map[3500..], &map[..2000]].concat(), false, 1200..1800, 30.0, 0.0);
    for (reads, cause) in [(mixture, "molecules differ"), (part, "not assembled at 2,0")] {
        scratch.write("reads.fa", fasta(&reads));
        scratch.run(0, "assemble reads.fa -o out --force --expect map.gb");
        let summary = scratch.summary("out");
        assert!(summary["grade"] == "warn" && summary["reasons"].to_string().contains(cause), "{}", summary["reasons"]);
    }
}

#[test]
fn a_very_deep_clone_is_searched_in_part_and_keeps_its_depth_and_its_thin_neighbour() {
    let (scratch, clone) = (Scratch::new(), dna(1, 4000));
    let thin = [&dna(2, 7000), &clone[..700]].concat();
    let contigs = scratch.assemble(&[long_reads(&clone, 900.0), long_reads(&thin, 25.0)].concat(), &[]);
    assert_finished(&contigs, &[&thin, &clone], true, 0);
    assert!((850.0..950.0).contains(&contigs[1].depth()), "{}", contigs[1].header);
    let reads = scratch.summary("out")["reads"].take();
    assert!(2 * reads["placed"].as_u64().unwrap() < reads["count"].as_u64().unwrap(), "{reads}");
}

#[test]
fn a_bad_map_is_refused_by_line_before_any_work() {
    let (scratch, map) = (Scratch::new(), genbank(&dna(1, 5000)));
    sequence(&scratch, "reads.fa", &dna(1, 5000));
    for (text, message) in [
        (map.replace("2000)", "9000)"), "map.gb: line 3: \"complement(1001..9000)\" is no place"),
        (map.replace(" 1 ", " 1 x"), "map.gb: line 6: \"x\" is not a base"),
        (map[..900].into(), "map.gb: line 1: this record has"),
        ("hello".into(), "map.gb"),
    ] {
        scratch.write("map.gb", text);
        let log = scratch.run(1, "assemble reads.fa -o out --expect map.gb");
        assert!(log.contains(message) && !scratch.path("out").exists(), "{log}");
    }
}

#[test]
fn the_expected_size_changes_only_the_grade() {
    let scratch = Scratch::new();
    sequence(&scratch, "reads.fa", &dna(1, 5000));
    for (size, grade) in [("5.2kb", "pass"), ("6,000", "warn"), ("0.01M", "fail")] {
        scratch.run(0, &format!("assemble reads.fa -o {grade} --expect-size {size}"));
        assert_eq!(scratch.summary(grade)["grade"], grade);
        assert_eq!(scratch.read(&format!("{grade}/contigs.fasta")), scratch.read("pass/contigs.fasta"));
    }
    assert!(scratch.run(1, "assemble reads.fa -o pass --resume --expect-size 9k").contains("settings have changed"));
}
