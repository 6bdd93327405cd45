//! A read's qualities as the store keeps them.

use std::borrow::Cow;
use std::ops::Range;

/// A read's quality classes, at four bits a base. The first of a byte's two is in its low bits.
pub struct Qualities<'a>(pub(super) Cow<'a, [u8]>);

impl Qualities<'_> {
    /// An index into [`super::pack::QUALITY_CLASSES`].
    #[inline(always)]
    pub fn class(&self, at: usize) -> u8 {
        self.0[at / 2] >> (at % 2 * 4) & 15
    }

    /// The mean class of some bases. The range is rounded down to whole bytes.
    #[inline]
    pub fn mean_class(&self, range: Range<usize>) -> u8 {
        let bytes = &self.0[range.start / 2..range.end / 2];
        let sum: usize = bytes.iter().map(|&two| usize::from((two & 15) + (two >> 4))).sum();
        (sum / (2 * bytes.len()).max(1)) as u8
    }
}
