//! How likely a stretch is before any read is heard, by the short words of its own molecule.
//!
//! Genomes prefer some words to others, for their GC content, their codons and their restriction sites. That counts
//! for about as much as half a read, and so decides only where two reads disagree and neither has a poor base.

/// Bases that predict the next: two codons with it.
const LONGEST_CONTEXT: usize = 5;
/// With fewer counts for each word, a draft's own error would speak for itself.
const COUNTS_PER_WORD: usize = 50;
/// More bases add nothing to words of that length.
const COUNTED_BASES: usize = 1 << 19;

/// A Markov chain of both strands.
pub struct Composition {
    /// The bases of a word, less its last.
    pub context: usize,
    /// For each word, the log of the chance of its last base after the others.
    chances: Vec<f32>,
}

impl Composition {
    /// An unknown base counts as A.
    pub fn of(bases: &[u8]) -> Self {
        let bases = &bases[..bases.len().min(COUNTED_BASES)];
        let word_len = ((2 * bases.len() / COUNTS_PER_WORD).max(4).ilog(4) as usize).min(LONGEST_CONTEXT + 1);
        let mut counts = vec![1_u32; 1 << (2 * word_len)];
        words(bases.iter().copied(), word_len).for_each(|word| counts[word] += 1);
        words(bases.iter().rev().map(|base| !base), word_len).for_each(|word| counts[word] += 1);
        let chances = counts.chunks(4).flat_map(|endings| {
            let all: u32 = endings.iter().sum();
            endings.iter().map(move |&count| libm::logf(count as f32 / all as f32))
        });
        Self { context: word_len - 1, chances: chances.collect() }
    }

    /// The log of the chance of these bases, given the first [`Self::context`] of them.
    pub fn score(&self, bases: impl Iterator<Item = u8>) -> f64 {
        words(bases, self.context + 1).map(|word| f64::from(self.chances[word])).sum()
    }
}

fn words(bases: impl Iterator<Item = u8>, len: usize) -> impl Iterator<Item = usize> {
    let rolling = bases.scan(0, move |word, base| {
        *word = (*word << 2 | usize::from(base & 3)) & ((1 << (2 * len)) - 1);
        Some(*word)
    });
    rolling.skip(len - 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::from_text;
    use crate::testing::random_bases;

    #[test]
    fn a_word_that_the_genome_avoids_is_unlikely_on_both_strands() {
        let (mut genome, avoided) = (random_bases(1, 200_000), from_text(b"GACC"));
        for at in 0..genome.len() - 4 {
            if genome[at..at + 4] == avoided || genome[at..at + 4] == from_text(b"GGTC") {
                genome[at + 3] = 0;
            }
        }
        let composition = Composition::of(&genome);
        let score = |text: &[u8]| composition.score(from_text(text).into_iter());
        assert!(score(b"TTATTGACCTTATT") + 3.0 < score(b"TTATTGATCTTATT"));
        assert!(score(b"AATAAGGTCAATAA") + 3.0 < score(b"AATAAGATCAATAA"));
    }

    #[test]
    fn in_random_bases_each_is_one_of_four() {
        for len in [0, 3000, 200_000] {
            let composition = Composition::of(&random_bases(2, len));
            let score = composition.score(random_bases(3, 1000 + composition.context).into_iter());
            assert!((score / 1000.0 + 4_f64.ln()).abs() < 0.02, "{len}: {score}");
        }
    }
}
