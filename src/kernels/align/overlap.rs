//! The cost of aligning two reads to their ends, in a band.

use super::sweep::{Lane, State, sweep};
use crate::kernels::simd::Level;

pub const BAND: usize = 64;
/// Two AVX-512 vectors, so that one is worked on while the other waits for its last result.
pub const LANES: usize = 16;

/// For each of up to [`LANES`] lanes, the fewest edits of an alignment that enters the band
/// anywhere and leaves either sequence on each diagonal.
pub fn overlap_costs(level: Level, lanes: &[Lane]) -> [[u32; BAND]; LANES] {
    let (mut state, mut costs) = (State::<u64, LANES>::level(), [[0; BAND]; LANES]);
    level.run(
        #[inline(always)]
        || {
            sweep::<_, _, true>(lanes, &mut state, &mut []);
            for (lane, costs) in costs.iter_mut().enumerate() {
                for (bit, cost) in costs.iter_mut().enumerate() {
                    *cost = state.cost(lane, bit as u32);
                }
            }
        },
    );
    costs
}
