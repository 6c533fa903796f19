//! The flavour of `Arc`, which the crate root re-exports.

macro_rules! by_flavour {
    ($threaded:literal, $local:literal) => { $threaded };
    ({ $($threaded:tt)* } { $($local:tt)* }) => { $($threaded)* };
}

#[path = "api/mod.rs"]
mod api;
mod ref_swap;
mod reference_queue;

use std::marker::{PhantomData, Send as Sendable};
use std::sync::{Arc, Weak};

pub use api::*;
pub use ref_swap::RefSwap;
pub use reference_queue::ReferenceQueue;

use crate::exit;
use crate::flavour::Threaded as Own;

type Strong<T> = Arc<T>;
type Marker = PhantomData<()>;

// Here and not in `api`, because errors quote it, and a macro would clutter them.
impl<T: Send + Sync + ?Sized + 'static> Weakrefable for Slotted<T> {
    fn weakref_slot(&self) -> &Slot {
        &self.0.slot
    }
}

/// Runs, newest first, every live finalizer that is set to run at exit.
///
/// This happens by itself when `main` returns or panics and on [`std::process::exit`], and leaves
/// the exit status alone. It does not happen on an abort or a fatal signal. Call it yourself:
///
/// - from a Ctrl-C handler that runs on an ordinary thread, before exiting. It is not safe inside
///   a raw signal handler.
/// - at the end of `main`, if finalizers need thread-locals, which may be gone by exit.
/// - before `process::exit` on Windows, where that bypasses the C runtime and so skips the pass.
/// - on targets that are neither Unix nor Windows, such as WebAssembly, which have no such pass.
///
/// Finalizers that those functions make are run too, but not ones that other threads make
/// meanwhile, so the pass always ends. A forked child skips those that it inherited. Panics go to
/// the [unraisable hook](crate::set_unraisable_hook). A finalizer that runs at exit must not call
/// `process::exit` again, which may abort.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{Slotted, finalize, run_exit_finalizers};
///
/// let journal = Arc::new(Slotted::new("journal"));
/// let flush = finalize(&journal, || println!("flushed"));
/// run_exit_finalizers();
/// assert!(!flush.is_alive());
/// ```
#[doc(alias = "atexit")]
pub fn run_exit_finalizers() {
    exit::run_pass::<Own>();
}
