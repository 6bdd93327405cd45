//! The grade, and what the report says first.

use serde_json::json;

use super::*;

/// Requires the grade to lead the summary, the verdict and the report. Returns the reasons.
#[track_caller]
fn reasons(scratch: &Scratch, folder: &str, grade: &str) -> Vec<String> {
    let (summary, page) = (scratch.summary(folder), scratch.read(&format!("{folder}/report.html")));
    assert_eq!(summary["grade"], grade.to_lowercase(), "{}", summary["reasons"]);
    assert!(summary["verdict"].as_str().unwrap().starts_with(&format!("{grade}: ")));
    let place = |text: &str| page.find(text).unwrap_or_else(|| panic!("the report lacks {text}"));
    assert!([&format!(">{grade}</b>"), "<h1>", "What to do", "<dl class=\"figures"].map(place).is_sorted());
    let reasons: Vec<String> = serde_json::from_value(summary["reasons"].clone()).unwrap();
    assert!(summary["warnings"].as_array().unwrap().iter().all(|warning| reasons.iter().any(|it| it == warning)));
    reasons
}

#[test]
fn a_right_genome_passes_each_command() {
    let scratch = scratch();
    says(&scratch, 0, "assemble reads.fa -o out", "Pass: 1 closed circle of 6 kb\n");
    says(&scratch, 0, "check out reads.fa -o checked", "Pass: ");
    says(&scratch, 0, "polish out reads.fa -o polished", "Pass: ");
    assert!(["out", "checked", "polished"].iter().all(|folder| reasons(&scratch, folder, "Pass").is_empty()));
    let content: serde_json::Value = serde_json::from_str(&scratch.read("out/boa_mqc.json")).unwrap();
    let (row, _) = content["data"].as_object().unwrap().iter().next().unwrap();
    assert_eq!(
        [&content["data"][row]["grade"], &content["headers"]["grade"]["placement"]],
        [&json!("pass"), &json!(1)]
    );
}

#[test]
fn every_warning_is_a_reason_wherever_it_arose() {
    let scratch = scratch();
    scratch.write("run/barcode01.fa", reads(1));
    scratch.write("run/barcode02.fa", "");
    scratch.write("run.toml", "reads = 'reads.fa'\n");
    for (line, count) in [("assemble run --config run.toml", 3), ("check out run", 2), ("polish out run", 2)] {
        let folder = if line.starts_with("assemble") { "out" } else { &line[..5] };
        let log = scratch.expect(0, &words(&format!("{line} -o {folder} -q --max-memory 9000T")));
        let logged = Vec::from_iter(log.lines().map(|line| line.strip_prefix("warning: ").unwrap()));
        assert_eq!(logged.len(), count, "{log}");
        assert_eq!(reasons(&scratch, folder, "Warn"), logged);
    }
}

#[test]
fn a_checkpoint_that_is_not_used_leaves_the_grade_alone() {
    let scratch = scratch();
    scratch.expect(0, &words("assemble reads.fa -o out --stop-after graph --min-contig 7"));
    says(&scratch, 0, "assemble reads.fa -o out --resume", "cannot be used");
    reasons(&scratch, "out", "Pass");
}

#[test]
fn a_false_join_other_reads_and_no_contig_fail_with_their_usual_statuses() {
    let scratch = scratch();
    let (first, second) = (genome(1), genome(2));
    scratch.write("both.fa", reads(1) + &reads(2).replace(">read", ">other"));
    scratch.write("joined.fa", format!(">joined\n{first}{second}\n"));
    scratch.write("other.fa", format!(">other\n{second}\n"));
    scratch.write("junk.fa", fasta(&Vec::from_iter((0..20).map(|seed| random_dna(&mut rng(seed + 9), 800)))));
    for (status, line, cause) in [
        (0, "check joined.fa both.fa", "contradict 1 join"),
        (0, "check other.fa reads.fa", "do not belong"),
        (3, "assemble junk.fa", "share no sequence"),
    ] {
        let folder = words(line)[1].replace(".fa", "");
        scratch.expect(status, &words(&format!("{line} -o {folder}")));
        assert!(reasons(&scratch, &folder, "Fail")[0].contains(cause), "{}", scratch.summary(&folder)["reasons"]);
    }
}

#[test]
fn a_plasmid_shows_its_copies_and_each_contig_its_gc() {
    let scratch = Scratch::new();
    let plasmid: String = random_dna(&mut rng(2), 40_000).replacen('G', "A", 4_000);
    let molecules = [(&random_dna(&mut rng(1), 500_000), "circular=true"), (&plasmid, "circular=true copies=5")];
    scratch.simulate(&molecules, "--preset hifi --depth 20 --read-length 6000 --no-artefacts");
    scratch.expect(0, &words("assemble in/reads.fastq -o out"));
    let (page, rows) = (scratch.read("out/report.html"), scratch.rows("out/contigs.tsv"));
    let gc = plasmid.matches(['G', 'C']).count() as f64 / 400.0;
    assert!((rows[1][12].parse::<f64>().unwrap() - gc).abs() < 0.02, "{gc} {rows:?}");
    let copies =
        page.split_once("a plasmid, in about ").unwrap().1.split_once(" copies for each chromosome").unwrap().0;
    assert!((4.5..5.5).contains(&copies.parse::<f64>().unwrap()), "{copies}");
    let (result, method) = page.split_once("<h2>Method</h2>").unwrap();
    assert!(["δ", "A-statistic"].iter().all(|term| method.contains(term) && !result.contains(term)));
}

#[test]
fn nothing_is_borne_out_that_no_read_could_test_or_that_has_wrong_bases() {
    let scratch = Scratch::new();
    let [a, b, c, repeat] = [1, 2, 3, 4].map(|seed| random_dna(&mut rng(seed), 4_000));
    let (repeated, plain) = (format!("{a}{repeat}{b}{repeat}{c}"), genome(1));
    let wrong =
        format!("{}{}{}", &plain[..3_000], if &plain[3_000..3_001] == "A" { "C" } else { "A" }, &plain[3_001..]);
    for (name, draft, truth, depth) in
        [("untested", &repeated, &repeated, 20.0), ("wrong", &wrong, &plain, 20.0), ("thin", &plain, &plain, 2.0)]
    {
        scratch.write("draft.fa", format!(">draft circular=true\n{draft}\n"));
        scratch.write("reads.fa", fasta(&shotgun(&mut rng(5), truth, true, 700..1000, depth, 0.005)));
        scratch.expect(0, &["check", "draft.fa", "reads.fa", "-o", name]);
        let summary = scratch.summary(name);
        assert!(
            summary["grade"] != "pass" && !summary["verdict"].as_str().unwrap().contains("reads bear out"),
            "{summary}"
        );
    }
    assert!(scratch.read("untested/report.html").contains("Untested: no read or pair spans"));
}
