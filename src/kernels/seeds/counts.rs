//! About how often each seed has been seen, in a byte for each slot. Seeds that share a slot count together.

use crate::kernels::parallel;
use crate::kernels::simd::prefetch;

/// Error-free seeds that are judged together. Fewer would be all unseen by chance.
const WINDOW: usize = 20;

pub struct SeedCounts(Vec<u8>);

impl SeedCounts {
    /// With at least this many slots.
    pub fn new(slots: usize) -> Self {
        Self(parallel::filled(0, slots.next_power_of_two()))
    }

    #[inline]
    fn slot(&self, key: u32) -> usize {
        key as usize & (self.0.len() - 1)
    }

    #[inline]
    pub fn of(&self, key: u32) -> u8 {
        self.0[self.slot(key)]
    }

    #[inline]
    pub fn add(&mut self, keys: impl IntoIterator<Item = u32>) {
        for key in keys {
            let slot = self.slot(key);
            self.0[slot] = self.0[slot].saturating_add(1);
        }
    }

    pub fn prefetch(&self, keys: &[u32]) {
        keys.iter().for_each(|&key| prefetch(&self.0, self.slot(key)));
    }

    /// Whether a read brings something new: in some window of its `keys`, less than `share` have been seen `times`
    /// times. `survival` is the share of the keys that have no error.
    pub fn has_new_window(&self, keys: &[u32], survival: f64, times: u8, share: f64) -> bool {
        let is_new = |window: &[u32]| {
            (window.iter().filter(|&&key| self.of(key) >= times).count() as f64) < share * window.len() as f64
        };
        let windows = ((keys.len() as f64 * survival) as usize / WINDOW).max(1);
        keys.is_empty() || keys.chunks(keys.len().div_ceil(windows)).any(is_new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_unseen_window_makes_a_read_new() {
        let mut counts = SeedCounts::new(1000);
        counts.add(0..80);
        let is_new = |end: u32, times: u8| counts.has_new_window(&Vec::from_iter(0..end), 1.0, times, 0.5);
        assert_eq!([is_new(85, 1), is_new(100, 1), is_new(80, 2)], [false, true, true]);
    }
}
