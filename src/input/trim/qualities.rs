//! The poor ends of a Sanger trace: the first few dozen bases, and the hundreds in which its peaks run together.
//!
//! Other reads have their poor stretches anywhere, or are deep enough to outvote them.

use super::clear::Clear;
use crate::input::profile::error_chance;
use crate::input::reads::{ReadId, ReadStore};

/// A base is worth keeping if its chance of an error is lower, as in Mott's trimming in phred.
const MOST_ERRORS: f64 = 0.05;
/// Reads that say whether the qualities are to be believed.
const SAMPLE: usize = 200;

/// Qualities that leave less than a quarter of a run's bases are on another scale, or are no qualities at all.
pub fn are_telling(reads: &ReadStore) -> bool {
    let sample = || reads.ids().step_by(reads.len().div_ceil(SAMPLE).max(1));
    let whole = |read: ReadId| Clear { start: 0, end: reads.read_len(read) };
    let kept: u32 = sample().map(|read| best_stretch(reads, read, whole(read)).len()).sum();
    4 * kept >= sample().map(|read| whole(read).len()).sum()
}

/// The stretch of `clear` whose bases are worth most in all.
pub fn best_stretch(reads: &ReadStore, read: ReadId, clear: Clear) -> Clear {
    let Some(qualities) = reads.qualities(read) else { return clear };
    let (mut best, mut best_worth) = (Clear::default(), 0.0);
    let (mut start, mut worth) = (clear.start, 0.0);
    for at in clear.start..clear.end {
        worth += MOST_ERRORS - error_chance(qualities.class(at as usize));
        if worth <= 0.0 {
            (start, worth) = (at + 1, 0.0);
        } else if worth > best_worth {
            (best, best_worth) = (Clear { start, end: at + 1 }, worth);
        }
    }
    best
}
