//! The memory that this process holds, and how it gets more.

use std::alloc::{GlobalAlloc, Layout, System};

/// The most bytes that have been resident at once.
pub fn peak() -> u64 {
    // Linux's getrusage also counts the program that started this one, so /proc comes first.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kilobytes = line.and_then(|line| line.split_whitespace().next()?.parse::<u64>().ok());
    kilobytes.map_or_else(peak_by_getrusage, |kilobytes| kilobytes << 10)
}

fn peak_by_getrusage() -> u64 {
    // SAFETY: rusage holds only integers, so zeros are valid, and the call writes only to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    (usage.ru_maxrss as u64) << if cfg!(target_os = "macos") { 0 } else { 10 }
}

/// The machine's bytes of memory.
pub fn physical() -> u64 {
    // SAFETY: sysconf takes and returns plain integers.
    let (pages, page) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    if pages > 0 && page > 0 { pages as u64 * page as u64 } else { u64::MAX }
}

/// The limit of `ulimit -v` or `-d`, with which Torque and Grid Engine hold a job to its memory.
pub fn address_space_limit() -> Option<u64> {
    let limits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: the call writes only to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur
    });
    limits.into_iter().filter(|&limit| limit != libc::RLIM_INFINITY).min()
}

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
        if address_space_limit().is_some() {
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
