//! The bounds that all steps of phasing share.

pub const MOST_COPIES: usize = 6;
/// One read may be a chimera, or have an error.
pub const LINKING_READS: u32 = 2;
