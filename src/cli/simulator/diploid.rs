//! The haplotypes of a genome with several copies, and those of a diploid's parents.

use rand::RngExt;

use super::genome::{Genome, Molecule};
use super::options::Diploid;
use super::random::{Rng, random_bases, rng};
use crate::kernels::dna::UNKNOWN;

/// About one in ten of a person's small variants is an indel.
const INDEL_SHARE: f64 = 0.1;
/// An indel grows by another base with this chance, so half of them are of one base.
const INDEL_GROWTH: f64 = 0.5;
/// Gives the variants random numbers that neither the genome nor the reads have.
const VARIANT_SEED: u64 = 1 << 62;

/// Molecules are named `NAME_hap1`, `NAME_hap2` and so on. The first is the one that was given, and each other has
/// variants of its own.
pub fn child(
    haploid: Genome,
    &Diploid { heterozygosity, ploidy, has_sex_chromosomes, .. }: &Diploid,
    seed: u64,
) -> Genome {
    let (mut rng, mut molecules) = (rng(seed ^ VARIANT_SEED, 0), Vec::new());
    for given in haploid.molecules {
        let name = |haplotype: usize| format!("{}_hap{haplotype}", given.name);
        let others =
            Vec::from_iter((2..=ploidy).map(|haplotype| varied(&given, name(haplotype), heterozygosity, &mut rng)));
        molecules.push(Molecule { name: name(1), ..given });
        molecules.extend(others);
    }
    if let Some(y) = molecules.last_mut().filter(|_| has_sex_chromosomes) {
        let quarter = y.bases.len().div_ceil(4);
        y.bases.truncate(quarter);
        y.bases.extend(random_bases(&mut rng, 2 * quarter));
    }
    Genome { molecules }
}

/// Parent 0 has the child's first haplotype and parent 1 its second, each beside one that the child lacks.
pub fn parent(child: &Genome, parent: usize, heterozygosity: f64, seed: u64) -> Genome {
    let mut rng = rng(seed ^ VARIANT_SEED, 1 + parent as u64);
    let pair = |passed_on: &Molecule| {
        let kept = varied(passed_on, format!("{}_untransmitted", passed_on.name), heterozygosity, &mut rng);
        [passed_on.clone(), kept]
    };
    Genome { molecules: child.molecules.iter().skip(parent).step_by(2).flat_map(pair).collect() }
}

fn varied(molecule: &Molecule, name: String, heterozygosity: f64, rng: &mut Rng) -> Molecule {
    let mut bases = Vec::with_capacity(molecule.bases.len());
    let mut to_delete = 0;
    for &base in &molecule.bases {
        if to_delete > 0 {
            to_delete -= 1;
            continue;
        }
        if base == UNKNOWN || !rng.random_bool(heterozygosity) {
            bases.push(base);
        } else if !rng.random_bool(INDEL_SHARE) {
            bases.push((base + rng.random_range(1..4)) % 4);
        } else {
            // An indel follows its base, so no molecule is left empty.
            bases.push(base);
            let len = indel_len(rng);
            if rng.random_bool(0.5) {
                bases.extend(random_bases(rng, len));
            } else {
                to_delete = len;
            }
        }
    }
    Molecule { name, bases, circular: molecule.circular, copies: molecule.copies }
}

fn indel_len(rng: &mut Rng) -> usize {
    let mut len = 1;
    while rng.random_bool(INDEL_GROWTH) {
        len += 1;
    }
    len
}
