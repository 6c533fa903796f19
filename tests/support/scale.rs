//! Shrinks heavy loops, so that a plain `cargo test` is quick and the suites can run under valgrind and the like.

/// Enough to split a table, and to overflow a small stack.
const USUAL_LIMIT: usize = 20_000;

/// `full` divided by `WEAKREF_TEST_SCALE`, and at least 1. If that is not set, only the longest loops shrink.
pub fn scaled(full: usize) -> usize {
    divided(full).unwrap_or(full.min(USUAL_LIMIT))
}

/// Like [`scaled`], for a loop whose length only adds chances of a race or of a telling script.
/// If `WEAKREF_TEST_SCALE` is not set, a quarter of it runs.
pub fn tries(full: usize) -> usize {
    divided(full).unwrap_or(full.div_ceil(4).min(USUAL_LIMIT))
}

fn divided(full: usize) -> Option<usize> {
    let divisor = std::env::var("WEAKREF_TEST_SCALE").ok()?;
    let divisor = divisor.parse().ok().filter(|&divisor: &f64| divisor > 0.0);
    let divisor = divisor.expect("WEAKREF_TEST_SCALE is a number above zero");
    Some(((full as f64 / divisor) as usize).max(1))
}
