//! The length and the count of q-grams at which the filter of `overlap::qgram` loses no overlap.

/// Keeps a product such as 0.05 × 100 from falling just short of a whole number.
pub const ROUNDING: f64 = 1e-9;
/// Shorter q-grams match so often by chance that the filter would pass everything.
const SHORTEST_Q: u32 = 8;
/// A lower count is met by one chance match of little more than q bases.
const USEFUL_THRESHOLD: i64 = 3;

#[derive(Clone, Copy, Debug)]
pub struct Filter {
    pub q: u32,
    pub min_overlap: u32,
    pub divergence: f64,
}

impl Filter {
    /// The filter with the longest q-grams for overlaps of `min_overlap` bases or more within
    /// `divergence`, if there is a practical one.
    pub fn new(min_overlap: u32, divergence: f64) -> Option<Self> {
        let filters = || {
            (SHORTEST_Q.min(min_overlap).max(2)..=min_overlap.min(32)).rev().map(|q| Self {
                q,
                min_overlap,
                divergence,
            })
        };
        let reaching = |least: i64| {
            filters().find(|filter| f64::from(filter.q) * divergence < 1.0 && filter.threshold(min_overlap) >= least)
        };
        reaching(USEFUL_THRESHOLD).or_else(|| reaching(1))
    }

    pub fn gram_len(self) -> u32 {
        self.q - 1
    }

    pub fn edits(self, len: u32) -> u32 {
        (self.divergence * f64::from(len) + ROUNDING) as u32
    }

    /// The fewest q-grams that any overlap of `len` bases or more keeps.
    pub fn threshold(self, len: u32) -> i64 {
        let kept = |len: u32| i64::from(len) + 1 - i64::from(self.q) * i64::from(self.edits(len) + 1);
        let with_one_more_edit = (f64::from(self.edits(len) + 1) / self.divergence - 1e-6).ceil().min(1e9) as u32;
        kept(len).min(kept(with_one_more_edit))
    }
}
