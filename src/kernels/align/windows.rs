//! Cuts an alignment into windows at its anchors, and picks the quickest kernel for each.

use super::alignment::Anchor;
use super::banded::{NarrowBand, SlimBand, WideBand};
use super::matrix::Matrix;

/// Share of differing bases above which a band is quicker than the wavefront.
const BAND_FROM_DIVERGENCE: f64 = 0.012;
/// The shortest window for a band, which fetches two blocks of bases for the first.
const BAND_WINDOW: u32 = 80;
/// The wavefront has a cost for each window, and one that grows with the square of its edits. So its windows are long
/// enough for about this many, within bounds.
const WAVEFRONT_EDITS: f64 = 0.8;
const WAVEFRONT_WINDOWS: [u32; 2] = [40, 500];
/// Longest window for a band, which keeps its trace within the second-level cache.
pub const LONGEST_BANDED: u32 = 2000;
/// Diagonals that an alignment may stray on either side of its anchors: in the narrower bands beyond two
/// standard deviations, and in the wide one in all.
const NARROW_SPARE: f64 = 3.0;
const WIDE_SPARE: usize = 12;
/// What a block of the matrix costs, against a cell of the wavefront.
const BLOCK_COST: f64 = 0.7;
/// Blocks that the matrix may take: 6 MB.
const LARGEST_MATRIX: usize = 1 << 18;

#[derive(Clone, Copy, PartialEq)]
pub enum Kernel {
    SlimBand,
    NarrowBand,
    WideBand,
    Matrix,
    Wavefront,
}

#[derive(Clone, Copy)]
pub struct Window {
    pub ends: [Anchor; 2],
    pub kernel: Kernel,
    /// It does not hold for the bands.
    pub max_edits: i32,
}

/// Passes over anchors until a window is long enough, but never across a long drift.
pub fn cut(anchors: &[Anchor], divergence: f64, max_edits: impl Fn(u32) -> i32, mut found: impl FnMut(Window)) {
    let Some(&(mut start)) = anchors.first() else { return };
    let is_banded = divergence > BAND_FROM_DIVERGENCE;
    let for_wavefront = ((WAVEFRONT_EDITS / divergence) as u32).clamp(WAVEFRONT_WINDOWS[0], WAVEFRONT_WINDOWS[1]);
    let shortest = if is_banded { BAND_WINDOW } else { for_wavefront };
    for (at, &end) in anchors.iter().enumerate().skip(1) {
        let may_grow = |&next: &Anchor| stays_within(NarrowBand::WIDTH, [start, next], divergence);
        if end.target - start.target < shortest && anchors.get(at + 1).is_some_and(may_grow) {
            continue;
        }
        let (ends, max_edits) = ([start, end], max_edits(start.target.midpoint(end.target)));
        let kernel = match () {
            () if is_banded && stays_within(SlimBand::WIDTH, ends, divergence) => Kernel::SlimBand,
            () if is_banded && stays_within(NarrowBand::WIDTH, ends, divergence) => Kernel::NarrowBand,
            () if !is_dear_by_wavefront(ends, divergence, max_edits) => Kernel::Wavefront,
            () if is_banded && is_in_wide_band(ends) => Kernel::WideBand,
            () if Matrix::size(ends) <= LARGEST_MATRIX => Kernel::Matrix,
            () => Kernel::Wavefront,
        };
        found(Window { ends, kernel, max_edits });
        start = end;
    }
}

fn len_and_drift([start, end]: [Anchor; 2]) -> (u32, u32) {
    (end.target - start.target, start.diagonal().abs_diff(end.diagonal()) as u32)
}

/// Between its anchors, an alignment strays like a random walk that is tied at both ends.
fn stays_within(width: usize, ends: [Anchor; 2], divergence: f64) -> bool {
    let (len, drift) = len_and_drift(ends);
    let spare = (width as f64 - f64::from(drift)) / 2.0 - NARROW_SPARE;
    len <= LONGEST_BANDED && spare > 0.0 && spare * spare >= f64::from(len) * divergence
}

fn is_in_wide_band(ends: [Anchor; 2]) -> bool {
    let (len, drift) = len_and_drift(ends);
    len <= LONGEST_BANDED && drift as usize + 2 * WIDE_SPARE <= WideBand::WIDTH
}

fn is_dear_by_wavefront(ends: [Anchor; 2], divergence: f64, max_edits: i32) -> bool {
    let (len, drift) = len_and_drift(ends);
    let edits = (f64::from(len) * divergence + f64::from(drift)).min(max_edits.into());
    edits * edits > BLOCK_COST * Matrix::size(ends) as f64
}
