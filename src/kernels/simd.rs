//! Run-time choice of vector instructions.
//!
//! A kernel is an `#[inline(always)]` function, written over fixed-size arrays or slices so that
//! the compiler can vectorise it. [`Level::run`] compiles it once for each instruction set. The
//! portable build uses what every CPU of the architecture has: SSE2 or NEON.

use std::sync::LazyLock;

/// Values of 32 bits in the widest vector.
pub const LANES: usize = 16;
/// How many look-ups ahead a slot is fetched, to cover the latency of memory.
pub const LOOK_AHEAD: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Set {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(Set);

impl Level {
    pub fn best() -> Self {
        static BEST: LazyLock<Level> = LazyLock::new(|| Level::available().pop().unwrap_or(Level(Set::Portable)));
        *BEST
    }

    /// Every level that this CPU runs, narrowest first.
    pub fn available() -> Vec<Self> {
        let mut levels = vec![Self(Set::Portable)];
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! detected {
                ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
            }
            if detected!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt") {
                levels.push(Self(Set::Avx2));
                if detected!("avx512f", "avx512bw", "avx512dq", "avx512vl", "avx512cd") {
                    levels.push(Self(Set::Avx512));
                }
            }
        }
        levels
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Set::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => "AVX-512",
        }
    }

    /// Whether AVX2, BMI1 and BMI2 intrinsics may be called.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn has_avx2(self) -> bool {
        self.0 >= Set::Avx2
    }

    /// Whether PEXT and PDEP may be called, and are worth it. AMD's processors before Zen 3 take hundreds of cycles
    /// for each. They are the ones with SSE4a and no VAES.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn has_fast_bit_moves(self) -> bool {
        static IS_SLOW: LazyLock<bool> =
            LazyLock::new(|| is_x86_feature_detected!("sse4a") && !is_x86_feature_detected!("vaes"));
        self.has_avx2() && !*IS_SLOW
    }

    /// Runs `kernel` compiled for this level. Mark the closure `#[inline(always)]`, and whatever
    /// it calls: code that is not inlined stays portable.
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        match self.0 {
            Set::Portable => kernel(),
            // SAFETY: only `available` makes these levels, after it has detected their features.
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => unsafe { with_avx2(kernel) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => unsafe { with_avx512(kernel) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn with_avx2<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512cd")]
fn with_avx512<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}

/// Asks for `items[at]` to be brought into the cache. Any `at` is harmless.
#[inline(always)]
pub fn prefetch<T>(items: &[T], at: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults, whatever its address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch(items.as_ptr().wrapping_add(at).cast(), _MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, at);
}
