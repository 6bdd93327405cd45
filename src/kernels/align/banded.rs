//! Global alignment of many short windows at once, each in a band. The way back through the band is
//! found in all lanes together too, a column at a time, so only the differences cost a branch.

use std::ops::Range;

use super::alignment::{Anchor, Change, Diff};
use super::sweep::{Lane, Moves, State, Word, sweep};
use crate::kernels::dna::Packed;
use crate::kernels::simd::Level;

/// The fewer diagonals a band has, the more lanes fit a vector.
pub type SlimBand = Band<u16, 32>;
pub type NarrowBand = Band<u32, 32>;
pub type WideBand = Band<u64, 16>;

/// What the best alignment of each lane does in one column.
#[derive(Clone, Copy)]
struct Steps<W, const N: usize> {
    /// Not zero if it has a query base there, and if that base matches.
    diagonal: [W; N],
    matched: [W; N],
    /// A bit for each base that is inserted after the column.
    inserted: [W; N],
}

/// Scratch space for `N` lanes of words `W`.
#[derive(Default)]
pub struct Band<W, const N: usize> {
    trace: Vec<Moves<W, N>>,
    steps: Vec<Steps<W, N>>,
    /// A bit for each column that is more than a match.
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
        let (mut first_bits, mut bits) = ([W::one(); N], [W::one(); N]);
        for (lane, &(query, [start, end])) in windows.iter().enumerate() {
            let lowest_diagonal = (start.diagonal() + end.diagonal() + 1).div_euclid(2) - W::BITS as i64 / 2;
            lanes[lane] =
                Lane { first_column: start.target, columns: end.target - start.target, lowest_diagonal, target, query };
            [first_bits[lane], bits[lane]] =
                [start, end].map(|anchor| W::one() << (anchor.diagonal() - lowest_diagonal) as usize);
            state.falling[lane] = first_bits[lane] - W::one();
            state.rising[lane] = !state.falling[lane];
        }
        let lens = lanes.map(|lane| W::of(lane.columns));
        let columns = lanes.iter().map(|lane| lane.columns as usize).max().unwrap_or(0);
        if self.trace.len() < columns {
            let none = [W::zero(); N];
            self.trace.resize(columns, Moves { diagonal: none, choice: none });
            self.steps.resize(columns, Steps { diagonal: none, matched: none, inserted: none });
            self.marks.resize(columns.div_ceil(W::BITS), none);
        }
        level.run(
            #[inline(always)]
            || {
                sweep::<W, N, false>(&lanes[..windows.len()], &mut state, &mut self.trace);
                self.stop_at_first_row(columns, first_bits);
                self.trace_back(columns, lens, &mut bits);
                let mut places = [const { 0..0 }; N];
                for (lane, &(query, window)) in windows.iter().enumerate() {
                    let inserted = (bits[lane] - first_bits[lane]).count_ones();
                    places[lane] = self.spell(lane, query, window, inserted, found);
                }
                places
            },
        )
    }

    /// A band starts above its window's first row. From that row, the only way back is by deletions.
    #[inline(always)]
    fn stop_at_first_row(&mut self, columns: usize, mut first_row: [W; N]) {
        for Moves { diagonal, choice } in &mut self.trace[..columns.min(W::BITS)] {
            for lane in 0..N {
                first_row[lane] = first_row[lane] >> 1;
                (diagonal[lane], choice[lane]) = (diagonal[lane] & !first_row[lane], choice[lane] & !first_row[lane]);
            }
        }
    }

    /// Goes back from the diagonal that each lane has set in `bits`, and leaves there the one that it has before the
    /// first column.
    #[inline(always)]
    fn trace_back(&mut self, columns: usize, lens: [W; N], bits: &mut [W; N]) {
        let (zero, flag) = (W::zero(), |is: bool| W::of(is.into()));
        let (mut now, mut marks) = (*bits, [zero; N]);
        for column in (0..columns).rev() {
            let (moves, passed) = (self.trace[column], W::of(column as u32));
            let mut steps = Steps { diagonal: [zero; N], matched: [zero; N], inserted: [zero; N] };
            for lane in 0..N {
                let (diagonal, choice) = (moves.diagonal[lane], moves.choice[lane]);
                // Insertions lead down the column, to the first cell that is reached in another way.
                let bit = highest_bit((diagonal | !choice) & (now[lane] | (now[lane] - W::one())));
                let (has_begun, matched) = (passed < lens[lane], diagonal & choice & bit);
                (steps.diagonal[lane], steps.matched[lane]) = (diagonal & bit, matched);
                steps.inserted[lane] = now[lane] - bit;
                marks[lane] = marks[lane] << 1 | flag(has_begun & (matched != now[lane]));
                now[lane] = if has_begun { bit.wrapping_add(&(bit & !diagonal)) } else { now[lane] };
            }
            self.steps[column] = steps;
            if column.is_multiple_of(W::BITS) {
                self.marks[column / W::BITS] = std::mem::replace(&mut marks, [zero; N]);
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
        for (block, words) in self.marks[..columns.div_ceil(W::BITS)].chunks(64 / W::BITS).enumerate() {
            let mut marks = words.iter().rev().fold(0_u64, |all, word| all << 1 << (W::BITS - 1) | word[lane].as_());
            while marks != 0 {
                let column = 64 * block + marks.trailing_zeros() as usize;
                marks &= marks - 1;
                let (steps, target) = (&self.steps[column], start.target + column as u32);
                let (is_diagonal, inserted) = (!steps.diagonal[lane].is_zero(), steps.inserted[lane].count_ones());
                let at = target.wrapping_add(shift);
                // Writing both kinds and keeping one or two is faster than branches that cannot be predicted.
                let change = std::hint::select_unpredictable(
                    is_diagonal,
                    Change::Substitution(query.base(at as usize)),
                    Change::Deletion,
                );
                buffer[used] = Diff { at: Anchor { target, query: at }, change };
                used += usize::from(steps.matched[lane].is_zero());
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

/// By shifts alone, since most vector sets cannot count leading zeros.
#[inline(always)]
fn highest_bit<W: Word>(mut word: W) -> W {
    for rank in 0..W::BITS.ilog2() {
        word = word | word >> (1 << rank);
    }
    word ^ word >> 1
}
