//! Input files as users bring them, and the files that come out.

mod copies;
mod encodings;
mod folders;
mod instruments;
mod pairs;
mod refusals;
mod results;
mod spellings;
mod traces;

use std::sync::LazyLock;

use crate::common::{Scratch, random_dna, rng, shotgun};

struct Sample {
    genome: String,
    reads: Vec<String>,
    /// `contigs.fasta` from the clean file.
    contigs: String,
}

static SAMPLE: LazyLock<Sample> = LazyLock::new(|| {
    let mut rng = rng(1);
    let genome = random_dna(&mut rng, 4_000);
    let reads = shotgun(&mut rng, &genome, true, 500..800, 20.0, 0.0);
    let scratch = Scratch::new();
    let contigs = scratch.assemble(&reads, &[]);
    assert!(contigs.len() == 1 && contigs[0].seq.len() == genome.len() && contigs[0].distance_to(&genome, true) == 0);
    Sample { genome, reads, contigs: scratch.read("out/contigs.fasta") }
});

/// FASTQ whose qualities go round the given letters.
fn fastq(reads: &[String], letters: &str) -> String {
    let record = |(number, read): (usize, &String)| {
        format!("@read{number}\n{read}\n+\n{}\n", letters.chars().cycle().take(read.len()).collect::<String>())
    };
    reads.iter().enumerate().map(record).collect()
}

fn clean_fastq() -> String {
    fastq(&SAMPLE.reads, "IFG")
}

/// Requires the clean file's contigs from these inputs, and returns the run's warnings.
fn expect_same_contigs(scratch: &Scratch, inputs: &[&str]) -> Vec<String> {
    scratch.expect(0, &[&["assemble", "-o", "out", "--force"], inputs].concat());
    assert_eq!(scratch.read("out/contigs.fasta"), SAMPLE.contigs, "{inputs:?}");
    warnings(scratch)
}

fn expect_same_contigs_from(name: &str, content: impl AsRef<[u8]>) -> Vec<String> {
    let scratch = Scratch::new();
    scratch.write(name, content);
    let warnings = expect_same_contigs(&scratch, &[name]);
    assert_eq!(scratch.summary("out")["reads"]["count"], SAMPLE.reads.len(), "{name}");
    warnings
}

fn warnings(scratch: &Scratch) -> Vec<String> {
    serde_json::from_value(scratch.summary("out")["warnings"].take()).unwrap()
}

/// Requires exit status 1, a message with all these words, and no result.
fn expect_refusal(scratch: &Scratch, inputs: &[&str], words: &[&str]) {
    let log = scratch.expect(1, &[&["assemble", "-o", "refused", "--force"], inputs].concat());
    assert!(words.iter().all(|word| log.contains(word)), "{words:?} are not all in:\n{log}");
    assert!(!scratch.path("refused/contigs.fasta").exists());
}

fn expect_refusal_of(content: impl AsRef<[u8]>, words: &[&str]) {
    let scratch = Scratch::new();
    scratch.write("bad.fq", content);
    expect_refusal(&scratch, &["bad.fq"], &[&["bad.fq"], words].concat());
}
