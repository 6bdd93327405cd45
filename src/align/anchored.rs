//! Alignment of a whole read, window by window between its anchors.

use std::ops::Range;

use super::banded::Band;
use super::sweep::Word;
use super::{Alignment, Anchor, Change, Diff, Differences, NarrowBand, Wavefront, WideBand};
use crate::dna::Packed;
use crate::simd::Level;

/// Share of differing bases above which a band is quicker than the wavefront, if the read fills half its lanes.
const BAND_FROM_DIVERGENCE: f64 = 0.012;
const ALWAYS_BANDED: f64 = 0.08;
const SHORTEST_BANDED: u32 = 1500;
/// The wide band seldom fills its lanes. The wavefront is quicker while the square of a window's edits is
/// below this many times its length.
const WIDE_BAND_COST: f64 = 3.0;
/// Shortest windows. A band fetches two blocks of bases for the first, and the wavefront grows with the
/// square of the edits.
const BAND_WINDOW: u32 = 80;
const WAVEFRONT_WINDOW: u32 = 40;
/// Longest windows for the bands. Their traces stay within the second-level cache.
const LONGEST_NARROW: u32 = 600;
const LONGEST_WIDE: u32 = 2000;
/// Diagonals that an alignment may stray on either side of its anchors, beyond two standard deviations.
const SPARE_DIAGONALS: f64 = 3.0;
const WIDE_SPARE_DIAGONALS: usize = 12;

/// Scratch space for one thread.
#[derive(Default)]
pub struct Aligner {
    wavefront: Wavefront,
    narrow: NarrowBand,
    wide: WideBand,
    windows: Vec<Window>,
    banded: Differences,
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Narrow,
    Wide,
    Wavefront,
}

struct Window {
    ends: [Anchor; 2],
    method: Method,
    /// Where a band has put its differences.
    diffs: Range<usize>,
}

impl Aligner {
    /// Aligns from the first anchor to the last, where about `divergence` of the bases differ.
    /// There is one alignment, unless a window that is not banded has more edits than `max_edits`
    /// allows at its target position. Gaps in homopolymers lie at their left ends.
    pub fn align(
        &mut self,
        target: Packed,
        query: Packed,
        anchors: &[Anchor],
        divergence: f64,
        max_edits: impl Fn(u32) -> i32,
    ) -> Vec<Alignment> {
        self.choose_windows(anchors, divergence);
        self.banded.clear();
        align_in(&mut self.narrow, Method::Narrow, [target, query], &mut self.windows, &mut self.banded);
        align_in(&mut self.wide, Method::Wide, [target, query], &mut self.windows, &mut self.banded);
        let [start, .., end] = *anchors else { return Vec::new() };
        let expected = (f64::from(end.target - start.target) * divergence * 1.5) as usize;
        let mut alignments = Vec::new();
        let mut open = Alignment { start, end: start, diffs: Vec::with_capacity(expected) };
        for Window { ends, method, diffs } in &self.windows {
            let known = open.diffs.len();
            if *method != Method::Wavefront {
                open.diffs.extend_from_slice(self.banded.get(diffs.clone()));
                (known..open.diffs.len()).all(|rank| shift_left(target, &mut open, rank));
            } else if self.wavefront.align(
                target,
                query,
                *ends,
                max_edits(ends[0].target.midpoint(ends[1].target)),
                &mut open.diffs,
            ) {
                (known..open.diffs.len()).for_each(|rank| _ = shift_left(target, &mut open, rank));
            } else {
                alignments.push(std::mem::replace(&mut open, Alignment { start: ends[1], ..Alignment::default() }));
            }
            open.end = ends[1];
        }
        alignments.push(open);
        alignments.retain(|alignment| alignment.target_len() > 0);
        alignments
    }

    /// Passes over anchors until a window is long enough, but never across a long drift.
    fn choose_windows(&mut self, anchors: &[Anchor], divergence: f64) {
        self.windows.clear();
        let Some(&(mut start)) = anchors.first() else { return };
        let span = anchors[anchors.len() - 1].target - start.target;
        let is_banded = divergence > ALWAYS_BANDED || divergence > BAND_FROM_DIVERGENCE && span >= SHORTEST_BANDED;
        let shortest = if is_banded { BAND_WINDOW } else { WAVEFRONT_WINDOW };
        for (at, &anchor) in anchors.iter().enumerate().skip(1) {
            let may_grow = |&next: &Anchor| {
                is_in_wide_band([start, next]) && (!is_banded || is_in_narrow_band([start, next], divergence))
            };
            if anchor.target - start.target >= shortest || !anchors.get(at + 1).is_some_and(may_grow) {
                let method = match [start, anchor] {
                    ends if is_banded && is_in_narrow_band(ends, divergence) => Method::Narrow,
                    ends if is_banded && is_in_wide_band(ends) && is_dear_by_wavefront(ends, divergence) => {
                        Method::Wide
                    }
                    _ => Method::Wavefront,
                };
                self.windows.push(Window { ends: [start, anchor], method, diffs: 0..0 });
                start = anchor;
            }
        }
    }
}

/// Aligns the windows of one method.
fn align_in<W: Word, const N: usize>(
    band: &mut Band<W, N>,
    method: Method,
    [target, query]: [Packed; 2],
    windows: &mut [Window],
    found: &mut Differences,
) {
    let len = |window: &Window| window.ends[1].target - window.ends[0].target;
    let own = windows.iter().zip(0..).filter(|(window, _)| window.method == method);
    // Lanes of like length finish together.
    let mut order: Vec<u64> = own.map(|(window, rank)| u64::from(!len(window)) << 32 | rank).collect();
    order.sort_unstable();
    for batch in order.chunks(N) {
        let ranks = || batch.iter().map(|&key| key as u32 as usize);
        let mut lanes = [[Anchor::default(); 2]; N];
        ranks().zip(&mut lanes).for_each(|(rank, lane)| *lane = windows[rank].ends);
        let places = band.align(Level::best(), target, query, &lanes[..batch.len()], found);
        ranks().zip(places).for_each(|(rank, place)| windows[rank].diffs = place);
    }
}

/// Between its anchors, an alignment strays like a random walk that is tied at both ends.
fn is_in_narrow_band([start, end]: [Anchor; 2], divergence: f64) -> bool {
    let (len, drift) = (end.target - start.target, start.diagonal().abs_diff(end.diagonal()));
    let spare = (NarrowBand::WIDTH as f64 - drift as f64) / 2.0 - SPARE_DIAGONALS;
    len <= LONGEST_NARROW && spare > 0.0 && spare * spare >= f64::from(len) * divergence
}

fn is_dear_by_wavefront([start, end]: [Anchor; 2], divergence: f64) -> bool {
    let len = f64::from(end.target - start.target);
    let edits = len * divergence + start.diagonal().abs_diff(end.diagonal()) as f64;
    edits * edits > WIDE_BAND_COST * len
}

fn is_in_wide_band([start, end]: [Anchor; 2]) -> bool {
    let drift = start.diagonal().abs_diff(end.diagonal()) as usize;
    drift + 2 * WIDE_SPARE_DIAGONALS <= WideBand::WIDTH && end.target - start.target <= LONGEST_WIDE
}

/// Reads that agree must put a gap in the same column, or their votes are split. Tells whether it moved.
#[inline]
fn shift_left(target: Packed, alignment: &mut Alignment, rank: usize) -> bool {
    let floor = rank.checked_sub(1).map_or(alignment.start, |before| alignment.diffs[before].end()).target;
    let Diff { at, change } = &mut alignment.diffs[rank];
    let base = match *change {
        Change::Insertion(base) => base,
        Change::Deletion => target.base(at.target as usize),
        Change::Substitution(_) => return false,
    };
    let run = (floor..at.target).rev().take_while(|&before| target.base(before as usize) == base).count() as u32;
    *at = Anchor { target: at.target - run, query: at.query - run };
    run > 0
}
