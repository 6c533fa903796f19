//! Shrinks heavy loops, so that a plain `cargo test` is quick and the suites can run under valgrind and the like.

/// Enough to split a table, and to overflow a small stack.
const USUAL_LIMIT: usize = 20_000;

/// `full` divided by `WEAKREF_TEST_SCALE`, and at least 1. If that is not set, only the longest loops shrink.
pub fn scaled(full: usize) -> usize {
    let Ok(divisor) = std::env::var("WEAKREF_TEST_SCALE") else { return full.min(USUAL_LIMIT) };
    let divisor = divisor.parse().ok().filter(|&divisor: &f64| divisor > 0.0);
    ((full as f64 / divisor.expect("WEAKREF_TEST_SCALE is a number above zero")) as usize).max(1)
}
