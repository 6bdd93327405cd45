//! Alignment of a whole read, window by window between its anchors.

use super::{Alignment, Anchor, BAND, Band, Change, Diff, LANES, Wavefront};
use crate::dna::Packed;
use crate::simd::Level;

/// Share of differing bases above which the band is quicker than the wavefront.
const BAND_FROM_DIVERGENCE: f64 = 0.045;
/// Shortest windows. The band pays 64 columns to start each, and the wavefront grows with the
/// square of the edits in it.
const BAND_WINDOW: u32 = 160;
const WAVEFRONT_WINDOW: u32 = 40;
/// Longest window for the band, which keeps its trace within the second-level cache.
const LONGEST_BAND_WINDOW: u32 = 2000;
/// The most that a window's diagonal may drift and still leave 12 spare diagonals on each side.
const BAND_DRIFT: u64 = BAND as u64 - 24;

/// Scratch space for one thread.
#[derive(Default)]
pub struct Aligner {
    wavefront: Wavefront,
    band: Band,
    windows: Vec<[Anchor; 2]>,
    banded_diffs: Vec<Vec<Diff>>,
}

impl Aligner {
    /// Aligns from the first anchor to the last, where about `divergence` of the bases differ.
    /// There is one alignment, unless a window that is not banded has more edits than `max_edits`
    /// allows at its target position.
    /// Gaps in homopolymers lie at
    /// their left ends.
    pub fn align(
        &mut self,
        target: Packed,
        query: Packed,
        anchors: &[Anchor],
        divergence: f64,
        max_edits: impl Fn(u32) -> i32,
    ) -> Vec<Alignment> {
        let noisy = divergence > BAND_FROM_DIVERGENCE;
        self.choose_windows(anchors, if noisy { BAND_WINDOW } else { WAVEFRONT_WINDOW });
        let banded = |window: &[Anchor; 2]| noisy && fits_band(*window);
        if noisy {
            self.align_banded(target, query);
        }
        let Some(&[start, _]) = self.windows.first() else { return Vec::new() };
        let expected = (f64::from(anchors[anchors.len() - 1].target - start.target) * divergence * 1.5) as usize;
        let mut alignments = Vec::new();
        let mut open = Alignment { start, end: start, diffs: Vec::with_capacity(expected) };
        for (at, window) in self.windows.iter().enumerate() {
            if banded(window) {
                open.diffs.extend(self.banded_diffs[at].iter().rev());
            } else if !self.wavefront.align(
                target,
                query,
                *window,
                max_edits(window[0].target.midpoint(window[1].target)),
                &mut open.diffs,
            ) {
                alignments.push(std::mem::replace(&mut open, Alignment { start: window[1], ..Alignment::default() }));
            }
            open.end = window[1];
        }
        alignments.push(open);
        alignments.retain(|alignment| alignment.target_len() > 0);
        alignments.iter_mut().for_each(|alignment| shift_gaps_left(target, alignment));
        alignments
    }

    /// Passes over anchors until a window is long enough, but never across a long drift.
    fn choose_windows(&mut self, anchors: &[Anchor], shortest: u32) {
        self.windows.clear();
        let Some(&(mut start)) = anchors.first() else { return };
        for (at, &anchor) in anchors.iter().enumerate().skip(1) {
            let may_grow = anchors.get(at + 1).is_some_and(|&next| fits_band([start, next]));
            if anchor.target - start.target >= shortest || !may_grow {
                self.windows.push([start, anchor]);
                start = anchor;
            }
        }
    }

    fn align_banded(&mut self, target: Packed, query: Packed) {
        let windows = &self.windows;
        self.banded_diffs.resize(windows.len().max(self.banded_diffs.len()), Vec::new());
        self.banded_diffs[..windows.len()].iter_mut().for_each(Vec::clear);
        let mut order: Vec<usize> = (0..windows.len()).filter(|&at| fits_band(windows[at])).collect();
        // Lanes of like length finish together.
        order.sort_unstable_by_key(|&at| std::cmp::Reverse(windows[at][1].target - windows[at][0].target));
        for batch in order.chunks(LANES) {
            let lanes: Vec<[Anchor; 2]> = batch.iter().map(|&at| windows[at]).collect();
            self.band
                .align(Level::best(), target, query, &lanes, |lane, diff| self.banded_diffs[batch[lane]].push(diff));
        }
    }
}

fn fits_band([start, end]: [Anchor; 2]) -> bool {
    start.diagonal().abs_diff(end.diagonal()) <= BAND_DRIFT && end.target - start.target <= LONGEST_BAND_WINDOW
}

/// Reads that agree must put a gap in the same column, or their votes are split.
fn shift_gaps_left(target: Packed, alignment: &mut Alignment) {
    let mut floor = alignment.start.target;
    for diff in &mut alignment.diffs {
        let base = match diff.change {
            Change::Insertion(base) => Some(base),
            Change::Deletion => Some(target.base(diff.at.target as usize)),
            Change::Substitution(_) => None,
        };
        while diff.at.target > floor && base == Some(target.base(diff.at.target as usize - 1)) {
            diff.at = Anchor { target: diff.at.target - 1, query: diff.at.query - 1 };
        }
        floor = diff.end().target;
    }
}
