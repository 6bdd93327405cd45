//! Illumina reads, and Sanger pairs under `--engine euler`.

mod artefacts;
mod circles;
mod correct;
mod mixtures;
mod pairs;

use rand::RngExt;

use crate::common::{Record, Rng, Scratch, random_dna, revcomp};

/// What follows an insert that is shorter than the read.
const ADAPTER: &str =
    "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACGATCTCGTATGCCGTCTTCTGCTTGAAAAAAAAAAGGGGGGGGGGGGGGGGGGGGGGGGGGG";

type Pair = [String; 2];

/// A way to sequence pairs, with substitutions as the only errors.
#[derive(Clone)]
struct Run {
    read: usize,
    inserts: std::ops::Range<usize>,
    depth: f64,
    error_rate: f64,
}

const ILLUMINA: Run = Run { read: 100, inserts: 350..450, depth: 40.0, error_rate: 0.003 };

impl Run {
    fn circle(&self, rng: &mut Rng, molecule: &str) -> Vec<Pair> {
        let twice = molecule.repeat(2);
        let pair = |_| {
            let insert = &twice[rng.random_range(0..molecule.len())..][..rng.random_range(self.inserts.clone())];
            let mut strands = [insert.to_string(), revcomp(insert)];
            strands.rotate_left(rng.random_range(0..2));
            strands.map(|strand| self.misread(rng, &(strand + ADAPTER)[..self.read]))
        };
        (0..(self.depth * molecule.len() as f64) as usize / (2 * self.read)).map(pair).collect()
    }

    fn misread(&self, rng: &mut Rng, dna: &str) -> String {
        let mut read = dna.to_string();
        for at in 0..read.len() {
            if rng.random_bool(self.error_rate * 4.0 / 3.0) {
                read.replace_range(at..=at, &random_dna(rng, 1));
            }
        }
        read
    }
}

fn write_pairs(scratch: &Scratch, pairs: &[Pair]) {
    for mate in 0..2 {
        let record = |(number, pair): (usize, &Pair)| {
            let qualities: String = "FGHI".chars().cycle().take(pair[mate].len()).collect();
            format!("@pair{number}/{} note\n{}\n+\n{qualities}\n", mate + 1, pair[mate])
        };
        scratch.write(&format!("r{}.fq", mate + 1), pairs.iter().enumerate().map(record).collect::<String>());
    }
}

fn assemble(scratch: &Scratch, pairs: &[Pair], flags: &[&str]) -> Vec<Record> {
    write_pairs(scratch, pairs);
    scratch.expect(0, &[&["assemble", "-1", "r1.fq", "-2", "r2.fq", "-o", "out", "--force"], flags].concat());
    scratch.records("out/contigs.fasta")
}

fn depth(contig: &Record) -> f64 {
    contig.header.split(' ').find_map(|word| word.strip_prefix("depth=")).unwrap().parse().unwrap()
}

/// Requires that the contigs are these circles, longest first, base for base.
#[track_caller]
fn assert_circles(contigs: &[Record], molecules: &[&str]) {
    let headers: Vec<_> = contigs.iter().map(|contig| &contig.header).collect();
    assert_eq!(contigs.len(), molecules.len(), "{headers:?}");
    for (contig, molecule) in contigs.iter().zip(molecules) {
        assert!(contig.is_circular() && contig.seq.len() == molecule.len(), "{headers:?}");
        assert_eq!(contig.distance_to(molecule, true), 0, "{}", contig.header);
    }
}
