//! Small genomes, reads of them, and a run of the command.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

pub fn random_dna(rng: &mut Rng, len: usize) -> String {
    (0..len).map(|_| ['A', 'C', 'G', 'T'][rng.random_range(0..4)]).collect()
}

pub fn revcomp(dna: &str) -> String {
    String::from_utf8(bio::alphabets::dna::revcomp(dna.as_bytes())).unwrap()
}

/// A copy with substitutions, insertions and deletions in equal parts, `rate` in all.
pub fn mutated(rng: &mut Rng, dna: &str, rate: f64) -> String {
    let mut copy = String::new();
    for base in dna.chars() {
        match rng.random_bool(rate).then(|| rng.random_range(0..3)) {
            None => copy.push(base),
            Some(0) => copy.extend("ACGT".chars().filter(|&other| other != base).nth(rng.random_range(0..3))),
            Some(1) => copy += &format!("{base}{}", random_dna(rng, 1)),
            Some(_) => {}
        }
    }
    copy
}

/// Reads from both strands at uniform places. Those of a linear molecule reach its very ends.
pub fn shotgun(
    rng: &mut Rng,
    molecule: &str,
    circular: bool,
    lengths: std::ops::Range<usize>,
    depth: f64,
    error_rate: f64,
) -> Vec<String> {
    let (size, twice) = (molecule.len(), molecule.repeat(2));
    let (mut reads, mut bases) = (Vec::new(), 0);
    while (bases as f64) < depth * size as f64 {
        let len = rng.random_range(lengths.clone()).min(size);
        let piece = if circular {
            &twice[rng.random_range(0..size)..][..len]
        } else {
            let end = rng.random_range(len / 2..size + len / 2);
            &molecule[end.saturating_sub(len)..end.min(size)]
        };
        let read = mutated(rng, piece, error_rate);
        bases += read.len();
        reads.push(if rng.random_bool(0.5) { revcomp(&read) } else { read });
    }
    reads
}

pub fn fasta(reads: &[String]) -> String {
    reads.iter().enumerate().map(|(number, read)| format!(">read{number}\n{read}\n")).collect()
}

#[derive(Debug, PartialEq)]
pub struct Record {
    pub header: String,
    pub seq: String,
}

impl Record {
    pub fn is_circular(&self) -> bool {
        self.header.contains("circular=true")
    }

    /// The fewest edits that make this a piece of `molecule`, on either strand.
    pub fn distance_to(&self, molecule: &str, circular: bool) -> usize {
        let text = molecule.repeat(if circular { 2 } else { 1 });
        let strands = [revcomp(&text), text];
        if strands.iter().any(|strand| strand.contains(&self.seq)) {
            return 0;
        }
        let myers = bio::pattern_matching::myers::long::Myers::<u64>::new(self.seq.as_bytes());
        let best =
            |strand: &String| myers.find_all_end(strand.as_bytes(), self.seq.len() / 20).map(|(_, edits)| edits).min();
        strands.iter().filter_map(best).min().unwrap_or(self.seq.len())
    }
}

/// A folder for one test. Commands run inside it.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_boa"));
        command.args(args).current_dir(self.0.path());
        command
    }

    pub fn boa(&self, args: &[&str]) -> Output {
        self.command(args).output().unwrap()
    }

    /// Runs the command, requires this exit status, and returns standard error.
    pub fn expect(&self, status: i32, args: &[&str]) -> String {
        let output = self.boa(args);
        let log = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(output.status.code(), Some(status), "boa {args:?}\n{log}");
        log
    }

    /// Assembles the reads into `out`, and returns the contigs.
    pub fn assemble(&self, reads: &[String], flags: &[&str]) -> Vec<Record> {
        self.write("reads.fa", fasta(reads));
        self.expect(0, &[&["assemble", "reads.fa", "-o", "out", "--force"], flags].concat());
        self.records("out/contigs.fasta")
    }

    pub fn records(&self, name: &str) -> Vec<Record> {
        let record = |text: &str| {
            let (header, lines) = text.split_once('\n').unwrap();
            Record { header: header.into(), seq: lines.replace('\n', "") }
        };
        self.read(name).split('>').skip(1).map(record).collect()
    }

    pub fn summary(&self, folder: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(&format!("{folder}/summary.json"))).unwrap()
    }
}

/// Requires one contig for each molecule, whole, with at most `errors` wrong bases in 10,000.
pub fn assert_finished(contigs: &[Record], molecules: &[&str], circular: bool, errors: usize) {
    let headers: Vec<&String> = contigs.iter().map(|contig| &contig.header).collect();
    assert_eq!(contigs.len(), molecules.len(), "{headers:?}");
    for molecule in molecules {
        let allowed = (molecule.len() * errors).div_ceil(10_000);
        let is_it = |contig: &Record| {
            contig.seq.len().abs_diff(molecule.len()) <= allowed
                && contig.is_circular() == circular
                && contig.distance_to(molecule, circular) <= allowed
        };
        assert!(contigs.iter().any(is_it), "no contig is the molecule of {} bases: {headers:?}", molecule.len());
    }
}

impl Record {
    pub fn depth(&self) -> f64 {
        self.header.split_whitespace().find_map(|field| field.strip_prefix("depth=")).unwrap().parse().unwrap()
    }
}

impl Scratch {
    /// [`Self::expect`] for a command whose words have no spaces.
    pub fn run(&self, status: i32, command: &str) -> String {
        self.expect(status, &command.split_whitespace().collect::<Vec<_>>())
    }

    /// Has `boa simulate` read these molecules, each given with the rest of its header, into `in`.
    pub fn simulate(&self, molecules: &[(&String, &str)], flags: &str) {
        let records =
            molecules.iter().enumerate().map(|(rank, (bases, header))| format!(">m{rank} {header}\n{bases}\n"));
        self.write("genome.fa", records.collect::<String>());
        self.run(0, &format!("simulate --genome genome.fa {flags} --no-gzip -o in"));
    }

    /// The cells of a table, without its comment lines.
    pub fn rows(&self, name: &str) -> Vec<Vec<String>> {
        let text = self.read(name);
        text.lines()
            .filter(|line| !line.starts_with('#'))
            .map(|line| line.split('\t').map(String::from).collect())
            .collect()
    }
}
