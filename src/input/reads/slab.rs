//! Large pieces of memory that hold packed reads and are never moved.

use std::borrow::Cow;
use std::sync::Arc;

use super::spill::Spill;
use crate::error::Result;
use crate::kernels::dna::PADDING;

/// Bases, and after them qualities: those of the bases at `start` lie at `capacity + 2 * start`.
/// What is never written is never resident, and large slabs get huge pages from the allocator.
#[derive(Default)]
pub struct Slab {
    pub bytes: Vec<u8>,
    capacity: usize,
    taken: usize,
    holds_qualities: bool,
    /// The file that has the qualities instead, and where they start in it.
    spilled: Option<(Arc<Spill>, u64)>,
}

impl Slab {
    /// Zeroed room for `capacity` bytes of bases, and for their qualities.
    pub fn new(capacity: usize) -> Self {
        Self { bytes: vec![0; 3 * capacity], capacity, ..Self::default() }
    }

    pub fn from_bases(bytes: Vec<u8>) -> Self {
        Self { bytes, ..Self::default() }
    }

    pub fn room(&self) -> usize {
        self.capacity - self.taken
    }

    /// Sets aside `len` bytes: their start, the bytes, and twice as many for their qualities
    /// unless those are spilled.
    pub fn take(&mut self, len: usize, has_qualities: bool) -> (usize, &mut [u8], Option<&mut [u8]>) {
        let start = self.taken;
        self.taken += len;
        self.holds_qualities |= has_qualities;
        let (bases, qualities) = self.bytes.split_at_mut(self.capacity);
        (start, &mut bases[start..self.taken], qualities.get_mut(2 * start..2 * self.taken))
    }

    /// Moves the qualities to a file, and gives their memory back.
    pub fn spill(&mut self, file: &Arc<Spill>) -> Result<()> {
        if self.spilled.is_none() {
            let offset = file.reserve(2 * self.capacity);
            if self.holds_qualities {
                file.write(offset, &self.bytes[self.capacity..][..2 * self.taken])?;
            }
            self.spilled = Some((file.clone(), offset));
            self.truncate(self.capacity);
        }
        Ok(())
    }

    /// Stores the qualities of the bases at `start`, if [`Self::take`] had no room for them.
    pub fn write_if_spilled(&self, start: usize, qualities: &[u8]) -> Result<()> {
        self.spilled.as_ref().map_or(Ok(()), |(file, offset)| file.write(offset + 2 * start as u64, qualities))
    }

    /// Gives back the addresses that nothing will use: some schedulers count them as memory.
    pub fn closed(mut self) -> Self {
        self.truncate(if self.holds_qualities { self.capacity + 2 * self.taken } else { self.taken });
        self
    }

    fn truncate(&mut self, len: usize) {
        self.bytes.truncate(len);
        self.bytes.shrink_to_fit();
    }

    /// [`PADDING`] arbitrary bytes follow these `len`.
    #[inline(always)]
    pub fn qualities(&self, start: usize, len: usize) -> Cow<'_, [u8]> {
        let Some((file, offset)) = &self.spilled else {
            return Cow::Borrowed(&self.bytes[self.capacity + 2 * start..][..len + PADDING]);
        };
        let mut bytes = vec![0; len + PADDING];
        file.read(offset + 2 * start as u64, &mut bytes[..len]);
        Cow::Owned(bytes)
    }
}
