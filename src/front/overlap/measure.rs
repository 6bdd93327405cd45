//! The error rate and the depth as the overlaps show them, for a check on the profile.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::front::matches::{Backbone, Match, PileupAligner};
use crate::input::read_set::SeededReads;
use crate::input::trim::Clear;
use crate::kernels::align::Alignment;
use crate::kernels::parallel::Balanced;
use crate::kernels::statistics::{quantile, weighted_median};

/// Overlaps that are aligned. Their median is then known to about a tenth.
const SAMPLE: usize = 64;

/// Half of the median share of bases at which overlapping reads differ, and the overlaps behind that figure.
pub fn error_rate(seeded: &SeededReads, overlaps: &[Match]) -> (f64, u64) {
    let rate = |aligner: &mut PileupAligner, found: &Match| {
        let parts = aligner.align(seeded, found.target, &[*found]).pop()?;
        let edits: usize = parts.iter().map(|part| part.diffs.len()).sum();
        let len: u32 = parts.iter().map(Alignment::target_len).sum();
        (len > 0).then(|| edits as f64 / f64::from(len) / 2.0)
    };
    let sample = overlaps.par_iter().step_by(overlaps.len().div_ceil(SAMPLE).max(1));
    let rates: Vec<f64> = sample.map_init(|| PileupAligner::new(seeded.tuning), rate).flatten_iter().collect();
    (quantile(rates.iter().copied(), 0.5).unwrap_or(0.0), rates.len() as u64)
}

/// The median depth of the backbone's pileups, by their bases. A read with no overlap has no say.
pub fn depth(overlaps: &[Match], backbone: &Backbone, clear: &[Clear]) -> f64 {
    let piled: Vec<AtomicU64> = clear.iter().map(|_| AtomicU64::new(0)).collect();
    let both_ways = overlaps.par_iter().balanced().flat_map_iter(|&found| [found, found.mirrored()]);
    both_ways.filter(|found| backbone.has(found.target)).for_each(|found| {
        piled[found.target.index()].fetch_add(found.target_len().into(), Relaxed);
    });
    let pileups =
        piled.into_iter().map(AtomicU64::into_inner).zip(clear).filter(|(piled, clear)| *piled > 0 && clear.len() > 0);
    let depths = pileups.map(|(piled, clear)| (piled as f64 / f64::from(clear.len()), f64::from(clear.len())));
    weighted_median(depths).unwrap_or(0.0)
}
