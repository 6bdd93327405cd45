//! Alignment of whole reads to one target, window by window between their anchors. The windows of all
//! the reads are aligned together, which fills the lanes of the bands.

use std::ops::Range;

use super::alignment::{Alignment, Anchor, Change, Diff};
use super::banded::{Band, Differences, NarrowBand, SlimBand, WideBand};
use super::matrix::Matrix;
use super::sweep::Word;
use super::wavefront::Wavefront;
use super::windows::{self, Kernel, LONGEST_BANDED, Window};
use crate::kernels::dna::Packed;
use crate::kernels::lists::Lists;
use crate::kernels::simd::Level;

/// Windows within this many bases of each other's length share a vector, and so finish together.
const LIKE_LENGTH: u32 = 8;

/// Scratch space for one thread, and the reads that are planned.
#[derive(Default)]
pub struct Aligner {
    wavefront: Wavefront,
    matrix: Matrix,
    slim: SlimBand,
    narrow: NarrowBand,
    wide: WideBand,
    windows: Vec<Planned>,
    /// For each read, the number of its windows.
    counts: Vec<usize>,
    banded: Differences,
}

struct Planned {
    window: Window,
    read: usize,
    /// Where a band has put its differences.
    diffs: Range<usize>,
}

impl Aligner {
    /// Adds a read, to be aligned from the first anchor to the last, where about `divergence` of the bases
    /// differ. It gets one alignment, unless a window that is not banded has more edits than `max_edits`
    /// allows at its target position.
    pub fn plan(&mut self, anchors: &[Anchor], divergence: f64, max_edits: impl Fn(u32) -> i32) {
        let (known, read) = (self.windows.len(), self.counts.len());
        windows::cut(anchors, divergence, max_edits, |window| self.windows.push(Planned { window, read, diffs: 0..0 }));
        self.counts.push(self.windows.len() - known);
    }

    /// The alignments of each read that was planned since the last call. Gaps in homopolymers lie at their
    /// left ends.
    pub fn align(&mut self, target: Packed, queries: &[Packed]) -> Vec<Vec<Alignment>> {
        let (mut windows, counts) = (std::mem::take(&mut self.windows), std::mem::take(&mut self.counts));
        self.banded.clear();
        align_in(&mut self.slim, Kernel::SlimBand, target, queries, &mut windows, &mut self.banded);
        align_in(&mut self.narrow, Kernel::NarrowBand, target, queries, &mut windows, &mut self.banded);
        align_in(&mut self.wide, Kernel::WideBand, target, queries, &mut windows, &mut self.banded);
        let mut rest = &windows[..];
        let own = counts.into_iter().map(|count| rest.split_off(..count).expect("the counts add up"));
        let alignments = own.zip(queries).map(|(windows, &query)| self.join(target, query, windows)).collect();
        windows.clear();
        self.windows = windows;
        alignments
    }

    /// Aligns the windows that are left of one read, and strings all of them together.
    fn join(&mut self, target: Packed, query: Packed, windows: &[Planned]) -> Vec<Alignment> {
        let Some(start) = windows.first().map(|planned| planned.window.ends[0]) else { return Vec::new() };
        let expected = windows.iter().map(|planned| planned.diffs.len() + 1).sum();
        let (mut alignments, mut open) =
            (Vec::new(), Alignment { start, end: start, diffs: Vec::with_capacity(expected) });
        for Planned { window: Window { ends, kernel, max_edits }, diffs, .. } in windows {
            let known = open.diffs.len();
            let is_aligned = match kernel {
                Kernel::Wavefront => self.wavefront.align(target, query, *ends, *max_edits, &mut open.diffs),
                Kernel::Matrix => self.matrix.align(target, query, *ends, *max_edits, &mut open.diffs),
                Kernel::SlimBand | Kernel::NarrowBand | Kernel::WideBand => {
                    open.diffs.extend_from_slice(self.banded.get(diffs.clone()));
                    true
                }
            };
            // The other kernels leave gaps as far left as their window allows.
            for rank in known..open.diffs.len() {
                if !shift_left(target, &mut open, rank) && *kernel != Kernel::Wavefront {
                    break;
                }
            }
            if !is_aligned {
                alignments.push(std::mem::replace(&mut open, Alignment { start: ends[1], ..Alignment::default() }));
            }
            open.end = ends[1];
        }
        alignments.push(open);
        alignments.retain(|alignment| alignment.target_len() > 0);
        alignments
    }
}

/// Aligns the windows that are for this band.
fn align_in<W: Word, const N: usize>(
    band: &mut Band<W, N>,
    kernel: Kernel,
    target: Packed,
    queries: &[Packed],
    windows: &mut [Planned],
    found: &mut Differences,
) {
    if windows.iter().all(|planned| planned.window.kernel != kernel) {
        return;
    }
    let class = |window: &Window| ((window.ends[1].target - window.ends[0].target) / LIKE_LENGTH) as usize;
    let own =
        || windows.iter().map(|planned| &planned.window).enumerate().filter(|(_, window)| window.kernel == kernel);
    let longest = (LONGEST_BANDED / LIKE_LENGTH) as usize;
    let longest_first = own().map(|(rank, window)| (longest - class(window), rank));
    for batch in Lists::<_, u32>::in_two_passes(longest + 1, longest_first).all().chunks(N) {
        let mut lanes = [(target, [Anchor::default(); 2]); N];
        batch
            .iter()
            .zip(&mut lanes)
            .for_each(|(&rank, lane)| *lane = (queries[windows[rank].read], windows[rank].window.ends));
        let places = band.align(Level::best(), target, &lanes[..batch.len()], found);
        batch.iter().zip(places).for_each(|(&rank, place)| windows[rank].diffs = place);
    }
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
