//! Nothing in the output folder is lost, overwritten or half written.

use std::io::Write;
use std::os::unix::process::CommandExt;

use super::*;

#[test]
fn a_result_is_replaced_only_under_force() {
    let scratch = scratch();
    scratch.write("other.fa", reads(2));
    says(&scratch, 0, "assemble reads.fa -o out --keep-stages", "peak memory");
    scratch.write("out/notes.txt", "mine");
    scratch.write("out/stages/mine.gfa", "mine");
    let before = files(&scratch, "out");
    assert!(before.contains_key("stages/overlaps.paf"));
    says(&scratch, 1, "assemble other.fa -o out", "--force");
    assert!(files(&scratch, "out") == before);

    says(&scratch, 0, "assemble other.fa -o out --force", "written to out");
    assert_is_genome(&scratch, "out", 2);
    let after = files(&scratch, "out");
    assert_eq!(Vec::from_iter(after.keys().filter(|name| name.starts_with("stages"))), ["stages/mine.gfa"]);
    assert!(after.contains_key("notes.txt") && !after.contains_key("boa.new.log"));
    assert!(!scratch.read("out/boa.log").contains("reads.fa"));
}

#[test]
fn a_forced_run_that_fails_leaves_the_earlier_result() {
    let scratch = scratch();
    scratch.write("bad.fq", "@a\nACGT\n+\nII\n");
    scratch.expect(0, &words("assemble reads.fa -o out --keep-stages"));
    let before = files(&scratch, "out");
    says(&scratch, 1, "assemble bad.fq -o out --force", "bad.fq");
    let mut after = files(&scratch, "out");
    assert!(after.remove("boa.new.log").is_some());
    assert!(after == before);
}

#[test]
fn a_run_that_failed_needs_no_force() {
    let scratch = scratch();
    scratch.write("bad.fq", "@a\nACGT\n+\nII\n");
    scratch.expect(1, &words("assemble bad.fq -o out"));
    assert!(scratch.read("out/boa.log").contains("error: bad.fq"));
    scratch.expect(0, &words("assemble reads.fa -o out"));
}

#[test]
fn an_input_is_never_replaced() {
    let scratch = scratch();
    scratch.write("out/contigs.fasta", reads(1));
    std::os::unix::fs::symlink("out/contigs.fasta", scratch.path("link.fa")).unwrap();
    scratch.write("mine/config.toml", "reads = '../reads.fa' # my own");
    says(&scratch, 1, "assemble out/contigs.fasta -o out --force", "is an input");
    says(&scratch, 1, "assemble link.fa -o out --force", "is an input");
    says(&scratch, 1, "assemble out -o out --force", "is an input");
    says(&scratch, 1, "assemble --config mine/config.toml -o mine --force", "is an input");
    says(&scratch, 1, "overlap link.fa -o out/contigs.fasta --force", "is an input");
    assert_eq!(scratch.read("out/contigs.fasta"), reads(1));
    assert!(scratch.read("mine/config.toml").ends_with("my own"));
}

#[test]
fn no_contig_is_status_3_with_the_files_written() {
    let scratch = Scratch::new();
    scratch.write("reads.fa", fasta(&Vec::from_iter((0..20).map(|seed| random_dna(&mut rng(seed), 800)))));
    says(&scratch, 3, "assemble reads.fa -o out", "no contig");
    assert_eq!(scratch.summary("out")["contigs"]["count"], 0);
    says(&scratch, 3, "assemble reads.fa -o out --resume", "already finished");
}

#[test]
fn two_runs_cannot_share_a_folder() {
    let scratch = scratch();
    let mut first = start(&scratch, "assemble - -o out", "threads:", 1);
    says(&scratch, 1, "assemble reads.fa -o out --force", "in use by another run");
    first.stdin.take().unwrap().write_all(reads(2).as_bytes()).unwrap();
    assert!(first.wait().unwrap().success());
    assert_is_genome(&scratch, "out", 2);
}

#[test]
fn a_folder_that_cannot_be_written_is_found_before_the_reads_are_loaded() {
    let scratch = scratch();
    scratch.write("taken/graph.gfa/file", "");
    for (output, text) in [("reads.fa", "cannot write"), ("reads.fa/out", "cannot write"), ("taken", "is a folder")] {
        let log = scratch.expect(1, &["assemble", "reads.fa", "--force", "-o", output]);
        assert!(log.contains(text) && !log.contains("took"), "{log}");
    }
}

#[test]
fn a_full_disk_leaves_no_partial_file() {
    let scratch = scratch();
    let mut command = scratch.command(&words("assemble reads.fa -o out"));
    let limit = libc::rlimit { rlim_cur: 4000, rlim_max: 4000 };
    // SAFETY: setrlimit is safe between fork and exec, and reads only `limit`.
    unsafe {
        command.pre_exec(move || {
            libc::setrlimit(libc::RLIMIT_FSIZE, &limit);
            Ok(())
        })
    };
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write out/"));
    assert_eq!(Vec::from_iter(files(&scratch, "out").into_keys()), ["boa.log", "config.toml"]);
    assert!(!scratch.path("out/.boa/new").exists());
}
