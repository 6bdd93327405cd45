//! Nanopore errors that the sequence decides, so that many reads share them and depth does not average them out.
//! The qualities give no sign of them.

use rand::RngExt;

use super::random::{Rng, rng};

/// GATC, which Dam methylates.
const MOTIF: [u8; 4] = [2, 0, 3, 1];
/// Bases on either side that are in the pore too.
const FLANK: usize = 4;
/// The share of one strand's reads that miscall a bad site.
const MISCALLED: f64 = 0.85;
/// Runs up to this length are counted well.
const LONGEST_SAFE_RUN: usize = 5;
/// Each further base adds about this to the chance that a run is called one short, up to a limit.
const SHORTENING_PER_BASE: f64 = 0.08;
const MOST_SHORTENING: f64 = 0.7;

/// At this share of the motif's sites, calls its G as A. The other strand has another context, and so its own sites.
pub fn miscall_motifs(read: &mut [u8], share_of_sites: f64, rng: &mut Rng) {
    let is_bad = |window: &[u8]| window[FLANK..].starts_with(&MOTIF) && lot_of(window) < share_of_sites;
    let windows = read.windows(MOTIF.len() + 2 * FLANK).enumerate();
    let sites: Vec<_> = windows.filter(|(_, window)| is_bad(window)).map(|(start, _)| start + FLANK).collect();
    for site in sites.into_iter().filter(|_| rng.random_bool(MISCALLED)) {
        read[site] = 0;
    }
}

pub fn shorten_homopolymers(read: &[u8], rng: &mut Rng) -> Vec<u8> {
    let (mut called, mut start) = (Vec::with_capacity(read.len()), 0usize);
    for run in read.chunk_by(|one, next| one == next) {
        let is_short = run.len() > LONGEST_SAFE_RUN && {
            let context = 0.5 + lot_of(&read[start.saturating_sub(FLANK)..=start]);
            let chance = SHORTENING_PER_BASE * (run.len() - LONGEST_SAFE_RUN) as f64 * context;
            rng.random_bool(chance.min(MOST_SHORTENING))
        };
        called.extend_from_slice(&run[usize::from(is_short)..]);
        start += run.len();
    }
    called
}

/// A number from 0 to 1 that these bases alone decide.
fn lot_of(context: &[u8]) -> f64 {
    rng(context.iter().fold(0, |code, &base| code << 3 | u64::from(base)), 0).random()
}
