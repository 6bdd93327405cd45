//! Scrubbing: chimeras, foldbacks, vector and poor ends, found from each read's pile.
//!
//! A read is cut only where other reads contradict it: they match up to a point and then go another
//! way, while next to none runs on through. A stretch that no read covers is no fault, since that is
//! what thin coverage and the end of a chromosome look like. The piece with the most support stays.
//!
//! ```text
//! read    ================|==========     cut at |, and the left piece stays
//! pile    ----------------~~~~
//!             ------------~~~~~~~~        ~ is sequence that does not match
//!                     ~~~~~----------
//! ```
//!
//! Myers 2005 asks for reads free of vector and chimeras, and leaves the means open. A pile of m
//! matches takes O(m log m).

mod faults;
mod folds;
mod pile;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::pile::Pile;
use crate::matches::{Match, Piles};
use crate::parallel::Balanced;
use crate::profile::VERY_NOISY;
use crate::reads::ReadId;
use crate::trim::Clear;
use crate::tuning::{OVERWHELMING, Tuning};

/// This many reads deep is support enough; beyond that, length decides between pieces.
const AMPLE_SUPPORT: i64 = 3;

/// What stays of each of `reads`, whose piles these are.
pub fn scrub(reads: &[ReadId], piles: &Piles, clear: &[Clear], tuning: &Tuning) -> Vec<Clear> {
    let piece = |(at, &read): (usize, &ReadId)| best_piece(read, piles.of(at).map(|(_, found)| found), clear, tuning);
    reads.par_iter().enumerate().balanced().map(piece).collect()
}

fn best_piece(read: ReadId, matches: impl Iterator<Item = Match>, clear: &[Clear], tuning: &Tuning) -> Clear {
    let pile = Pile::new(read, matches, clear, tuning);
    if tuning.error_rate > VERY_NOISY && is_stretched(&pile) {
        return Clear::default();
    }
    let mut cuts = Vec::from(pile.span);
    cuts.extend(faults::find(&pile, tuning));
    cuts.extend(folds::find(&pile, tuning));
    cuts.sort_unstable();
    cuts.dedup();
    let best = cuts.windows(2).max_by_key(|piece| support(&pile, piece[0], piece[1]));
    best.map_or(clear[read.index()], |piece| Clear { start: piece[0] as u32, end: piece[1] as u32 })
}

/// A read is useless if it is longer than many of its matches say. The noisiest reads have long bursts of
/// junk, which chains step over, and all distances along such a read are wrong.
fn is_stretched(pile: &Pile) -> bool {
    let stretched = pile.members.iter().filter(|member| member.is_stretched).count();
    stretched >= OVERWHELMING.max(pile.members.len() / OVERWHELMING)
}

/// The bases of other reads that match between two cuts.
fn support(pile: &Pile, start: i32, end: i32) -> i64 {
    let inside =
        pile.members.iter().map(|member| i64::from((member.span[1].min(end) - member.span[0].max(start)).max(0)));
    inside.sum::<i64>().min(AMPLE_SUPPORT * i64::from(end - start))
}
