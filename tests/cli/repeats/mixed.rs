//! Seeded samples with more than one form of a molecule: mixed populations, and plasmids that share a backbone.

use rand::RngExt;

use super::planted::{ACCURATE, NOISY, Outcome, Reads, is_piece};
use crate::common::{Rng, Scratch, random_dna, revcomp, rng};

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
