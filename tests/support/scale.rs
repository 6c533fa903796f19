//! Shrinks heavy loops, so that the suites can run under valgrind and the like.

/// `full`, divided by `WEAKREF_TEST_SCALE` if that is set, and at least 1.
pub fn scaled(full: usize) -> usize {
    let Ok(divisor) = std::env::var("WEAKREF_TEST_SCALE") else { return full };
    let divisor: std::num::NonZeroUsize =
        divisor.parse().expect("WEAKREF_TEST_SCALE is a whole number above zero");
    (full / divisor).max(1)
}
