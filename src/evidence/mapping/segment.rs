//! A stretch of a read that aligns to a target with no jump.

use std::ops::Range;

use crate::input::reads::ReadId;

#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub read: ReadId,
    pub target: u32,
    /// Counted from the start of the target's core, so a read that runs round a circle may lie outside it.
    pub on_target: Range<i32>,
    /// On the read's own strand.
    pub on_read: Range<u32>,
    /// The read runs along the target's other strand.
    pub reverse: bool,
    /// The places that a short read fits as well as this one, with its mate if it has one. 1 for a long read.
    pub copies: u8,
}

impl Segment {
    /// Where on the target the read comes into this segment.
    pub fn entry(&self) -> i32 {
        if self.reverse { self.on_target.end } else { self.on_target.start }
    }

    /// Where it leaves.
    pub fn exit(&self) -> i32 {
        if self.reverse { self.on_target.start } else { self.on_target.end }
    }
}
