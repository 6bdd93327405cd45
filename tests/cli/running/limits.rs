//! Threads and memory.

use super::*;

fn in_job(scratch: &Scratch, line: &str, variables: &[(&str, &str)]) -> (Option<i32>, String) {
    let output = scratch.command(&words(line)).env_clear().envs(variables.iter().copied()).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn every_thread_count_gives_the_same_bytes() {
    for reads in [reads(1), short_reads(1)] {
        let scratch = Scratch::new();
        scratch.write("reads.fa", reads);
        for threads in ["1", "2", "3", "8"] {
            scratch.expect(0, &["assemble", "reads.fa", "--keep-stages", "-t", threads, "-o", threads]);
            assert_same_results(&scratch, "1", threads);
        }
    }
}

#[test]
fn the_schedulers_grant_is_the_default() {
    let (scratch, job) = (scratch(), [("SLURM_CPUS_PER_TASK", "1"), ("SLURM_MEM_PER_NODE", "300")]);
    let (status, log) = in_job(&scratch, "assemble reads.fa -o out", &job);
    assert_eq!(status, Some(0));
    assert!(log.contains("threads: 1 (from SLURM_CPUS_PER_TASK); memory: 300 MB (from SLURM_MEM_PER_NODE)"), "{log}");
    let (_, log) = in_job(&scratch, "assemble reads.fa -o more --max-memory 400M -t 3", &job);
    assert!(log.contains("threads: 3 (as asked); memory: 400 MB (as asked)"), "{log}");
    assert!(log.contains("warning: --max-memory is 400 MB, but this job has only 300 MB"), "{log}");
}

#[test]
fn a_job_that_cannot_fit_says_so_and_writes_no_result() {
    let scratch = scratch();
    let (status, log) = in_job(&scratch, "assemble reads.fa -o out", &[("SLURM_MEM_PER_NODE", "2")]);
    assert!(status == Some(1) && log.contains("raise --max-memory"), "{log}");
    says(&scratch, 1, "assemble reads.fa -o out --max-memory 2M", "raise --max-memory");
    assert!(!scratch.path("out/contigs.fasta").exists());
    scratch.expect(0, &words("assemble reads.fa -o out --max-memory 500M"));
}

#[test]
fn asking_for_the_jobs_whole_grant_is_silent() {
    let job = [("SLURM_MEM_PER_NODE", "300")];
    assert_eq!(in_job(&scratch(), "assemble reads.fa -o out -q --max-memory 300M", &job), (Some(0), String::new()));
}
