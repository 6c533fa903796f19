//! Advice for the compiler and the processor. None of it changes what a program does.

/// Marks the branch that gives `result` as seldom taken.
#[inline(always)]
pub fn rarely<T>(result: T) -> T {
    #[cold]
    #[inline]
    fn cold() {}

    cold();
    result
}

/// Runs seldom needed `work` in a function of its own. Unlike [`rarely`], this outlasts the merging of branches.
#[cold]
#[inline(never)]
pub fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Starts to fetch the memory at any address, and does not wait for it.
#[inline(always)]
pub fn prefetch(_address: usize) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse", not(miri)))]
    // SAFETY: the target has SSE, and the instruction neither reads nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::without_provenance(_address));
    }
}
