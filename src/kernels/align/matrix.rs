//! Bit-parallel edit distance over the whole matrix (Myers 1999), a word for each 64 query bases. It takes
//! the same time for any number of edits, and so is for the windows that hold a burst of errors.

use super::alignment::{Anchor, Change, Diff};
use crate::kernels::dna::Packed;

/// 64 cells of one column.
#[derive(Clone, Copy, Default)]
struct Block {
    /// The cells that cost one more, and one less, than the one above.
    rising: u64,
    falling: u64,
    /// Those that cost the same as the one before them on their diagonal.
    level: u64,
}

/// Scratch space for one thread.
#[derive(Default)]
pub struct Matrix {
    /// For each word of the query, where it has each base.
    rows: Vec<[u64; 4]>,
    blocks: Vec<Block>,
}

impl Matrix {
    /// The blocks that a window takes.
    pub fn size([start, end]: [Anchor; 2]) -> usize {
        (end.target - start.target + 1) as usize * (end.query - start.query).div_ceil(64) as usize
    }

    /// Appends the differences of a best alignment from `start` to `end`, unless there are more than
    /// `max_edits`.
    pub fn align(
        &mut self,
        target: Packed,
        query: Packed,
        ends: [Anchor; 2],
        max_edits: i32,
        diffs: &mut Vec<Diff>,
    ) -> bool {
        let [start, end] = ends;
        if start.diagonal().abs_diff(end.diagonal()) > max_edits as u64 {
            return false;
        }
        self.fill(target, query, ends);
        let (first, words, mut at) = (diffs.len(), self.rows.len(), end);
        while at != start && diffs.len() - first <= max_edits as usize {
            let (column, row) = ((at.target - start.target) as usize, (at.query - start.query) as usize);
            let (in_target, in_query) = if column == 0 || row == 0 {
                (column > 0, row > 0)
            } else if target.base(at.target as usize - 1) == query.base(at.query as usize - 1) {
                at = Anchor { target: at.target - 1, query: at.query - 1 };
                continue;
            } else {
                let (block, bit) = (self.blocks[column * words + (row - 1) / 64], 1 << ((row - 1) % 64));
                let (substituted, inserted) = (block.level & bit == 0, block.rising & bit != 0);
                (substituted || !inserted, substituted || inserted)
            };
            at = Anchor { target: at.target - u32::from(in_target), query: at.query - u32::from(in_query) };
            let change = match (in_target, in_query) {
                (true, true) => Change::Substitution(query.base(at.query as usize)),
                (false, _) => Change::Insertion(query.base(at.query as usize)),
                (true, false) => Change::Deletion,
            };
            diffs.push(Diff { at, change });
        }
        let fits = diffs.len() - first <= max_edits as usize;
        diffs.truncate(if fits { diffs.len() } else { first });
        diffs[first..].reverse();
        fits
    }

    fn fill(&mut self, target: Packed, query: Packed, [start, end]: [Anchor; 2]) {
        let words = (end.query - start.query).div_ceil(64) as usize;
        self.rows.clear();
        self.rows.resize(words, [0; 4]);
        for (row, at) in (start.query..end.query).enumerate() {
            self.rows[row / 64][query.base(at as usize) as usize] |= 1 << (row % 64);
        }
        self.blocks.resize(self.blocks.len().max(Self::size([start, end])), Block::default());
        self.blocks[..words].fill(Block { rising: u64::MAX, falling: 0, level: 0 });
        for (column, at) in (start.target..end.target).enumerate() {
            let (before, blocks) = self.blocks[column * words..][..2 * words].split_at_mut(words);
            // Along the top row, each column costs one more.
            let (base, mut grew, mut shrank) = (target.base(at as usize) as usize, 1, 0);
            for ((block, &mut Block { rising, falling, .. }), rows) in blocks.iter_mut().zip(before).zip(&self.rows) {
                let equal = rows[base] | shrank;
                let level = ((equal & rising).wrapping_add(rising) ^ rising) | equal | falling;
                let (grows, shrinks) = (falling | !(rising | level), rising & level);
                let (grows_above, shrinks_above) = (grows << 1 | grew, shrinks << 1 | shrank);
                *block = Block { rising: shrinks_above | !(level | grows_above), falling: level & grows_above, level };
                (grew, shrank) = (grows >> 63, shrinks >> 63);
            }
        }
    }
}
