//! Bit-parallel edit distance (Myers 1999) in a band of 64 diagonals (Hyyrö 2003), with one
//! alignment in each lane of a vector. A few instructions for each target base, whatever the
//! error rate.
//!
//! Columns are target bases. Bit `i` of a column stands for diagonal `lowest_diagonal + i`.

use super::{Anchor, Change, Diff};
use crate::dna::Packed;
use crate::simd::Level;

pub const BAND: usize = 64;
/// Two AVX-512 vectors, so that one is worked on while the other waits for its last result.
pub const LANES: usize = 16;
const TOP: u64 = 1 << 63;

type Words = [u64; LANES];

/// One alignment: `columns` target bases from `first_column` on.
#[derive(Clone, Copy)]
pub struct Lane<'a> {
    pub target: Packed<'a>,
    pub query: Packed<'a>,
    pub first_column: u32,
    pub columns: u32,
    pub lowest_diagonal: i64,
}

/// The last column of each lane.
#[derive(Default)]
struct State {
    /// Diagonals that cost one more, and one less, than the one below.
    rising: Words,
    falling: Words,
    lowest_cost: Words,
}

/// What a trace back needs to know of one column.
#[derive(Clone, Copy, Default)]
struct Column {
    equal: Words,
    /// Cells that cost the same as the one before them on their diagonal.
    level: Words,
    rising: Words,
}

/// For each of up to [`LANES`] lanes, the fewest edits of an alignment that enters the band
/// anywhere and leaves either sequence on each diagonal.
pub fn overlap_costs(level: Level, lanes: &[Lane]) -> Vec<[u32; BAND]> {
    let mut state = State::default();
    level.run(
        #[inline(always)]
        || sweep::<true>(lanes, &mut state, &mut []),
    );
    let costs = |lane: usize| {
        let mut cost = state.lowest_cost[lane];
        std::array::from_fn(|bit| {
            let here = cost as u32;
            cost = (cost + (state.rising[lane] >> bit & 1)).saturating_sub(state.falling[lane] >> bit & 1);
            here
        })
    };
    (0..lanes.len()).map(costs).collect()
}

/// Scratch space for global alignments.
#[derive(Default)]
pub struct Band {
    trace: Vec<Column>,
}

impl Band {
    /// Aligns up to [`LANES`] windows, each from its first anchor to its second, whose diagonals
    /// must differ by less than [`BAND`] − 1. Each window's differences go to `found`, last first.
    pub fn align(
        &mut self,
        level: Level,
        target: Packed,
        query: Packed,
        windows: &[[Anchor; 2]],
        mut found: impl FnMut(usize, Diff),
    ) {
        let mut state = State::default();
        let mut lanes = Vec::with_capacity(LANES);
        for (lane, [start, end]) in windows.iter().enumerate() {
            let lowest_diagonal = (start.diagonal() + end.diagonal() + 1).div_euclid(2) - BAND as i64 / 2;
            lanes.push(Lane {
                target,
                query,
                first_column: start.target,
                columns: end.target - start.target,
                lowest_diagonal,
            });
            state.falling[lane] = (1 << (start.diagonal() - lowest_diagonal)) - 1;
            state.rising[lane] = !state.falling[lane];
        }
        let columns = lanes.iter().map(|lane| lane.columns as usize).max().unwrap_or(0).next_multiple_of(32);
        if self.trace.len() < columns {
            self.trace.resize(columns, Column::default());
        }
        level.run(
            #[inline(always)]
            || sweep::<false>(&lanes, &mut state, &mut self.trace),
        );
        for (lane, &window) in windows.iter().enumerate() {
            self.trace_back(lane, &lanes[lane], window, |diff| found(lane, diff));
        }
    }

    fn trace_back(&self, lane: usize, job: &Lane, [start, end]: [Anchor; 2], mut found: impl FnMut(Diff)) {
        let mut at = end;
        while at != start {
            let bit = at.diagonal() - job.lowest_diagonal;
            let mask = 1_u64 << bit;
            let room = (at.target - start.target).min(at.query - start.query);
            let columns = &self.trace[..(at.target - start.target) as usize];
            let matches =
                columns.iter().rev().take(room as usize).take_while(|column| column.equal[lane] & mask != 0).count()
                    as u32;
            at = Anchor { target: at.target - matches, query: at.query - matches };
            let (in_target, in_query) = if at == start {
                return;
            } else if matches == room {
                (at.target > start.target, at.query > start.query)
            } else {
                let column = &columns[(at.target - start.target) as usize - 1];
                let substituted = column.level[lane] & mask == 0;
                let inserted = column.rising[lane] << 1 & mask != 0 || mask == TOP;
                (substituted || !inserted, substituted || inserted)
            };
            at = Anchor { target: at.target - u32::from(in_target), query: at.query - u32::from(in_query) };
            let change = match (in_target, in_query) {
                (true, true) => Change::Substitution(job.query.base(at.query as usize)),
                (false, _) => Change::Insertion(job.query.base(at.query as usize)),
                (true, false) => Change::Deletion,
            };
            found(Diff { at, change });
        }
    }
}

/// The 32 bases from `at` on, where those outside the sequence are arbitrary.
#[inline(always)]
fn word_at(sequence: Packed, at: i64) -> u64 {
    match at {
        ..=-32 => 0,
        -31..0 => sequence.word(0) << (-2 * at),
        _ => sequence.word((at as usize).min(sequence.len())),
    }
}

/// The low bit of each pair is set for those of the 32 positions from `at` that lie outside `0..len`.
#[inline(always)]
fn outside(at: i64, len: i64) -> u64 {
    let below = |count: i64| ((1_u128 << (2 * count.clamp(0, 32))) - 1) as u64;
    below(-at) | !below(len - at)
}

/// The query bases that face one column, as bit planes.
#[derive(Default)]
struct Rows {
    low: Words,
    high: Words,
    outside: Words,
}

/// Bases that wait to enter the sweep, 32 for each lane.
#[derive(Default)]
struct Feed {
    bases: Words,
    outside: Words,
}

impl Rows {
    #[inline(always)]
    fn take<const OVERLAP: bool>(&mut self, feed: &mut Feed, lane: usize) {
        self.low[lane] = self.low[lane] >> 1 | feed.bases[lane] << 63;
        self.high[lane] = self.high[lane] >> 1 | feed.bases[lane] << 62 & TOP;
        feed.bases[lane] >>= 2;
        if OVERLAP {
            self.outside[lane] = self.outside[lane] >> 1 | feed.outside[lane] << 63;
            feed.outside[lane] >>= 2;
        }
    }
}

/// With `OVERLAP`, whatever lies outside a sequence matches anything, so a cost stays on its
/// diagonal from the point where that leaves a sequence. Without it, each column goes to `trace`.
#[inline(always)]
fn sweep<const OVERLAP: bool>(lanes: &[Lane], state: &mut State, trace: &mut [Column]) {
    let columns = lanes.iter().map(|lane| i64::from(lane.columns)).max().unwrap_or(0);
    let (mut rows, mut row_feed, mut column_feed) = (Rows::default(), Feed::default(), Feed::default());
    let State { mut rising, mut falling, mut lowest_cost } = *state;
    for done in (-(BAND as i64)..columns).step_by(32) {
        for (at, lane) in lanes.iter().take(LANES).enumerate() {
            let column = i64::from(lane.first_column) + done;
            let row = column + lane.lowest_diagonal + BAND as i64 - 1;
            (row_feed.bases[at], column_feed.bases[at]) = (word_at(lane.query, row), word_at(lane.target, column));
            if OVERLAP {
                row_feed.outside[at] = outside(row, lane.query.len() as i64);
                column_feed.outside[at] = outside(done, i64::from(lane.columns));
            }
        }
        if done < 0 {
            for _ in 0..32 {
                (0..LANES).for_each(
                    #[inline(always)]
                    |lane| rows.take::<OVERLAP>(&mut row_feed, lane),
                );
            }
            continue;
        }
        for step in 0..32 {
            let mut column = Column::default();
            for lane in 0..LANES {
                rows.take::<OVERLAP>(&mut row_feed, lane);
                let spread = |bit: u64| (bit & 1).wrapping_neg();
                let base = column_feed.bases[lane];
                column_feed.bases[lane] >>= 2;
                let mut equal = !((rows.low[lane] ^ spread(base)) | (rows.high[lane] ^ spread(base >> 1)));
                if OVERLAP {
                    equal |= rows.outside[lane] | spread(column_feed.outside[lane]);
                    column_feed.outside[lane] >>= 2;
                }
                let (up, down) = (rising[lane], falling[lane]);
                let level = ((equal & up).wrapping_add(up) ^ up) | equal | down;
                let (grows, shrinks) = (down | !(up | level), up & level);
                falling[lane] = level >> 1 & grows;
                rising[lane] = shrinks | !(level >> 1 | grows);
                lowest_cost[lane] += !level & 1;
                (column.equal[lane], column.level[lane], column.rising[lane]) = (equal, level, rising[lane]);
            }
            if !OVERLAP {
                trace[done as usize + step] = column;
            }
        }
    }
    *state = State { rising, falling, lowest_cost };
}
