//! Seeded genomes with planted repeats, and a check of their contigs against the truth.

use std::collections::HashMap;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::common::{Record, Rng, Scratch, mutated, random_dna, revcomp, rng, shotgun};

/// Reads of one technology, short enough for small genomes.
#[allow(dead_code, reason = "only the benchmark reads the name")]
pub struct Reads {
    pub name: &'static str,
    pub length: usize,
    pub depth: f64,
    pub error_rate: f64,
}

pub const SANGER: Reads = Reads { name: "Sanger-like", length: 700, depth: 12.0, error_rate: 0.015 };
pub const ACCURATE: Reads = Reads { name: "accurate long", length: 4000, depth: 20.0, error_rate: 0.002 };
pub const NOISY: Reads = Reads { name: "noisy long", length: 4000, depth: 25.0, error_rate: 0.03 };

impl Reads {
    /// Half of the seeds have Sanger-like reads.
    pub fn of_seed(seed: u64) -> &'static Self {
        [&SANGER, &ACCURATE, &SANGER, &NOISY][seed as usize % 4]
    }

    pub fn sample(&self, rng: &mut Rng, molecule: &str, circular: bool) -> Vec<String> {
        shotgun(rng, molecule, circular, self.length * 3 / 4..self.length * 5 / 4, self.depth, self.error_rate)
    }
}

#[allow(dead_code, reason = "only the benchmark reads every figure")]
pub struct Outcome {
    pub contigs: usize,
    /// Contigs that are not a piece of the genome.
    pub false_contigs: usize,
    /// The genome came out in one contig.
    pub is_finished: bool,
}

/// Plants repeats in a genome, assembles its reads, and checks the contigs.
pub fn trial(seed: u64) -> Outcome {
    let (mut rng, reads) = (rng(seed), Reads::of_seed(seed));
    let (genome, circular) = (genome(&mut rng, reads.length), rng.random_bool(0.5));
    let contigs = Scratch::new().assemble(&reads.sample(&mut rng, &genome, circular), &["-t", "1"]);
    Outcome {
        contigs: contigs.len(),
        false_contigs: contigs.iter().filter(|contig| !is_piece(contig, &genome, circular)).count(),
        is_finished: contigs[0].seq.len() + reads.length >= genome.len(),
    }
}

/// One to three families of repeats, from a fifth of a read to four reads long, whose copies differ
/// by up to 5%. A family is a tandem array, or is scattered on both strands.
fn genome(rng: &mut Rng, read_length: usize) -> String {
    let reads_long = |rng: &mut Rng, least: f64, most: f64| {
        (read_length as f64 * least * (most / least).powf(rng.random())) as usize
    };
    let mut planted = Vec::new();
    for _ in 0..rng.random_range(1..=3) {
        let (is_tandem, divergence) = (rng.random_bool(0.3), *[0.0, 0.0, 0.005, 0.02, 0.05].choose(rng).unwrap());
        let len = reads_long(rng, 0.2, if is_tandem { 2.0 } else { 4.0 });
        let (unit, count) = (random_dna(rng, len), rng.random_range(2..=if is_tandem { 6 } else { 4 }));
        let copies: Vec<String> = (0..count).map(|_| mutated(rng, &unit, divergence / 2.0)).collect();
        if is_tandem {
            planted.push(copies.concat());
        } else {
            planted.extend(copies.into_iter().map(|copy| if rng.random_bool(0.3) { revcomp(&copy) } else { copy }));
        }
    }
    planted.shuffle(rng);
    let mut genome = random_dna(rng, 4 * read_length);
    for repeat in planted {
        let len = reads_long(rng, 0.5, 8.0);
        genome += &(repeat + &random_dna(rng, len));
    }
    genome
}

/// Words that place a contig in the genome.
const WORD: usize = 16;
/// The longest stretch of a true contig without a word of the genome.
const LONGEST_MISMATCH: usize = 250;
/// A longer indel between two words is a misassembly.
const LONGEST_INDEL: usize = 30;

/// Whether the contig follows one strand of the molecule from end to end, with no jump. A circle
/// must also do so across its own ends.
pub fn is_piece(contig: &Record, molecule: &str, circular: bool) -> bool {
    let query = contig.seq.repeat(1 + usize::from(contig.is_circular()));
    let text = molecule.repeat(if circular { 3 } else { 1 });
    [revcomp(&text), text].iter().any(|strand| {
        let mut places: HashMap<&[u8], Vec<usize>> = HashMap::new();
        strand.as_bytes().windows(WORD).enumerate().for_each(|(at, word)| places.entry(word).or_default().push(at));
        // The last word of each chain that has come this far: where it is in the contig and the strand.
        let mut chains: Vec<(usize, usize)> = Vec::new();
        for (at, word) in query.as_bytes().windows(WORD).enumerate().step_by(3) {
            chains.retain(|&(last, _)| at - last <= LONGEST_MISMATCH);
            for &place in places.get(word).into_iter().flatten() {
                match chains.iter_mut().find(|(last, was)| (was + at - last).abs_diff(place) <= LONGEST_INDEL) {
                    Some(chain) => *chain = (at, place),
                    None => chains.extend((at <= LONGEST_MISMATCH).then_some((at, place))),
                }
            }
        }
        !chains.is_empty()
    })
}
