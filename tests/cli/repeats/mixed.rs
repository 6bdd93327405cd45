//! Seeded samples with more than one form of a molecule: mixed populations, diploids, and plasmids that share a
//! backbone.

use rand::RngExt;

use super::planted::{ACCURATE, NOISY, Outcome, Reads, is_piece};
use crate::common::{Rng, Scratch, mutated, random_dna, revcomp, rng};

/// How the cells of a minority differ from the rest.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    Inversion,
    Insertion,
    Deletion,
    ArrayLength,
}

pub const CHANGES: [Change; 4] = [Change::Inversion, Change::Insertion, Change::Deletion, Change::ArrayLength];

impl Change {
    /// What the majority has at the place, and what the minority has.
    fn forms(self, rng: &mut Rng, len: usize) -> [String; 2] {
        let (segment, unit) = (random_dna(rng, len), random_dna(rng, len / 4));
        match self {
            Self::Inversion => [revcomp(&segment), segment],
            Self::Insertion => [String::new(), segment],
            Self::Deletion => [segment, String::new()],
            Self::ArrayLength => [unit.repeat(4), unit.repeat(if rng.random() { 2 } else { 6 })],
        }
    }
}

fn deep_reads(seed: u64, depth: f64) -> Reads {
    Reads { depth, ..if (seed / 4).is_multiple_of(2) { ACCURATE } else { NOISY } }
}

/// A circle of which 15 to 30% of the cells have another form. A contig is false unless the majority has it.
pub fn population(seed: u64) -> Outcome {
    let (mut rng, change) = (rng(seed), CHANGES[seed as usize % CHANGES.len()]);
    let (share, len) = (rng.random_range(0.15..0.3), rng.random_range(800..1600));
    let rest = random_dna(&mut rng, 30_000);
    let [major, minor] = change.forms(&mut rng, len).map(|form| form + &rest);
    let mut reads = deep_reads(seed, 60.0 * (1.0 - share)).sample(&mut rng, &major, true);
    reads.extend(deep_reads(seed, 60.0 * share).sample(&mut rng, &minor, true));
    judge(&reads, &[major])
}

/// Two haplotypes that differ by 0.2 to 2%, and by one structural change. A contig of `hap1.fasta` or `hap2.fasta` is
/// false unless it is a piece of one of them.
pub fn diploid(seed: u64) -> Outcome {
    let (mut rng, change) = (rng(seed), CHANGES[seed as usize % CHANGES.len()]);
    let (heterozygosity, len) = (rng.random_range(0.002..0.02), rng.random_range(800..1600));
    let [before, after] = [0; 2].map(|_| random_dna(&mut rng, 25_000));
    let [one, other] = change.forms(&mut rng, len).map(|form| format!("{before}{form}{after}"));
    let haplotypes = [one, mutated(&mut rng, &other, heterozygosity)];
    let reads = Reads { error_rate: if (seed / 4).is_multiple_of(2) { 0.002 } else { 0.015 }, ..ACCURATE };
    let scratch = Scratch::new();
    scratch.assemble(&haplotypes.each_ref().map(|it| reads.sample(&mut rng, it, false)).concat(), &["-t", "1"]);
    let files = ["out/hap1.fasta", "out/hap2.fasta"].into_iter().filter(|name| scratch.path(name).exists());
    let contigs: Vec<_> = files.flat_map(|name| scratch.records(name)).collect();
    let is_piece_of = |haplotype: &String| contigs.iter().filter(|contig| is_piece(contig, haplotype, false)).count();
    let is_false = |contig: &&_| !haplotypes.iter().any(|haplotype| is_piece(contig, haplotype, false));
    Outcome {
        contigs: contigs.len(),
        false_contigs: contigs.iter().filter(is_false).count(),
        is_finished: contigs.len() == 2 && haplotypes.iter().all(|haplotype| is_piece_of(haplotype) == 1),
    }
}

/// Two or three plasmids at unequal depths share a backbone, which reads span on even seeds only.
pub fn shared_backbone(seed: u64) -> Outcome {
    let mut rng = rng(seed);
    let backbone = random_dna(&mut rng, if seed.is_multiple_of(2) { 2000 } else { 10_000 });
    let (mut plasmids, mut reads) = (Vec::new(), Vec::new());
    for _ in 0..rng.random_range(2..=3) {
        let (len, depth) = (rng.random_range(6000..20_000), rng.random_range(25.0..40.0));
        let plasmid = random_dna(&mut rng, len) + &backbone;
        reads.extend(deep_reads(seed, depth).sample(&mut rng, &plasmid, true));
        plasmids.push(plasmid);
    }
    judge(&reads, &plasmids)
}

fn judge(reads: &[String], circles: &[String]) -> Outcome {
    let contigs = Scratch::new().assemble(reads, &["-t", "1"]);
    let is_true = |contig: &&_| circles.iter().any(|circle| is_piece(contig, circle, true));
    Outcome {
        contigs: contigs.len(),
        false_contigs: contigs.len() - contigs.iter().filter(is_true).count(),
        is_finished: contigs.len() == circles.len() && contigs.iter().all(|contig| contig.is_circular()),
    }
}
