//! Bit-parallel edit distance (Myers 1999) in a band of one word (Hyyrö 2003), with one alignment in
//! each lane of a vector. A few instructions for each target base, whatever the error rate.
//!
//! Columns are target bases. Bit `i` of a column stands for diagonal `lowest_diagonal + i`.

use num_traits::{AsPrimitive, PrimInt, WrappingAdd};

use crate::kernels::dna::Packed;

/// Columns whose bases are fetched together.
pub const BLOCK: usize = 32;

/// A band: one bit for each diagonal.
pub trait Word: PrimInt + WrappingAdd + AsPrimitive<u64> + Default {
    const BITS: usize = 8 * size_of::<Self>();
    /// The bases of a block that one word takes at a time.
    const PART: usize = if Self::BITS < BLOCK { Self::BITS } else { BLOCK };

    /// The low bits of a number.
    fn of(number: u32) -> Self;
}

macro_rules! words {
    ($($word:ty),*) => {$(
        impl Word for $word {
            #[inline(always)]
            fn of(number: u32) -> Self {
                number as Self
            }
        }
    )*};
}
words!(u16, u32, u64);

/// One alignment: `columns` target bases from `first_column` on.
#[derive(Clone, Copy)]
pub struct Lane<'a> {
    pub target: Packed<'a>,
    pub query: Packed<'a>,
    pub first_column: u32,
    pub columns: u32,
    pub lowest_diagonal: i64,
}

/// The last column of each of `N` lanes.
#[derive(Clone, Copy)]
pub struct State<W, const N: usize> {
    /// Diagonals that cost one more, and one less, than the one below.
    pub rising: [W; N],
    pub falling: [W; N],
    pub lowest_cost: [W; N],
}

impl<W: Word, const N: usize> State<W, N> {
    /// Every diagonal costs nothing.
    pub fn level() -> Self {
        Self { rising: [W::zero(); N], falling: [W::zero(); N], lowest_cost: [W::zero(); N] }
    }

    /// The cost of one diagonal of a lane.
    #[inline(always)]
    pub fn cost(&self, lane: usize, bit: u32) -> u32 {
        let below = (W::one() << bit as usize) - W::one();
        (self.lowest_cost[lane].as_() as u32 + (self.rising[lane] & below).count_ones())
            .saturating_sub((self.falling[lane] & below).count_ones())
    }
}

/// How each cell of one column is best reached.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Moves<W, const N: usize> {
    /// Along its diagonal, and not by a gap.
    pub diagonal: [W; N],
    /// By a match and not a substitution, or by an insertion and not a deletion.
    pub choice: [W; N],
}

/// Consecutive bases of each lane as bit planes, the first lowest.
#[derive(Clone, Copy)]
struct Planes<W, const N: usize> {
    low: [W; N],
    high: [W; N],
    outside: [W; N],
}

impl<const N: usize> Planes<u32, N> {
    /// The next [`BLOCK`] bases. `place` gives a lane's sequence, the position in it, and how many bases
    /// come before that position and from it on.
    #[inline(always)]
    fn fetch<'a, const OVERLAP: bool>(
        lanes: &[Lane<'a>],
        place: impl Fn(&Lane<'a>) -> (Packed<'a>, i64, [i64; 2]),
    ) -> Self {
        let (mut words, mut outside) = ([0; N], [0; N]);
        for (at, lane) in lanes.iter().take(N).enumerate() {
            let (sequence, position, [before, left]) = place(lane);
            words[at] = word_at(sequence, position);
            if OVERLAP {
                let first = |count: i64| ((1_u64 << count.clamp(0, BLOCK as i64)) - 1) as u32;
                outside[at] = first(-before) | !first(left);
            }
        }
        let (mut low, mut high) = ([0; N], [0; N]);
        for lane in 0..N {
            let [first, second] = [planes(words[lane] as u32), planes((words[lane] >> 32) as u32)];
            (low[lane], high[lane]) = (first & 0xffff | second << 16, first >> 16 | second & 0xffff_0000);
        }
        Self { low, high, outside }
    }

    /// The bases from `first` on, as many as a word takes.
    #[inline(always)]
    fn part<W: Word>(&self, first: usize) -> Planes<W, N> {
        let mut part = Planes { low: [W::zero(); N], high: [W::zero(); N], outside: [W::zero(); N] };
        for lane in 0..N {
            part.low[lane] = W::of(self.low[lane] >> first);
            part.high[lane] = W::of(self.high[lane] >> first);
            part.outside[lane] = W::of(self.outside[lane] >> first);
        }
        part
    }
}

impl<W: Word, const N: usize> Planes<W, N> {
    /// One lane's planes once `count` bases of `feed` have come in at the top.
    #[inline(always)]
    fn fed(&self, feed: &Self, lane: usize, count: usize) -> [W; 3] {
        let fed = |plane: &[W; N], feed: &[W; N]| plane[lane] >> 1 >> (count - 1) | feed[lane] << (W::BITS - count);
        [fed(&self.low, &feed.low), fed(&self.high, &feed.high), fed(&self.outside, &feed.outside)]
    }

    #[inline(always)]
    fn take(&mut self, feed: &Self) {
        for lane in 0..N {
            [self.low[lane], self.high[lane], self.outside[lane]] = self.fed(feed, lane, W::PART);
        }
    }
}

/// The low bits of 16 bases, and above them their high bits.
#[inline(always)]
fn planes(bases: u32) -> u32 {
    let swap = |word: u32, shift: u32, mask: u32| {
        let differing = (word ^ word >> shift) & mask;
        word ^ differing ^ differing << shift
    };
    swap(swap(swap(swap(bases, 1, 0x2222_2222), 2, 0x0c0c_0c0c), 4, 0x00f0_00f0), 8, 0x0000_ff00)
}

/// The 32 bases from `at` on, where those outside the sequence are arbitrary.
#[inline(always)]
fn word_at(sequence: Packed, at: i64) -> u64 {
    match at {
        0.. => sequence.word((at as usize).min(sequence.len())),
        -31.. => sequence.word(0) << (-2 * at),
        _ => 0,
    }
}

/// With `OVERLAP`, whatever lies outside a sequence matches anything, so a cost stays on its
/// diagonal from the point where that leaves a sequence. Without it, each column goes to `trace`.
#[inline(always)]
pub fn sweep<W: Word, const N: usize, const OVERLAP: bool>(
    lanes: &[Lane],
    state: &mut State<W, N>,
    trace: &mut [Moves<W, N>],
) {
    let columns = lanes.iter().map(|lane| i64::from(lane.columns)).max().unwrap_or(0);
    let mut now = *state;
    let mut rows = Planes::<W, N> { low: [W::zero(); N], high: [W::zero(); N], outside: [W::zero(); N] };
    for done in (-(W::BITS.max(BLOCK) as i64)..columns).step_by(BLOCK) {
        let feed = Planes::<u32, N>::fetch::<OVERLAP>(
            lanes,
            #[inline(always)]
            |lane| {
                let row = i64::from(lane.first_column) + done + lane.lowest_diagonal + W::BITS as i64 - 1;
                (lane.query, row, [row, lane.query.len() as i64 - row])
            },
        );
        if done < 0 {
            rows.take(&feed.part(BLOCK - W::PART));
            continue;
        }
        let bases = Planes::<u32, N>::fetch::<OVERLAP>(
            lanes,
            #[inline(always)]
            |lane| (lane.target, i64::from(lane.first_column) + done, [done, i64::from(lane.columns) - done]),
        );
        let left = (columns - done) as usize;
        for first in (0..BLOCK.min(left)).step_by(W::PART) {
            let (feed, bases) = (feed.part(first), bases.part(first));
            for step in 0..W::PART.min(left - first) {
                let moves = advance::<W, N, OVERLAP>(&mut now, [&rows, &feed, &bases], step);
                if !OVERLAP {
                    trace[done as usize + first + step] = moves;
                }
            }
            rows.take(&feed);
        }
    }
    *state = now;
}

/// Takes all lanes on to the column of this rank among `bases`.
#[inline(always)]
fn advance<W: Word, const N: usize, const OVERLAP: bool>(
    State { rising, falling, lowest_cost }: &mut State<W, N>,
    [rows, feed, bases]: [&Planes<W, N>; 3],
    step: usize,
) -> Moves<W, N> {
    let mut moves = Moves { diagonal: [W::zero(); N], choice: [W::zero(); N] };
    for lane in 0..N {
        let [low, high, outside] = rows.fed(feed, lane, step + 1);
        let spread = |plane: W| (plane << (W::BITS - 1 - step)).signed_shr(W::BITS as u32 - 1);
        let mut equal = !((low ^ spread(bases.low[lane])) | (high ^ spread(bases.high[lane])));
        if OVERLAP {
            equal = equal | outside | spread(bases.outside[lane]);
        }
        let (up, down) = (rising[lane], falling[lane]);
        // The cells that cost the same as the one before them on their diagonal.
        let level = ((equal & up).wrapping_add(&up) ^ up) | equal | down;
        let (grows, shrinks) = (down | !(up | level), up & level);
        falling[lane] = level >> 1 & grows;
        rising[lane] = shrinks | !(level >> 1 | grows);
        if OVERLAP {
            lowest_cost[lane] = lowest_cost[lane] + (!level & W::one());
        }
        moves.diagonal[lane] = equal | !level;
        moves.choice[lane] = equal | level & (rising[lane] << 1 | W::one() << (W::BITS - 1));
    }
    moves
}
