//! `boa batch`.

use super::*;

/// Samples `a` and `b`, with this row between them.
fn batch(between: &str) -> Scratch {
    let scratch = scratch();
    scratch.write("other.fa", reads(2));
    scratch.write("batch.toml", "output = 'out'\nsheet = 'sheet.csv'\n");
    scratch.write("sheet.csv", format!("sample,reads\na,reads.fa\n{between}\nb,other.fa\n"));
    scratch
}

fn column(scratch: &Scratch, heading: &str) -> Vec<String> {
    let table = scratch.read("out/batch.tsv");
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split('\t').collect()).collect();
    assert!(rows.iter().all(|row| row.len() == rows[0].len()));
    let rank = rows[0].iter().position(|cell| *cell == heading).unwrap();
    rows[1..].iter().map(|row| row[rank].into()).collect()
}

#[test]
fn a_stored_batch_file_of_format_1_opens() {
    let scratch = batch("");
    scratch.write("batch.toml", include_str!("stored/batch-1.toml"));
    says(&scratch, 0, "batch batch.toml", "3 of 3 samples assembled");
    assert_eq!(column(&scratch, "sample"), ["listed", "a", "b"]);
    assert_eq!(column(&scratch, "circular"), ["1", "1", "1"]);
    assert_is_genome(&scratch, "out/b", 2);
    assert!(scratch.read("out/listed/config.toml").contains("min-contig = 400"));
    assert!(scratch.read("out/a/config.toml").contains("min-contig = 300"));
}

#[test]
fn a_failed_sample_stops_no_other_and_alone_is_run_again() {
    let scratch = batch("bad,bad.fq");
    scratch.write("bad.fq", "@a\nACGT\n+\nII\n");
    says(&scratch, 1, "batch batch.toml", "2 of 3 samples assembled, but not bad");
    assert_eq!(column(&scratch, "status"), ["finished", "failed", "finished"]);
    assert!(column(&scratch, "note")[1].contains("bad.fq"));
    let before = files(&scratch, "out/a");
    scratch.write("bad.fq", reads(3));
    assert_eq!(scratch.expect(0, &words("batch batch.toml")).matches("already finished").count(), 2);
    assert!(files(&scratch, "out/a") == before);
    assert_eq!(column(&scratch, "status"), ["finished"; 3]);
    assert!(!scratch.expect(0, &words("batch batch.toml --force")).contains("already finished"));
}

#[test]
fn a_sample_that_cannot_start_is_named_at_once_and_stops_no_other() {
    let scratch = batch("x,gone.fq\ny,");
    let log = scratch.expect(1, &words("batch batch.toml"));
    let first = log.split("sample 1 of 4").next().unwrap();
    assert!(["sheet.csv: line 3", "gone.fq", "sheet.csv: line 4"].iter().all(|text| first.contains(text)), "{log}");
    assert_eq!(column(&scratch, "status"), ["finished", "failed", "failed", "finished"]);
    assert!(column(&scratch, "note")[1].contains("gone.fq"));
}

#[test]
fn a_sample_may_have_its_reads_in_its_own_folder() {
    let scratch = batch("c,out/c");
    scratch.write("out/c/reads.fa", reads(3));
    scratch.expect(0, &words("batch batch.toml"));
    assert_eq!(scratch.expect(0, &words("batch batch.toml")).matches("already finished").count(), 3);
    scratch.expect(0, &words("batch batch.toml --force --sample c"));
    assert_is_genome(&scratch, "out/c", 3);
    assert_eq!(scratch.summary("out/c")["reads"]["count"], scratch.records("out/c/reads.fa").len());
}

#[test]
fn a_finished_batch_writes_its_table_once_and_not_for_each_sample() {
    let scratch = batch("c,reads.fa");
    let writings = || scratch.expect(0, &words("batch batch.toml -v")).matches("writing out/batch.tsv").count();
    // The rows of samples that finish together are written together.
    assert!((2..=4).contains(&writings()));
    assert_eq!(writings(), 1);
}

#[test]
fn an_nf_core_sheet_has_lanes_and_single_reads() {
    let scratch = batch("");
    let all = reads(3);
    let (first, second) = all.split_at(all.find(">read50\n").unwrap());
    scratch.write("lane1.fa", first);
    scratch.write("lane2.fa", second);
    scratch.write("sheet.csv", "sample,fastq_1,fastq_2\nc,lane1.fa,\na,reads.fa,\nc,lane2.fa,\n");
    says(&scratch, 0, "batch batch.toml", "the 2 rows of \"c\" are read as one sample");
    assert_eq!(column(&scratch, "sample"), ["c", "a"]);
    assert_eq!(column(&scratch, "reads")[0], all.matches('>').count().to_string());
    assert_is_genome(&scratch, "out/c", 3);
}

#[test]
fn a_name_cannot_leave_the_folder_or_be_used_twice() {
    for name in ["../x", "/x", "..", ".", "x/y", "x\\y", ".boa", "batch.tsv", "", "x\x1b[2J", "A"] {
        let scratch = batch(&format!("{name},reads.fa"));
        let log = scratch.expect(1, &words("batch batch.toml"));
        assert!(log.contains("sheet.csv: line 3") && !log.contains('\x1b'), "{log}");
        assert!(!scratch.path("out").exists());
    }
}

#[test]
fn a_name_starts_no_formula() {
    let scratch = batch("=1+1,reads.fa");
    scratch.expect(0, &words("batch batch.toml --sample =1+1"));
    assert!(scratch.path("out/=1+1/contigs.fasta").exists());
    assert_eq!(column(&scratch, "sample")[1], "'=1+1");
    assert_eq!(column(&scratch, "status"), ["pending", "finished", "pending"]);
}

#[test]
fn tasks_at_the_same_time_fill_one_table() {
    let scratch = batch("c,reads.fa\nd,reads.fa");
    let tasks = [1, 2, 3, 4].map(|index| start(&scratch, &format!("batch batch.toml --index {index}"), "", 0));
    assert!(tasks.map(|mut task| task.wait().unwrap().success()) == [true; 4]);
    assert_eq!(column(&scratch, "status"), ["finished"; 4]);
    says(&scratch, 2, "batch batch.toml --index 0", "from 1 to 4");
    says(&scratch, 2, "batch batch.toml --sample bb", "did you mean \"b\"");
}

#[test]
fn a_signal_stops_the_samples_too_and_the_table_says_so() {
    let scratch = batch("c,reads.fa");
    // Two samples wait for ever to open their logs, so the signal always finds them running.
    let logs = ["a", "c"].map(|sample| scratch.path(&format!("out/{sample}/boa.log")));
    ["a", "c"].iter().for_each(|sample| scratch.write(&format!("out/{sample}/.boa/lock"), ""));
    assert!(std::process::Command::new("mkfifo").args(&logs).status().unwrap().success());
    let mut child = start(&scratch, "batch batch.toml --jobs 2", "sample 1 of 3", 1);
    while !(scratch.path("out/a/.boa/new").exists() && scratch.path("out/c/.boa/new").exists()) {
        std::thread::yield_now();
    }
    signal(&child, libc::SIGTERM);
    assert_eq!(child.wait().unwrap().code(), Some(143));
    assert_eq!(column(&scratch, "status"), ["stopped", "stopped", "pending"]);
    assert_eq!(column(&scratch, "note")[0], "stopped by SIGTERM");
    // No sample outlives the batch and holds its folder.
    logs.iter().for_each(|log| std::fs::remove_file(log).unwrap());
    scratch.expect(0, &words("batch batch.toml"));
}

#[test]
fn the_slurm_script_has_a_quoted_task_for_each_sample() {
    let scratch = batch("it's $HOME,reads.fa");
    let script =
        String::from_utf8(scratch.boa(&words("batch batch.toml --slurm -t 6 --max-memory 2G")).stdout).unwrap();
    for line in ["#SBATCH --array=1-3", "#SBATCH --cpus-per-task=6", "#SBATCH --mem=2048M", r"  'it'\''s $HOME'"] {
        assert!(script.lines().any(|found| found == line), "{script}");
    }
    assert!(!scratch.path("out").exists());
}

#[test]
fn the_page_has_each_verdict_and_links_to_each_report() {
    let scratch = batch("<i>x#1,reads.fa\nbad,bad.fq");
    scratch.write("bad.fq", "@a\nACGT\n+\nII\n");
    scratch.expect(0, &words("batch batch.toml --sample a"));
    assert!(scratch.read("out/batch.html").contains("<h1>1 of 4 samples assembled</h1><p class=\"lead\">3 to come"));
    says(&scratch, 1, "batch batch.toml", "see out/batch.html");
    let page = scratch.read("out/batch.html");
    let rows: Vec<_> = page.lines().filter(|line| line.starts_with("<tr class=")).collect();
    assert!(rows.len() == 4 && page.contains("1 failed"), "{page}");
    assert!(rows[1].contains("href=\"a/report.html\""));
    let verdict = scratch.summary("out/a")["verdict"].as_str().unwrap().replace("Pass: ", "");
    assert!(rows[1].contains(&verdict) && rows[1].contains("><b class=\"grade pass\">Pass</b></td><td><a "));
    assert!(rows[2].contains("href=\"%3Ci%3Ex%231/report.html\">&lt;i&gt;x#1</a>"));
    assert!(rows[0].contains("Failed: ") && rows[0].contains("bad.fq") && !rows[0].contains("href"));
}

#[test]
fn the_page_takes_the_place_of_no_file_or_sample() {
    let scratch = batch("");
    scratch.write("out/batch.html", "my own notes on these samples");
    says(&scratch, 0, "batch batch.toml --sample a", "is not boa's page");
    assert_eq!(scratch.read("out/batch.html"), "my own notes on these samples");
    let scratch = batch("batch.html,reads.fa");
    says(&scratch, 0, "batch batch.toml", "see out/batch.tsv");
    assert_is_genome(&scratch, "out/batch.html", 1);
}

#[test]
fn each_sample_has_its_name_in_its_file_for_multiqc() {
    let scratch = batch("");
    scratch.expect(0, &words("batch batch.toml"));
    for name in ["a", "b"] {
        let content: serde_json::Value =
            serde_json::from_str(&scratch.read(&format!("out/{name}/boa_mqc.json"))).unwrap();
        assert_eq!(content["data"][name]["n50"], scratch.summary(&format!("out/{name}"))["contigs"]["n50"]);
    }
}

#[test]
fn the_table_and_the_page_grade_each_sample_and_a_warning_names_it() {
    let scratch = batch("odd,odd\nbad,gone.fq");
    scratch.write("odd/barcode01.fa", reads(3));
    scratch.write("odd/barcode02.fa", "");
    let log = scratch.expect(1, &words("batch batch.toml -q"));
    let warnings = Vec::from_iter(log.lines().filter(|line| line.starts_with("warning: ")));
    assert!(warnings.len() == 1 && warnings[0].starts_with("warning: sample odd: odd holds 2 samples"), "{log}");
    assert_eq!(column(&scratch, "grade"), ["pass", "warn", "fail", "pass"]);
    assert_eq!(column(&scratch, "doubts"), ["0", "0", "", "0"]);
    assert_eq!(column(&scratch, "qv")[0].parse::<f64>().unwrap(), scratch.summary("out/a")["audit"]["qv"]);
    assert!((14.0..16.0).contains(&column(&scratch, "depth")[0].parse::<f64>().unwrap()));
    assert_eq!(column(&scratch, "verdict")[1], "Warn: 1 closed circle of 6 kb; 1 warning");
    let page = scratch.read("out/batch.html");
    assert!([">2 pass<", ">1 warn<", ">1 fail<", "holds 2 samples"].iter().all(|text| page.contains(text)));
}
