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

#[test]
fn a_users_file_with_the_name_of_a_result_is_never_lost() {
    let scratch = scratch();
    scratch.write("other.fa", reads(2));
    let mine = ["out/depth.tsv", "out/scaffolds.fasta", "out/hap1.fasta"];
    mine.iter().for_each(|name| scratch.write(name, "mine"));
    scratch.expect(0, &words("assemble reads.fa -o out"));
    scratch.expect(0, &words("assemble other.fa -o out --force"));
    assert_is_genome(&scratch, "out", 2);

    // A community has a depth.tsv of its own.
    says(&scratch, 1, "assemble reads.fa -o out --force --meta", "out/depth.tsv is not a file that boa wrote");
    assert_is_genome(&scratch, "out", 2);
    mine.iter().for_each(|name| assert_eq!(scratch.read(name), "mine"));
}

#[test]
fn another_programs_files_are_refused_before_the_work() {
    let scratch = scratch();
    for (name, command) in [
        ("contigs.fasta", "assemble reads.fa"),
        ("config.toml", "assemble reads.fa"),
        ("contigs.fasta", "assemble reads.fa --slurm 2"),
        ("variants.vcf", "check reads.fa reads.fa"),
        ("corrected.fastq.gz", "correct reads.fa"),
        ("reference.fasta", "simulate --random 5k --preset hifi --depth 5"),
    ] {
        scratch.write(&format!("out/{name}"), "mine");
        let log = scratch.expect(1, &words(&format!("{command} -o out --force")));
        assert!(log.contains(&format!("{name} is not a file that boa wrote")) && !log.contains("took"), "{log}");
        assert_eq!(scratch.read(&format!("out/{name}")), "mine");
        std::fs::remove_file(scratch.path(&format!("out/{name}"))).unwrap();
    }
}

#[test]
fn a_draft_that_is_named_by_its_folder_is_an_input() {
    let scratch = scratch();
    scratch.expect(0, &words("assemble reads.fa -o S"));
    scratch.write("plain/contigs.fasta", scratch.read("S/contigs.fasta"));
    let before = files(&scratch, "S");
    says(&scratch, 1, "polish S reads.fa -o S --force", "S/contigs.fasta is an input");
    says(&scratch, 1, "polish plain reads.fa -o plain --force", "plain/contigs.fasta is an input");
    assert!(files(&scratch, "S") == before);
    scratch.expect(0, &words("polish S reads.fa -o polished"));
    assert_is_genome(&scratch, "polished", 1);
}

#[test]
fn an_assembly_is_not_finished_once_another_command_has_replaced_its_files() {
    for line in ["polish draft.fa other.fa -o out", "check out/contigs.fasta reads.fa -o out"] {
        let scratch = scratch();
        scratch.write("other.fa", reads(2));
        scratch.write("draft.fa", format!(">draft circular=true\n{}\n", genome(2)));
        scratch.expect(0, &words("assemble reads.fa -o out"));
        says(&scratch, 1, line, "already holds a result");
        scratch.expect(0, &words(&format!("{line} --force")));
        says(&scratch, 1, "assemble reads.fa -o out --resume", "already holds a result");
        scratch.expect(0, &words("assemble reads.fa -o out --force"));
        says(&scratch, 0, "assemble reads.fa -o out --resume", "already finished");
        assert_is_genome(&scratch, "out", 1);
    }
}

#[test]
fn a_config_that_was_copied_from_another_result_runs_in_its_new_folder() {
    let scratch = scratch();
    scratch.expect(0, &words("assemble reads.fa -o out"));
    scratch.write("new/config.toml", scratch.read("out/config.toml"));
    scratch.expect(0, &words("assemble --config new/config.toml"));
    assert_same_results(&scratch, "out", "new");
}
