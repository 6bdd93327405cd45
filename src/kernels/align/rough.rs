//! How far two sequences stay related, to within a few dozen bases. A band follows the best diagonal, and is
//! scored once in a block of columns. Its cost does not grow with the differences, as that of the wavefront does.

use super::alignment::Anchor;
use super::sweep::{BLOCK, Lane, State, sweep};
use super::wavefront::DropOff;
use crate::kernels::dna::Packed;

/// The diagonals on each side of the best one. A longer gap would end the extension anyway.
const HALF_WIDTH: u32 = u32::BITS / 2;

/// Near the end of the best-scoring alignment of the two starts.
#[inline(always)]
pub fn extend_roughly(target: Packed, query: Packed, drop_off: DropOff) -> Anchor {
    let (target_len, query_len) = (target.len() as i32, query.len() as i32);
    let (mut band, mut column) = (MovingBand::new(), 0);
    let (mut best, mut best_score) = (Anchor::default(), 0);
    loop {
        let columns = (target_len - column).min(BLOCK as i32);
        band.advance(target, query, column as u32, columns as u32);
        column += columns;
        let (diagonal, edits) = band.centre_on_cheapest();
        let offset = column.min(query_len - diagonal);
        let score = 2 * offset + diagonal - drop_off.penalty * edits;
        if score > best_score {
            (best, best_score) = (Anchor { target: offset as u32, query: (offset + diagonal) as u32 }, score);
        }
        if score < best_score - drop_off.limit || offset == target_len || offset + diagonal == query_len {
            return best;
        }
    }
}

struct MovingBand {
    state: State<u32, 1>,
    lowest_diagonal: i32,
}

impl MovingBand {
    /// Each diagonal costs the gap that leads to it.
    #[inline(always)]
    fn new() -> Self {
        let below = (1 << HALF_WIDTH) - 1;
        let state = State { rising: [!below], falling: [below], lowest_cost: [HALF_WIDTH] };
        Self { state, lowest_diagonal: -(HALF_WIDTH as i32) }
    }

    #[inline(always)]
    fn advance(&mut self, target: Packed, query: Packed, first_column: u32, columns: u32) {
        let lane = Lane { target, query, first_column, columns, lowest_diagonal: self.lowest_diagonal.into() };
        sweep::<_, _, true>(&[lane], &mut self.state, &mut []);
    }

    /// Returns that diagonal and its cost. Those that come into the band are reached by a gap from its edge.
    #[inline(always)]
    fn centre_on_cheapest(&mut self) -> (i32, i32) {
        // The cheapest diagonal is the lowest, or lies at the foot of a fall.
        let (mut falls, mut cheapest) = (self.state.falling[0], (self.state.cost(0, 0), 0));
        while falls != 0 {
            let bit = falls.trailing_zeros() + 1;
            cheapest = cheapest.min((self.state.cost(0, bit), bit));
            falls &= falls - 1;
        }
        let (cost, bit) = cheapest;
        let (up, down) = (bit.saturating_sub(HALF_WIDTH), HALF_WIDTH.saturating_sub(bit));
        self.state = State {
            rising: [(self.state.rising[0] >> up | !(u32::MAX >> 1 >> up)) << down],
            falling: [self.state.falling[0] >> up << down | ((1 << down) - 1)],
            lowest_cost: [self.state.cost(0, up) + down],
        };
        self.lowest_diagonal += bit as i32 - HALF_WIDTH as i32;
        (self.lowest_diagonal + HALF_WIDTH as i32, cost as i32)
    }
}
