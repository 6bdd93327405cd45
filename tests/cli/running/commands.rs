//! Help, usage errors, logging and the smaller commands.

use super::*;

fn printed(line: &str) -> String {
    let output = Scratch::new().boa(&words(line));
    assert!(output.status.success(), "{line}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn short_help_starts_with_examples_and_fits_a_screen() {
    for command in ["", "assemble ", "check ", "polish ", "batch ", "overlap ", "correct ", "simulate "] {
        let help = printed(&format!("{command}-h"));
        assert!(help.starts_with(&format!("Examples:\n  boa {command}")), "{help}");
        assert!(help.lines().count() <= 24 && help.lines().all(|line| line.chars().count() <= 80), "{help}");
    }
}

#[test]
fn long_help_completions_and_the_manual_know_every_flag() {
    for line in ["assemble --help", "completions bash", "completions zsh", "completions fish", "manual"] {
        let text = printed(line).replace('\\', "");
        assert!(["stop-after", "max-memory", "minimizer"].iter().all(|word| text.contains(word)), "{line}");
    }
}

#[test]
fn the_manual_explains_flags_that_the_short_help_hides() {
    assert!(printed("manual").contains("Shortest overlap") && !printed("assemble -h").contains("Shortest overlap"));
}

#[test]
fn wrong_usage_is_status_2() {
    let scratch = scratch();
    for (flags, text) in [
        ("reads.fa", "-o DIR"),
        ("-o out", "no reads"),
        ("-o out -1 reads.fa", "second mates"),
        ("reads.fa -o out -t 0", "from 1 to"),
        ("reads.fa -o out --error-rate nan", "0.02 for 2%"),
        ("reads.fa -o out --preset hify", "hifi"),
        ("reads.fa -o out --max-memory 16", "16G"),
    ] {
        says(&scratch, 2, &format!("assemble {flags}"), text);
    }
    assert!(!scratch.path("out").exists());
}

#[test]
fn quiet_prints_nothing_and_the_log_is_still_full() {
    let scratch = scratch();
    assert_eq!(scratch.expect(0, &words("assemble reads.fa -o quiet -q")), "");
    let usual = scratch.expect(0, &words("assemble reads.fa -o usual"));
    assert_eq!(usual, scratch.read("usual/boa.log"));
    assert_eq!(usual.lines().count(), scratch.read("quiet/boa.log").lines().count());
    says(&scratch, 0, "assemble reads.fa -o verbose -v --keep-stages", "checkpoint after");
}

#[test]
fn a_name_sends_no_control_code_to_the_terminal() {
    let (scratch, name) = (Scratch::new(), "x\x1b]0;title\x07\r.fa");
    scratch.write(name, reads(1));
    let logs = [
        scratch.expect(0, &["assemble", name, "-o", "\x1b[2J"]),
        scratch.expect(1, &["assemble", "\x1b[2J.fa", "-o", "out"]),
        scratch.expect(2, &["assemble", "--preset", name]),
    ];
    assert!(!logs.concat().contains(|letter: char| letter.is_control() && letter != '\n'), "{logs:?}");
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let scratch = scratch();
    for line in ["--help", "completions bash", "manual", "overlap reads.fa -o -", "assemble reads.fa -o out"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = scratch.command(&words(line)).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{line}");
    }
}

#[test]
fn simulate_replaces_its_files_only_under_force() {
    let scratch = Scratch::new();
    let line = "simulate --random 3k:circular --preset illumina --depth 5 -o sim";
    scratch.expect(0, &words(line));
    says(&scratch, 1, line, "--force");
    scratch.expect(0, &words(&format!("{line} --force --single --no-gzip")));
    assert_eq!(Vec::from_iter(files(&scratch, "sim").into_keys()), ["reads.fastq", "reference.fasta"]);
    says(&scratch, 1, "simulate --genome sim/reference.fasta --preset ont --depth 5 -o sim --force", "is an input");
}

#[test]
fn correct_writes_a_file_for_each_input() {
    let scratch = Scratch::new();
    scratch.write("a.fa", short_reads(1));
    scratch.write("b.fa", short_reads(2));
    scratch.expect(0, &words("correct a.fa b.fa -o out"));
    assert_eq!(
        Vec::from_iter(files(&scratch, "out").into_keys()),
        ["boa.log", "corrected_1.fastq.gz", "corrected_2.fastq.gz"]
    );
    scratch.expect(0, &words("assemble out/corrected_2.fastq.gz -o assembly"));
    assert_is_genome(&scratch, "assembly", 2);
    says(&scratch, 1, "correct a.fa -o out", "--force");
    scratch.expect(0, &words("correct a.fa -o out --force"));
    assert_eq!(Vec::from_iter(files(&scratch, "out").into_keys()), ["boa.log", "corrected.fastq.gz"]);
}

#[test]
fn a_job_logs_its_progress_while_a_stage_runs() {
    let scratch = scratch();
    let command = |seconds| {
        let mut command = scratch.command(&words("assemble - -o out"));
        command.env("BOA_PROGRESS_SECONDS", seconds);
        command
    };
    for seconds in ["0", "soon", "inf"] {
        let output = command(seconds).output().unwrap();
        assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("of seconds"));
    }
    // The load stage lasts for as long as its input is held open.
    let mut child = command("0.1").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let said = lines.take(600).filter(|line| line.contains("still in the load stage")).take(2).count();
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), reads(1).as_bytes()).unwrap();
    assert!(child.wait().unwrap().success() && said == 2);
    assert!(scratch.read("out/boa.log").contains("still in the load stage"));
}

#[test]
fn each_stage_has_its_cpu_time_in_the_log_and_the_summary() {
    let scratch = scratch();
    let log = scratch.expect(0, &words("assemble reads.fa -o out"));
    assert_eq!(log.matches(" s of CPU").count(), log.matches(" took ").count());
    let summary = scratch.summary("out");
    let stages = summary["stages"].as_array().unwrap();
    assert!(stages.iter().map(|stage| stage["cpu_seconds"].as_f64().unwrap()).sum::<f64>() > 0.0);
}
