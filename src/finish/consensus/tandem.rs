//! Short tandem repeats, in which a gap has no one place.

use std::ops::Range;

/// A gap in a tandem repeat of up to this period can lie anywhere in it, so a place holds the whole repeat.
const LONGEST_PERIOD: u32 = 6;

/// The base at `at` and any tandem repeat of at least so many units that it touches.
pub fn tandem_repeat(bases: &[u8], at: u32, units: u32) -> Range<u32> {
    let (len, mut range) = (bases.len() as u32, at..at + 1);
    for period in 1..=LONGEST_PERIOD {
        let repeats = |&at: &u32| at + period < len && bases[at as usize] == bases[(at + period) as usize];
        // The difference may lie just behind the repeat, where an alignment puts an extra unit.
        for from in [at.saturating_sub(period), at] {
            let start = from - (0..from).rev().take_while(repeats).count() as u32;
            let end = from + (from..len).take_while(repeats).count() as u32 + period;
            if end - start >= units * period {
                range = range.start.min(start)..range.end.max(end);
            }
        }
    }
    range.start..len.min(range.end)
}
