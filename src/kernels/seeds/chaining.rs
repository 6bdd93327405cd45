//! The rules by which hits are chained.

/// Predecessors tried for each hit. Only tandem repeats interleave more diagonals than this.
pub const LOOK_BACK: usize = 24;
/// The unit of `drift`.
pub const DRIFT_UNIT: u32 = 256;

#[derive(Clone, Copy, Debug)]
pub struct Chaining {
    /// Bases that a seed covers.
    pub seed_len: u32,
    pub max_gap: u32,
    /// Between two hits, the diagonal may move by `max_jump` plus `drift` 256ths of the distance.
    pub max_jump: u32,
    pub drift: u32,
    pub min_seeds: u32,
    pub min_span: u32,
}
