//! Uneven depth, as the chance that a fragment gets into the library.

/// Amplification works best at this share of G and C, and falls off as a bell of this width.
const BEST_GC: f64 = 0.5;
const GC_WIDTH: f64 = 0.1;
/// Even the worst stretch gets a few reads.
const LEAST_CHANCE: f64 = 0.02;

pub fn by_gc(fragment: &[u8]) -> f64 {
    let gc = fragment.iter().filter(|&&base| base == 1 || base == 2).count() as f64 / fragment.len() as f64;
    let widths = (gc - BEST_GC) / GC_WIDTH;
    libm::exp(-widths * widths / 2.0).max(LEAST_CHANCE)
}

/// Growing cells have two copies of the origin, here the chromosome's middle, for each of the terminus.
pub fn by_place(at: usize, chromosome_len: usize) -> f64 {
    libm::exp2(-(2.0 * at as f64 / chromosome_len as f64 - 1.0).abs())
}
