//! Scrubbing: chimeras, foldbacks, vector and poor ends, found from each read's pileup.
//!
//! A read is cut only where other reads contradict it: they match up to a point and then go another
//! way, while next to none runs on through. A stretch that no read covers is no fault, since that is
//! what thin coverage and the end of a chromosome look like. The piece with the most support stays.
//!
//! ```text
//! read    ================|==========     cut at |, and the left piece stays
//! pileup    ----------------~~~~
//!             ------------~~~~~~~~        ~ is sequence that does not match
//!                     ~~~~~----------
//! ```
//!
//! Myers 2005 asks for reads free of vector and chimeras, and leaves the means open. A pileup of m
//! matches takes O(m log m).

mod faults;
mod folds;
mod pileup;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::pileup::Pileup;
use crate::front::matches::{Match, Pileups};
use crate::input::profile::VERY_NOISY;
use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::input::tuning::{OVERWHELMING, Tuning};
use crate::kernels::parallel::Balanced;

/// This many reads deep is support enough; beyond that, length decides between pieces.
const AMPLE_SUPPORT: i64 = 3;

/// What stays of each of `reads`, whose pileups these are.
pub fn scrub(reads: &[ReadId], pileups: &Pileups, clear: &[Clear], tuning: &Tuning) -> Vec<Clear> {
    let piece = |(at, &read): (usize, &ReadId)| best_piece(read, pileups.of(at).map(|(_, found)| found), clear, tuning);
    reads.par_iter().enumerate().balanced().map(piece).collect()
}

fn best_piece(read: ReadId, matches: impl Iterator<Item = Match>, clear: &[Clear], tuning: &Tuning) -> Clear {
    let pileup = Pileup::new(read, matches, clear, tuning);
    if tuning.error_rate > VERY_NOISY && is_stretched(&pileup) {
        return Clear::default();
    }
    let mut cuts = Vec::from(pileup.span);
    cuts.extend(faults::find(&pileup, tuning));
    cuts.extend(folds::find(&pileup, tuning));
    cuts.sort_unstable();
    cuts.dedup();
    let best = cuts.windows(2).max_by_key(|piece| support(&pileup, piece[0], piece[1]));
    best.map_or(clear[read.index()], |piece| Clear { start: piece[0] as u32, end: piece[1] as u32 })
}

/// A read is useless if it is longer than many of its matches say. The noisiest reads have long bursts of
/// junk, which chains step over, and all distances along such a read are wrong.
fn is_stretched(pileup: &Pileup) -> bool {
    let stretched = pileup.members.iter().filter(|member| member.is_stretched).count();
    stretched >= OVERWHELMING.max(pileup.members.len() / OVERWHELMING)
}

/// The bases of other reads that match between two cuts.
fn support(pileup: &Pileup, start: i32, end: i32) -> i64 {
    let inside =
        pileup.members.iter().map(|member| i64::from((member.span[1].min(end) - member.span[0].max(start)).max(0)));
    inside.sum::<i64>().min(AMPLE_SUPPORT * i64::from(end - start))
}
