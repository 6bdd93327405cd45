//! Giving freed memory back.

/// Hands freed pages back to the system, so that they do not add to the peak of what comes next. Large arrays are
/// mapped afresh, and never reuse them.
pub fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: malloc_trim touches only free chunks, under malloc's own locks.
    unsafe {
        libc::malloc_trim(0);
    }
}
