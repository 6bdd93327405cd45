//! The `boa` command. Its allocator is here, so that a program that uses the library keeps its own.

use std::alloc::{GlobalAlloc, Layout, System};

fn main() -> std::process::ExitCode {
    boa::main()
}

#[cfg(target_os = "linux")]
const TWO_HUGE_PAGES: usize = 4 << 20;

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
    if size >= TWO_HUGE_PAGES {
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
