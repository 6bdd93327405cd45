//! What this process has used so far, as any Unix tells it.

use std::time::Duration;

/// Of all threads, in the program and in the kernel.
pub fn cpu_time() -> Duration {
    let duration = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1_000);
    let usage = usage();
    duration(usage.ru_utime) + duration(usage.ru_stime)
}

pub fn peak_bytes() -> u64 {
    let unit = if cfg!(target_os = "macos") { 1 } else { 1 << 10 };
    usage().ru_maxrss as u64 * unit
}

fn usage() -> libc::rusage {
    // SAFETY: rusage holds only integers, so zeros are valid, and the call writes only to it.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    }
}
