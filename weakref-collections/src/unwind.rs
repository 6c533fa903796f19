/// Drops `surplus` and then gives `result`.
///
/// Rust leaks a result if a destructor panics while its function is returning. A leaked `Arc` would
/// never die, and a leaked reservation would block its key for ever. So a function that owns
/// something of the user's, such as a probe, ends with this.
pub(crate) fn after_dropping<R>(surplus: impl Sized, result: R) -> R {
    drop(surplus);
    result
}

/// `Option::unwrap_or`, by way of [`after_dropping`].
pub(crate) fn found_or<T>(found: Option<T>, ours: T) -> T {
    if let Some(found) = found { after_dropping(ours, found) } else { ours }
}
