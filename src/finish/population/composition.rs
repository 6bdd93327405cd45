//! Whether two sequences use words of four bases alike, as the parts of one genome do (Karlin and Burge 1995).

use crate::kernels::statistics::quantile;

/// Long enough that the signature of a genome outweighs that of one gene.
const WINDOW: usize = 5_000;
/// Fewer windows say too little of how much a genome varies, and more add nothing.
const WINDOWS: std::ops::RangeInclusive<usize> = 8..=64;
/// A sequence is unlike a genome if most of its windows are further from it than this share of the genome's own.
const OWN_SHARE: f64 = 0.9;

type Frequencies = [f64; 256];

/// Windows at even steps along some sequences.
pub struct Windows(Vec<Frequencies>);

impl Windows {
    pub fn of(sequences: &[&[u8]]) -> Self {
        let all = || sequences.iter().flat_map(|bases| bases.chunks_exact(WINDOW));
        Self(all().step_by(all().count().div_ceil(*WINDOWS.end()).max(1)).map(frequencies).collect())
    }

    pub fn are_enough(&self) -> bool {
        self.0.len() >= *WINDOWS.start()
    }

    pub fn are_unlike(&self, genome: &Self) -> bool {
        let mean = |word: usize| genome.0.iter().map(|window| window[word]).sum::<f64>() / genome.0.len() as f64;
        let typical: Frequencies = std::array::from_fn(mean);
        let distance = |window: &Frequencies| {
            window.iter().zip(typical).map(|(own, usual)| (own.sqrt() - usual.sqrt()).powi(2)).sum::<f64>()
        };
        genome.are_enough()
            && quantile(self.0.iter().map(distance), 0.5) > quantile(genome.0.iter().map(distance), OWN_SHARE)
    }
}

/// Of both strands.
fn frequencies(window: &[u8]) -> Frequencies {
    let (mut counts, mut forward, mut backward) = ([0.0; 256], 0_u8, 0_u8);
    for &base in window {
        (forward, backward) = (forward << 2 | base & 3, backward >> 2 | (!base & 3) << 6);
        counts[usize::from(forward)] += 1.0;
        counts[usize::from(backward)] += 1.0;
    }
    counts.map(|count| count / (2 * window.len()) as f64)
}
