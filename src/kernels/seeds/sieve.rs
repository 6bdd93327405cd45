//! Drops the hits that can be in no chain, before any is tried.

use super::chaining::{Chaining, DRIFT_UNIT, LOOK_BACK};
use crate::kernels::align::Anchor;
use crate::kernels::kmer;
use crate::kernels::simd::LANES;
use crate::kernels::simd::Level;

/// Scratch space.
#[derive(Default)]
pub struct Sieve {
    diagonals: Vec<u32>,
}

impl Sieve {
    /// Chance hits on a long target would each try all their predecessors. A few vector instructions show
    /// that they have no neighbour near their diagonal.
    pub fn without_lone_hits<'a>(&mut self, hits: &'a mut [Anchor], rules: &Chaining) -> &'a mut [Anchor] {
        let near = rules.max_jump + rules.max_gap * rules.drift / DRIFT_UNIT;
        let far_off = |rank: usize| kmer::scatter(rank as u32);
        self.diagonals.clear();
        self.diagonals.extend((0..LOOK_BACK).map(far_off));
        self.diagonals.extend(hits.iter().map(|hit| hit.diagonal() as u32));
        self.diagonals.extend((0..LOOK_BACK + LANES).map(far_off));
        let mut kept = 0;
        Level::best().run(
            #[inline(always)]
            || {
                for first in (0..hits.len()).step_by(LANES) {
                    let around: &[u32; 2 * LOOK_BACK + LANES] =
                        self.diagonals[first..].first_chunk().expect("they are padded");
                    let mut neighbours = [0; LANES];
                    for offset in 0..=2 * LOOK_BACK {
                        for (lane, count) in neighbours.iter_mut().enumerate() {
                            let distance =
                                around[offset + lane].wrapping_sub(around[LOOK_BACK + lane].wrapping_sub(near));
                            *count += u32::from(distance <= 2 * near);
                        }
                    }
                    for (rank, count) in (first..hits.len()).zip(neighbours) {
                        hits[kept] = hits[rank];
                        kept += usize::from(count > 1);
                    }
                }
            },
        );
        &mut hits[..kept]
    }
}
