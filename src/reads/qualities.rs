//! A read's qualities as the store keeps them.

use std::borrow::Cow;

/// A read's quality classes, at four bits a base. The first of a byte's two is in its low bits.
pub struct Qualities<'a>(pub(super) Cow<'a, [u8]>);

impl Qualities<'_> {
    /// An index into [`super::pack::QUALITY_CLASSES`].
    #[inline(always)]
    pub fn class(&self, at: usize) -> u8 {
        self.0[at / 2] >> (at % 2 * 4) & 15
    }
}
