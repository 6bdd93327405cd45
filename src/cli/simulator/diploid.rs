//! The two haplotypes of a diploid, and those of its parents.

use rand::RngExt;

use super::genome::{Genome, Molecule};
use super::random::{Rng, random_bases, rng};
use crate::kernels::dna::UNKNOWN;

/// About one in ten of a person's small variants is an indel.
const INDEL_SHARE: f64 = 0.1;
/// An indel grows by another base with this chance, so half of them are of one base.
const INDEL_GROWTH: f64 = 0.5;
/// Gives the variants random numbers that neither the genome nor the reads have.
const VARIANT_SEED: u64 = 1 << 62;

/// Molecules are named `NAME_hap1` and `NAME_hap2`, and the first is the one that was given.
pub fn child(haploid: Genome, heterozygosity: f64, seed: u64) -> Genome {
    let mut rng = rng(seed ^ VARIANT_SEED, 0);
    let pair = |first: Molecule| {
        let second = varied(&first, format!("{}_hap2", first.name), heterozygosity, &mut rng);
        [Molecule { name: format!("{}_hap1", first.name), ..first }, second]
    };
    Genome { molecules: haploid.molecules.into_iter().flat_map(pair).collect() }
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
