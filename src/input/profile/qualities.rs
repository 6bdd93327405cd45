//! The errors that qualities state, and whether to believe them.

use std::ops::Range;
use std::sync::LazyLock;

use crate::input::reads::{QUALITY_CLASSES, ReadId, ReadStore};
use crate::kernels::statistics::quantile;

/// Differences found over errors stated, when qualities are honest. Errors that two reads share are not found.
const HONEST: Range<f64> = 0.25..1.5;
/// Qualities are judged on this share of the overlaps that does best, since the others may be of repeat copies.
const BEST_SHARE: f64 = 0.25;
/// Honest qualities are not out by this factor over a whole overlap.
const BEYOND_ERRORS: f64 = 4.0;

/// The chance of an error in the middle of each quality class.
static CHANCES: LazyLock<[f64; 16]> = LazyLock::new(|| {
    std::array::from_fn(|class| {
        let lowest = QUALITY_CLASSES[class];
        let highest = QUALITY_CLASSES.get(class + 1).map_or(lowest, |next| next - 1);
        libm::pow(10.0, -f64::from(lowest + highest) / 20.0)
    })
});

pub fn error_chance(class: u8) -> f64 {
    CHANCES[usize::from(class)]
}

/// The number of errors in `range`, if the read has qualities.
pub fn stated_errors(reads: &ReadStore, read: ReadId, range: Range<u32>) -> Option<f64> {
    let (qualities, chances) = (reads.qualities(read)?, &*CHANCES);
    Some(range.map(|at| chances[usize::from(qualities.class(at as usize))]).sum())
}

/// Given the differences found over the errors stated in each overlap: the most that errors can explain.
/// There is no limit unless the qualities prove honest.
pub fn most_explained(ratios: impl IntoIterator<Item = f64>) -> f64 {
    let is_honest = quantile(ratios, BEST_SHARE).is_some_and(|ratio| HONEST.contains(&ratio));
    if is_honest { BEYOND_ERRORS } else { f64::INFINITY }
}
