//! The memory that this process holds, and may hold.

use super::usage;

/// The most bytes that have been resident at once.
pub fn peak() -> u64 {
    // Linux's getrusage also counts the program that started this one, so /proc comes first.
    #[cfg(target_os = "linux")]
    if let Some(bytes) = peak_by_proc() {
        return bytes;
    }
    usage::peak_bytes()
}

#[cfg(target_os = "linux")]
fn peak_by_proc() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// The machine's bytes of memory.
pub fn physical() -> u64 {
    // SAFETY: sysconf takes and returns plain integers.
    let (pages, page) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    if pages > 0 && page > 0 { pages as u64 * page as u64 } else { u64::MAX }
}

/// The limit of `ulimit -v` or `-d`, with which Torque and Grid Engine hold a job to its memory.
pub fn address_space_limit() -> Option<u64> {
    [soft_limit(libc::RLIMIT_AS as _), soft_limit(libc::RLIMIT_DATA as _)].into_iter().flatten().min()
}

/// The limit of `ulimit -m`, which Linux records but does not enforce.
pub fn resident_limit() -> Option<u64> {
    soft_limit(libc::RLIMIT_RSS as _)
}

fn soft_limit(resource: i64) -> Option<u64> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the call writes only to `limit`.
    unsafe { libc::getrlimit(resource as _, &mut limit) };
    Some(limit.rlim_cur).filter(|&limit| limit != libc::RLIM_INFINITY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_peak_is_in_bytes_too() {
        let held = std::hint::black_box(vec![1u8; 32 << 20]);
        for peak in [peak(), usage::peak_bytes()] {
            assert!((held.len() as u64..physical()).contains(&peak), "{peak}");
        }
    }
}
