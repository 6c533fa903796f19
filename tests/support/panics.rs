//! Catches panics, both those that propagate and those that a death swallows.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Once;

use weakref_core::set_unraisable_hook;

/// The text of the panic that `work` must end in.
#[track_caller]
pub fn panic_message<R>(work: impl FnOnce() -> R) -> String {
    let Err(payload) = catch_unwind(AssertUnwindSafe(work)) else { panic!("expected a panic") };
    match payload.downcast::<String>() {
        Ok(formatted) => *formatted,
        Err(payload) => payload.downcast_ref::<&str>().expect("a panic with text").to_string(),
    }
}

/// The texts that reach the unraisable hook on this thread during `work`.
///
/// The hook is one for the process, so a binary that uses this must not set its own.
pub fn unraisable_during(work: impl FnOnce()) -> Vec<String> {
    thread_local! {
        static CAUGHT: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
    }
    static INSTALL: Once = Once::new();

    INSTALL.call_once(|| {
        set_unraisable_hook(|panic| {
            let text = panic.message().unwrap_or_default().to_owned();
            let kept =
                CAUGHT.try_with(|caught| caught.borrow_mut().as_mut().map(|all| all.push(text)));
            if kept != Ok(Some(())) {
                eprintln!("{panic}");
            }
        });
    });
    let outer = CAUGHT.replace(Some(Vec::new()));
    work();
    CAUGHT.replace(outer).unwrap_or_default()
}
