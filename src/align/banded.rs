//! Global alignment of many short windows at once, each in a band. The way back through the band is
//! found in all lanes together too, a column at a time, so only the differences cost a branch.

use std::ops::Range;

use super::alignment::{Anchor, Change, Diff};
use super::sweep::{BLOCK, Lane, Moves, State, Word, sweep};
use crate::dna::Packed;
use crate::simd::Level;

/// Each fills two AVX-512 vectors, so that one is worked on while the other waits for its last result.
pub type NarrowBand = Band<u32, 32>;
pub type WideBand = Band<u64, 16>;

/// What the best alignment does in one column: these flags, and above them the bases inserted after it.
const MATCH: u32 = 1;
const DIAGONAL: u32 = 2;
const FLAG_BITS: usize = 2;

/// Scratch space for `N` lanes of words `W`.
#[derive(Default)]
pub struct Band<W, const N: usize> {
    trace: Vec<Moves<W, N>>,
    steps: Vec<[u8; N]>,
    /// For each block, a bit for each column that is more than a match.
    marks: Vec<[W; N]>,
}

/// The differences of many windows, in a buffer that only grows.
#[derive(Default)]
pub struct Differences {
    buffer: Vec<Diff>,
    used: usize,
}

impl Differences {
    pub fn clear(&mut self) {
        self.used = 0;
    }

    pub fn get(&self, range: Range<usize>) -> &[Diff] {
        &self.buffer[range]
    }
}

impl<W: Word, const N: usize> Band<W, N> {
    pub const LANES: usize = N;
    pub const WIDTH: usize = W::BITS;

    /// Aligns up to `N` windows, each of its own query and from its first anchor to its second, whose diagonals must differ
    /// by less than [`Self::WIDTH`] − 1. Returns where each one's differences lie in `found`. Gaps in
    /// homopolymers lie as far left as the window allows.
    pub fn align(
        &mut self,
        level: Level,
        target: Packed,
        windows: &[(Packed, [Anchor; 2])],
        found: &mut Differences,
    ) -> [Range<usize>; N] {
        let mut state = State::<W, N>::level();
        let mut lanes = [Lane { target, query: target, first_column: 0, columns: 0, lowest_diagonal: 0 }; N];
        let (mut first_bits, mut bits) = ([W::zero(); N], [W::zero(); N]);
        for (lane, &(query, [start, end])) in windows.iter().enumerate() {
            let lowest_diagonal = (start.diagonal() + end.diagonal() + 1).div_euclid(2) - W::BITS as i64 / 2;
            lanes[lane] =
                Lane { first_column: start.target, columns: end.target - start.target, lowest_diagonal, target, query };
            [first_bits[lane], bits[lane]] =
                [start, end].map(|anchor| W::of((anchor.diagonal() - lowest_diagonal) as u32));
            state.falling[lane] = (W::one() << (start.diagonal() - lowest_diagonal) as usize) - W::one();
            state.rising[lane] = !state.falling[lane];
        }
        let lens = lanes.map(|lane| W::of(lane.columns));
        let columns = lanes.iter().map(|lane| lane.columns as usize).max().unwrap_or(0);
        if self.trace.len() < columns {
            self.trace.resize(columns, Moves { diagonal: [W::zero(); N], choice: [W::zero(); N] });
            self.steps.resize(columns, [0; N]);
            self.marks.resize(columns.div_ceil(BLOCK), [W::zero(); N]);
        }
        level.run(
            #[inline(always)]
            || {
                sweep::<W, N, false>(&lanes[..windows.len()], &mut state, &mut self.trace);
                self.trace_back(columns, lens, first_bits, &mut bits);
                let mut places = [const { 0..0 }; N];
                for (lane, &(query, window)) in windows.iter().enumerate() {
                    places[lane] = self.spell(lane, query, window, (bits[lane] - first_bits[lane]).as_(), found);
                }
                places
            },
        )
    }

    /// Goes back from the diagonals in `bits`, and leaves there those that it has before the first column.
    #[inline(always)]
    fn trace_back(&mut self, columns: usize, lens: [W; N], first_bits: [W; N], bits: &mut [W; N]) {
        let (top, flag) = (W::of(W::BITS as u32 - 1), |is: bool| W::of(is.into()));
        let by = |bits: W| bits.as_() as usize % W::BITS;
        let (mut now, mut marks) = (*bits, [W::zero(); N]);
        for column in (0..columns).rev() {
            let (moves, passed, mut steps) = (self.trace[column], W::of(column as u32 + 1), [0; N]);
            for lane in 0..N {
                let (diagonal, choice) = (moves.diagonal[lane], moves.choice[lane]);
                let rows = passed + now[lane] - first_bits[lane];
                let inserted = W::of(((diagonal | !choice) << by(top - now[lane])).leading_zeros()).min(rows);
                let bit = now[lane] - inserted;
                let is_diagonal = diagonal >> by(bit) & flag(rows > inserted);
                let step = inserted << FLAG_BITS | is_diagonal << 1 | is_diagonal & choice >> by(bit);
                let has_begun = passed <= lens[lane];
                steps[lane] = step.as_() as u8;
                marks[lane] = marks[lane] << 1 | flag(has_begun & (step != W::of(DIAGONAL | MATCH)));
                now[lane] = if has_begun { bit + (is_diagonal ^ W::one()) } else { now[lane] };
            }
            self.steps[column] = steps;
            if column.is_multiple_of(BLOCK) {
                self.marks[column / BLOCK] = std::mem::replace(&mut marks, [W::zero(); N]);
            }
        }
        *bits = now;
    }

    /// Adds one lane's differences, which start with `inserted` bases.
    #[inline(always)]
    fn spell(
        &self,
        lane: usize,
        query: Packed,
        [start, end]: [Anchor; 2],
        inserted: u32,
        found: &mut Differences,
    ) -> Range<usize> {
        let (first, columns) = (found.used, (end.target - start.target) as usize);
        let room = first + columns + (end.query - start.query) as usize + 2;
        if found.buffer.len() < room {
            found.buffer.resize(2 * room, Diff { at: start, change: Change::Deletion });
        }
        let (buffer, mut used) = (&mut found.buffer[..], first);
        let insertion = |target: u32, at: u32| Diff {
            at: Anchor { target, query: at },
            change: Change::Insertion(query.base(at as usize)),
        };
        for rank in 0..inserted {
            buffer[used] = insertion(start.target, start.query + rank);
            used += 1;
        }
        let mut shift = (start.query + inserted).wrapping_sub(start.target);
        for (block, marks) in self.marks[..columns.div_ceil(BLOCK)].iter().enumerate() {
            let mut marks: u32 = marks[lane].as_();
            while marks != 0 {
                let column = BLOCK * block + marks.trailing_zeros() as usize;
                marks &= marks - 1;
                let (step, target) = (u32::from(self.steps[column][lane]), start.target + column as u32);
                let (at, is_diagonal, inserted) = (target.wrapping_add(shift), step & DIAGONAL != 0, step >> FLAG_BITS);
                // Writing both kinds and keeping one or two is faster than branches that cannot be predicted.
                let change = std::hint::select_unpredictable(
                    is_diagonal,
                    Change::Substitution(query.base(at as usize)),
                    Change::Deletion,
                );
                buffer[used] = Diff { at: Anchor { target, query: at }, change };
                used += usize::from(step & MATCH == 0);
                let after = at + u32::from(is_diagonal);
                buffer[used] = insertion(target + 1, after);
                for rank in 1..inserted {
                    buffer[used + rank as usize] = insertion(target + 1, after + rank);
                }
                used += inserted as usize;
                shift = (after + inserted).wrapping_sub(target + 1);
            }
        }
        found.used = used;
        first..used
    }
}
