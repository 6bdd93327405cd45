//! Running boa: its commands, folders, configs, batches, shards and limits.

mod batch;
mod commands;
mod config;
mod folder;
mod grade;
mod limits;
mod resume;
mod shards;
mod slurm;
mod stored;

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};

use crate::common::{Scratch, fasta, random_dna, rng, shotgun};

fn genome(seed: u64) -> String {
    random_dna(&mut rng(seed), 6000)
}

/// Reads of `genome(seed)` as a circle, for the string graph.
fn reads(seed: u64) -> String {
    fasta(&shotgun(&mut rng(seed + 100), &genome(seed), true, 700..1000, 15.0, 0.005))
}

/// The same for the de Bruijn graph.
fn short_reads(seed: u64) -> String {
    fasta(&shotgun(&mut rng(seed + 100), &genome(seed), true, 150..151, 40.0, 0.002))
}

/// A folder with `reads.fa`.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("reads.fa", reads(1));
    scratch
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

/// Runs the command, and requires this exit status and this text in its log.
#[track_caller]
fn says(scratch: &Scratch, status: i32, line: &str, text: &str) {
    let log = scratch.expect(status, &words(line));
    assert!(log.contains(text), "boa {line}\ndid not say \"{text}\":\n{log}");
}

/// Every visible file under the folder, with its content.
fn files(scratch: &Scratch, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in std::fs::read_dir(scratch.path(folder)).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if name == ".boa" {
            continue;
        } else if entry.path().is_dir() {
            let inner = files(scratch, &format!("{folder}/{name}"));
            found.extend(inner.into_iter().map(|(inner, content)| (format!("{name}/{inner}"), content)));
        } else {
            found.insert(name, std::fs::read(entry.path()).unwrap());
        }
    }
    found
}

/// Requires the same sequence, graph and table files in both folders.
#[track_caller]
fn assert_same_results(scratch: &Scratch, one: &str, other: &str) {
    let results = |folder| {
        let mut found = files(scratch, folder);
        found.retain(|name, _| ![".log", ".json", ".html", ".toml"].iter().any(|ending| name.ends_with(ending)));
        found
    };
    let (one, other) = (results(one), results(other));
    assert!(!one["contigs.fasta"].is_empty());
    assert_eq!(Vec::from_iter(one.keys()), Vec::from_iter(other.keys()));
    one.iter().for_each(|(name, content)| assert!(other[name] == *content, "{name} differs"));
}

#[track_caller]
fn assert_is_genome(scratch: &Scratch, folder: &str, seed: u64) {
    let contigs = scratch.records(&format!("{folder}/contigs.fasta"));
    assert_eq!(contigs.len(), 1);
    assert!(contigs[0].seq.len() > 5990 && contigs[0].distance_to(&genome(seed), true) <= 2);
}

/// Starts a command with its standard input open, and returns once it has logged `text` this many times.
fn start(scratch: &Scratch, line: &str, text: &str, times: usize) -> Child {
    start_with(scratch, line, text, times, libc::SIG_DFL)
}

/// The same, from a parent that treats SIGINT and SIGHUP in this way.
fn start_with(scratch: &Scratch, line: &str, text: &str, times: usize, handling: libc::sighandler_t) -> Child {
    let mut command = scratch.command(&words(line));
    // SAFETY: between fork and exec this calls only `signal`, which is safe there.
    unsafe {
        command.pre_exec(move || {
            libc::signal(libc::SIGINT, handling);
            libc::signal(libc::SIGHUP, handling);
            Ok(())
        })
    };
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    lines.filter(|line| line.contains(text)).take(times).for_each(drop);
    child
}

fn signal(child: &Child, signal: i32) {
    // SAFETY: kill takes plain integers, and the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}
