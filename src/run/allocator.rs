//! How this process gets memory, and gives it back.

use std::alloc::{GlobalAlloc, Layout, System};

/// Hands freed pages back to the system, so that one stage's leavings do not add to the next one's peak.
pub fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: malloc_trim touches only free chunks, under malloc's own locks.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Call before any thread starts.
pub fn tune_malloc() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: mallopt takes plain integers, and no other thread is inside malloc yet.
    unsafe {
        // Left alone, glibc raises this threshold to 32 MB, and then keeps large freed arrays resident.
        libc::mallopt(libc::M_MMAP_THRESHOLD, HUGE_PAGE as i32);
        // Scratch space that is freed and taken again in a loop should not be faulted in each time.
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * HUGE_PAGE as i32);
        if super::memory::address_space_limit().is_some() {
            // Each further arena reserves 64 MB of addresses.
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }
}

const HUGE_PAGE: usize = 2 << 20;

/// The system's allocator, with huge pages for large arrays and a plain message when memory runs out.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: every call goes to `System` with the caller's arguments, and returns its block unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        out_of_memory();
    }
    #[cfg(target_os = "linux")]
    if size >= 2 * HUGE_PAGE {
        // The advice covers malloc's header too: a mapping that is split in two cannot be grown in place.
        let header = block.addr() % 4096;
        // SAFETY: this advice changes how pages are backed, never their content.
        unsafe { libc::madvise(block.wrapping_sub(header).cast(), size + header, libc::MADV_HUGEPAGE) };
    }
    block
}

#[cold]
fn out_of_memory() -> ! {
    let message = "error: the system refused more memory; raise the job's limit, or lower --max-memory\n";
    // SAFETY: the pointer and length describe `message`, and neither call allocates.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(1)
    }
}
