//! Settings of the C library's allocator. The binary's own allocator is in `main.rs`.

/// Call before any thread starts.
pub fn tune_malloc() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: mallopt takes plain integers, and no other thread is inside malloc yet.
    unsafe {
        const HUGE_PAGE: i32 = 2 << 20;
        // Left alone, glibc raises this threshold to 32 MB, and then keeps large freed arrays resident.
        libc::mallopt(libc::M_MMAP_THRESHOLD, HUGE_PAGE);
        // Scratch space that is freed and taken again in a loop should not be faulted in each time.
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * HUGE_PAGE);
        if super::memory::address_space_limit().is_some() {
            // Each further arena reserves 64 MB of addresses.
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }
}
