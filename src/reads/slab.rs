//! Large pieces of memory that hold packed reads and are never moved.

/// Bytes of packed bases in a slab. Its untouched part costs nothing.
const CAPACITY: usize = 16 << 20;
const HUGE_PAGE: usize = 2 << 20;

/// Bases, and after them qualities: those of the bases at `start` lie at `quality_origin + 2 * start`.
#[derive(Default)]
pub struct Slab {
    pub bytes: Vec<u8>,
    quality_origin: usize,
    free: usize,
    end: usize,
}

impl Slab {
    /// Zeroed room for `len` bytes of bases and their qualities.
    pub fn exact(len: usize) -> Self {
        Self { bytes: vec![0; 3 * len], quality_origin: len, free: 0, end: len }
    }

    /// Room for at least `len` bytes, in huge pages: page faults would cost more than parsing.
    pub fn large(len: usize) -> Self {
        let len = len.max(CAPACITY);
        let mut bytes = vec![0; 3 * len + HUGE_PAGE];
        let free = bytes.as_ptr().align_offset(HUGE_PAGE);
        advise_huge_pages(&mut bytes[free..][..3 * len]);
        Self { bytes, quality_origin: len - free, free, end: free + len }
    }

    pub fn room(&self) -> usize {
        self.end - self.free
    }

    /// Sets aside `len` bytes: their start, the bytes, and twice as many for their qualities
    /// unless those were dropped.
    pub fn take(&mut self, len: usize) -> (usize, &mut [u8], Option<&mut [u8]>) {
        let start = self.free;
        self.free += len;
        let (bases, qualities) = self.bytes.split_at_mut(self.end);
        let first_quality = self.quality_origin + 2 * start - self.end;
        (start, &mut bases[start..start + len], qualities.get_mut(first_quality..first_quality + 2 * len))
    }

    /// Gives the memory of the qualities back.
    pub fn drop_qualities(&mut self) {
        self.bytes.truncate(self.end);
        self.bytes.shrink_to_fit();
    }

    #[inline(always)]
    pub fn qualities(&self, start: usize, len: usize) -> &[u8] {
        &self.bytes[self.quality_origin + 2 * start..][..len]
    }
}

fn advise_huge_pages(bytes: &mut [u8]) {
    #[cfg(target_os = "linux")]
    // SAFETY: the range is memory that we own, and this advice never changes its content.
    unsafe {
        libc::madvise(bytes.as_mut_ptr().cast(), bytes.len(), libc::MADV_HUGEPAGE);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = bytes;
}
