//! Large pieces of memory that hold packed reads and are never moved.

/// Bases, and after them qualities: those of the bases at `start` lie at `capacity + 2 * start`.
/// What is never written is never resident, and large slabs get huge pages from the allocator.
#[derive(Default)]
pub struct Slab {
    pub bytes: Vec<u8>,
    capacity: usize,
    taken: usize,
    holds_qualities: bool,
}

impl Slab {
    /// Zeroed room for `capacity` bytes of bases, and for their qualities.
    pub fn new(capacity: usize) -> Self {
        Self { bytes: vec![0; 3 * capacity], capacity, taken: 0, holds_qualities: false }
    }

    pub fn from_bases(bytes: Vec<u8>) -> Self {
        Self { bytes, ..Self::default() }
    }

    pub fn room(&self) -> usize {
        self.capacity - self.taken
    }

    /// Sets aside `len` bytes: their start, the bytes, and twice as many for their qualities
    /// unless those were dropped.
    pub fn take(&mut self, len: usize, has_qualities: bool) -> (usize, &mut [u8], Option<&mut [u8]>) {
        let start = self.taken;
        self.taken += len;
        self.holds_qualities |= has_qualities;
        let (bases, qualities) = self.bytes.split_at_mut(self.capacity);
        (start, &mut bases[start..self.taken], qualities.get_mut(2 * start..2 * self.taken))
    }

    /// Gives the memory of the qualities back.
    pub fn drop_qualities(&mut self) {
        self.truncate(self.capacity);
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

    #[inline(always)]
    pub fn qualities(&self, start: usize, len: usize) -> &[u8] {
        &self.bytes[self.capacity + 2 * start..][..len]
    }
}
