//! The registry of live finalizers, and the pass that runs them at exit.

use std::cell::RefCell;
use std::collections::HashMap;
use std::mem::{self, ManuallyDrop};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::death;
use crate::raw::node::AnyHandle;
use crate::raw::process::{self, PerProcess};
use crate::sync::{self, BuildNumberHasher, Mutex, Padded, global, is_sparse, lock, thread_local};

const STRIPES: usize = if cfg!(weakref_shuttle) { 2 } else { 64 };

type Stripe = Mutex<HashMap<u64, Listing, BuildNumberHasher>>;

/// Each thread lists its finalizers in a stripe of its own, until there are more threads than that.
struct Registry {
    stripes: [Padded<Stripe>; STRIPES],
    next_serial: AtomicU64,
}

global! { static REGISTRY: PerProcess<Registry> = PerProcess::new(); }
static HANDLERS_INSTALLED: AtomicBool = AtomicBool::new(false);
static EXIT_IS_OVER: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// While this thread runs a pass, the finalizers that it has made since the last step. It has
    /// no destructor, because the pass comes after those.
    static MADE_IN_PASS: ManuallyDrop<RefCell<Option<Vec<Listing>>>> =
        const { ManuallyDrop::new(RefCell::new(None)) };
}

#[derive(Clone)]
pub(super) struct Listing {
    pub(super) node: AnyHandle,
    /// Runs the finalizer if it is alive and wants to run at exit, and tells whether it did.
    pub(super) run: fn(&AnyHandle) -> bool,
}

/// A finalizer's place in the registry.
pub(super) struct Ticket {
    registry: &'static Registry,
    stripe: &'static Stripe,
    serial: u64,
}

impl Ticket {
    pub(super) fn issue() -> Self {
        let registry = REGISTRY.get_or_init(|| {
            // No `Once`, which a fork could leave locked. A race installs a harmless second copy.
            if !HANDLERS_INSTALLED.load(Relaxed) {
                process::install(at_exit, in_forked_child);
                HANDLERS_INSTALLED.store(true, Relaxed);
            }
            Registry {
                stripes: std::array::from_fn(|_| Padded::default()),
                next_serial: AtomicU64::new(0),
            }
        });
        Self {
            registry,
            stripe: &registry.stripes[sync::thread_number() % STRIPES].0,
            serial: registry.next_serial.fetch_add(1, Relaxed),
        }
    }

    pub(super) fn list(&self, listing: Listing) {
        MADE_IN_PASS.with(|made| {
            if let Some(made) = made.borrow_mut().as_mut() {
                made.push(listing.clone());
            }
        });
        lock(self.stripe).insert(self.serial, listing);
    }

    pub(super) fn unlist(&self) {
        // In a forked child the parent's registry may be locked for good.
        if !REGISTRY.get().is_some_and(|current| ptr::eq(current, self.registry)) {
            return;
        }
        let mut stripe = lock(self.stripe);
        stripe.remove(&self.serial);
        let len = stripe.len();
        if is_sparse(len, stripe.capacity()) {
            stripe.shrink_to(len * 2);
        }
    }
}

/// Whether the process's own exit pass has ended. No finalizer's function starts after that.
pub(super) fn is_over() -> bool {
    EXIT_IS_OVER.load(Relaxed)
}

extern "C" fn at_exit() {
    death::restart_nesting();
    run_exit_finalizers();
    EXIT_IS_OVER.store(true, Relaxed);
}

extern "C" fn in_forked_child() {
    REGISTRY.abandon();
}

/// Runs, newest first, every live finalizer that is set to run at exit.
///
/// This happens by itself when `main` returns or panics and on [`std::process::exit`], and leaves
/// the exit status alone. It does not happen on an abort or a fatal signal. Call it yourself:
///
/// - from a Ctrl-C handler that runs on an ordinary thread, before exiting. It is not safe inside
///   a raw signal handler.
/// - at the end of `main`, if finalizers need thread-locals, which may be gone by exit.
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
    let Some(registry) = REGISTRY.get().filter(|_| !is_over()) else { return };
    let outer_pass = MADE_IN_PASS.with(|made| made.replace(Some(Vec::new())));
    let mut oldest_first = registry.oldest_first();
    // A finalizer may turn `atexit` on for one that was passed over, so go round until none runs.
    let mut ran_any = true;
    while mem::take(&mut ran_any) {
        let mut passed_over = Vec::new();
        while let Some(listing) = oldest_first.pop() {
            if (listing.run)(&listing.node) {
                ran_any = true;
                MADE_IN_PASS.with(|made| {
                    oldest_first.extend(made.replace(Some(Vec::new())).into_iter().flatten());
                });
            } else {
                passed_over.push(listing);
            }
        }
        oldest_first.extend(passed_over.into_iter().rev());
    }
    MADE_IN_PASS.with(|made| made.replace(outer_pass));
}

impl Registry {
    fn oldest_first(&self) -> Vec<Listing> {
        let mut all = Vec::new();
        for stripe in &self.stripes {
            all.extend(lock(&stripe.0).iter().map(|(&serial, listing)| (serial, listing.clone())));
        }
        all.sort_unstable_by_key(|&(serial, _)| serial);
        all.into_iter().map(|(_, listing)| listing).collect()
    }
}

#[cfg(all(test, not(weakref_shuttle)))]
mod tests {
    use std::{ptr, thread};

    use super::Ticket;

    #[test]
    fn threads_list_their_finalizers_under_different_locks() {
        let [first, second] = [(); 2].map(|()| thread::spawn(Ticket::issue).join().unwrap());
        assert!(!ptr::eq(first.stripe, second.stripe));
    }
}
