//! Stopping a run, and going on with it.

use std::os::unix::process::ExitStatusExt;

use super::*;

const STAGES: [&str; 10] =
    ["load", "profile", "overlap", "correct", "graph", "copy-number", "resolve", "consensus", "contigs", "scaffold"];

fn both_engines(test: impl Fn(&Scratch)) {
    for reads in [reads(1), short_reads(1)] {
        let scratch = Scratch::new();
        scratch.write("reads.fa", reads);
        test(&scratch);
    }
}

#[test]
fn a_run_stopped_after_any_stage_resumes_to_the_same_bytes() {
    both_engines(|scratch| {
        scratch.expect(0, &words("assemble reads.fa -o whole"));
        for (rank, stage) in STAGES.into_iter().enumerate() {
            says(scratch, 0, &format!("assemble reads.fa -o {stage} --stop-after {stage}"), "stopped after");
            assert!(!scratch.path(&format!("{stage}/contigs.fasta")).exists());
            let log = scratch.expect(0, &["assemble", "--config", &format!("{stage}/config.toml"), "--resume"]);
            assert!(rank < 4 || log.contains("resumed after") && !log.contains("graph took"), "{log}");
            assert_same_results(scratch, "whole", stage);
            let figures = |folder| {
                let mut summary = scratch.summary(folder);
                summary
                    .as_object_mut()
                    .unwrap()
                    .retain(|key, _| !["name", "stages", "peak_memory_bytes", "settings", "seconds"].contains(&&**key));
                summary
            };
            assert_eq!(figures("whole"), figures(stage));
        }
    });
}

#[test]
fn a_run_killed_in_any_stage_resumes_to_the_same_bytes() {
    both_engines(|scratch| {
        let stages = scratch.expect(0, &words("assemble reads.fa -o whole --keep-stages")).matches(" took ").count();
        for ended in 0..=stages {
            let line = format!("assemble reads.fa -o out{ended} --keep-stages");
            let mut child = start(scratch, &line, " took ", ended);
            child.kill().unwrap();
            child.wait().unwrap();
            scratch.expect(0, &words(&format!("{line} --resume")));
            assert_same_results(scratch, "whole", &format!("out{ended}"));
        }
    });
}

#[test]
fn signals_stop_a_run_in_the_middle_of_a_stage() {
    for (number, name) in [(libc::SIGTERM, "SIGTERM"), (libc::SIGINT, "SIGINT")] {
        let scratch = scratch();
        let mut child = start(&scratch, "assemble - -o out", "threads:", 1);
        let _still_open = child.stdin.take();
        signal(&child, number);
        let status = child.wait().unwrap();
        assert_eq!(status.code().or(status.signal().map(|signal| 128 + signal)), Some(128 + number));
        assert!(scratch.read("out/boa.log").contains(&format!("stopped by {name}")));
        assert_eq!(Vec::from_iter(files(&scratch, "out").into_keys()), ["boa.log"]);
        scratch.expect(0, &words("assemble reads.fa -o out --resume"));
    }
}

#[test]
fn an_unfinished_run_needs_resume_or_force() {
    let scratch = scratch();
    scratch.expect(0, &words("assemble reads.fa -o out --stop-after graph"));
    says(&scratch, 1, "assemble reads.fa -o out", "unfinished run");
    assert!(!scratch.expect(0, &words("assemble reads.fa -o out --force")).contains("resumed"));
}

#[test]
fn a_checkpoint_of_other_reads_or_settings_is_not_used() {
    let scratch = scratch();
    for folder in ["a", "b"] {
        scratch.expect(0, &words(&format!("assemble reads.fa -o {folder} --stop-after contigs")));
    }
    says(&scratch, 0, "assemble reads.fa -o a --resume --min-overlap 60", "the settings have changed");
    scratch.write("reads.fa", reads(2));
    says(&scratch, 0, "assemble reads.fa -o b --resume", "the reads have changed");
    assert_is_genome(&scratch, "b", 2);
}

#[test]
fn a_damaged_checkpoint_is_not_used() {
    let scratch = scratch();
    scratch.expect(0, &words("assemble reads.fa -o out --stop-after contigs"));
    for (name, mut bytes) in files(&scratch, "out/.boa/checkpoints") {
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        scratch.write(&format!("out/.boa/checkpoints/{name}"), bytes);
    }
    let log = scratch.expect(0, &words("assemble reads.fa -o out --resume"));
    assert!(log.contains("damaged") && !log.contains("resumed"), "{log}");
    assert_is_genome(&scratch, "out", 1);
}

#[test]
fn a_finished_run_is_skipped_only_if_it_is_the_same_job() {
    let scratch = scratch();
    scratch.expect(0, &words("assemble reads.fa -o out"));
    let before = files(&scratch, "out");
    assert!(!scratch.expect(0, &words("assemble reads.fa -o out --resume -t 1")).contains("load took"));
    scratch.write("moved.fa", reads(1));
    says(&scratch, 0, "assemble moved.fa -o out --resume", "already finished");
    says(&scratch, 1, "assemble reads.fa -o out --resume --min-contig 7", "the settings have changed");
    scratch.write("moved.fa", reads(2));
    says(&scratch, 1, "assemble moved.fa -o out --resume", "the reads have changed");
    assert!(files(&scratch, "out") == before);

    std::fs::remove_file(scratch.path("out/contigs.fasta")).unwrap();
    scratch.expect(0, &words("assemble reads.fa -o out --resume"));
    assert_is_genome(&scratch, "out", 1);
    scratch.expect(0, &words("assemble moved.fa -o out --resume --force"));
    assert_is_genome(&scratch, "out", 2);
}

#[test]
fn signals_that_the_parent_ignores_stay_ignored() {
    let scratch = Scratch::new();
    let mut child = start_with(&scratch, "assemble - -o out", "threads:", 1, libc::SIG_IGN);
    signal(&child, libc::SIGINT);
    signal(&child, libc::SIGHUP);
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), reads(1).as_bytes()).unwrap();
    assert!(child.wait().unwrap().success());
    assert_is_genome(&scratch, "out", 1);
}
