//! The live finalizers: what a flavour's record does, and the thread-safe flavour's.

use std::cell::RefCell;
use std::collections::HashMap;
use std::mem::ManuallyDrop;
use std::ptr;

use crate::engine::list::AnyHandle;
use crate::flavour::{Flavour, Threaded};
use crate::platform::containers::{BuildNumberHasher, is_sparse};
use crate::platform::process::PerProcess;
use crate::platform::sync::atomic::{AtomicU64, Ordering::Relaxed};
use crate::platform::sync::{global, thread_local};
use crate::platform::threads::{Padded, thread_number};
use crate::raw::lock::Mutex;

/// Runs a finalizer if it is alive and wants to run at exit, and tells whether it did.
pub(crate) type Run<F> = fn(&AnyHandle<F>) -> bool;

#[derive(Clone)]
pub(crate) struct Listing<F: Flavour> {
    pub(super) serial: u64,
    pub(super) node: AnyHandle<F>,
    pub(super) run: Run<F>,
}

/// The newest stands apart, because most objects die before their thread makes another finalizer.
pub(crate) struct Listings<F: Flavour> {
    newest: Option<Listing<F>>,
    older: HashMap<u64, Listing<F>, BuildNumberHasher>,
}

impl<F: Flavour> Listings<F> {
    pub(super) const fn new() -> Self {
        Self { newest: None, older: HashMap::with_hasher(BuildNumberHasher::new()) }
    }

    #[inline(always)]
    fn insert(&mut self, listing: Listing<F>) {
        if let Some(older) = self.newest.replace(listing) {
            self.insert_older(older);
        }
    }

    #[inline(never)]
    fn insert_older(&mut self, listing: Listing<F>) {
        self.older.insert(listing.serial, listing);
    }

    #[inline(always)]
    fn remove(&mut self, serial: u64) {
        if self.newest.take_if(|newest| newest.serial == serial).is_none() {
            self.remove_older(serial);
        }
    }

    #[inline(never)]
    fn remove_older(&mut self, serial: u64) {
        self.older.remove(&serial);
        if is_sparse(self.older.len(), self.older.capacity()) {
            self.older.shrink_to(self.older.len() * 2);
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Listing<F>> {
        self.older.values().chain(&self.newest)
    }

    pub(super) fn free_if_empty(&mut self) {
        if self.older.is_empty() {
            self.older.shrink_to_fit();
        }
    }
}

/// While this thread runs an exit pass, the finalizers that it has made since the last step.
pub(super) type MadeInPass<F> = Option<Vec<Listing<F>>>;

/// A flavour's record of its live finalizers.
pub(crate) trait Registry: Flavour {
    /// Where in the record a finalizer is.
    type Place: Copy;

    fn choose_place() -> Self::Place;
    /// Rises with each finalizer made.
    fn serial(place: Self::Place) -> u64;
    /// Whether a forked child has this finalizer from its parent.
    fn is_inherited(place: Self::Place) -> bool;
    /// May do nothing to listings that a forked child inherited.
    fn edit(place: Self::Place, change: impl FnOnce(&mut Listings<Self>));
    /// Leaves out those that a forked child inherited.
    fn all() -> Vec<Listing<Self>>;
    fn made_in_pass<R>(change: impl FnOnce(&mut MadeInPass<Self>) -> R) -> R;
    /// Safe to call in a fork handler.
    fn abandon();

    #[inline(always)]
    fn list(place: Self::Place, node: AnyHandle<Self>, run: Run<Self>) {
        let listing = Listing { serial: Self::serial(place), node, run };
        Self::made_in_pass(|made| made.iter_mut().for_each(|made| made.push(listing.clone())));
        Self::edit(place, |listings| listings.insert(listing));
    }

    /// The caller has a handle of its own, so dropping the listing's runs no destructor.
    #[inline(always)]
    fn unlist(place: Self::Place) {
        Self::edit(place, |listings| listings.remove(Self::serial(place)));
    }
}

const STRIPES: usize = if cfg!(weakref_shuttle) { 2 } else { 64 };

/// Each thread lists its finalizers in a stripe of its own, until there are more threads than that.
pub(crate) struct OfProcess {
    stripes: [Padded<Mutex<Threaded, Listings<Threaded>>>; STRIPES],
}

global! { static OF_PROCESS: PerProcess<OfProcess> = PerProcess::new(); }
global! { static NEXT_SERIAL: Padded<AtomicU64> = Padded(AtomicU64::new(0)); }

// It has no destructor, because finalizers run during and after those.
thread_local! {
    static MADE_IN_PASS: ManuallyDrop<RefCell<MadeInPass<Threaded>>> =
        const { ManuallyDrop::new(RefCell::new(None)) };
}

impl OfProcess {
    /// False in a forked child, of the parent's.
    #[inline]
    fn is_current(&self) -> bool {
        OF_PROCESS.get().is_some_and(|current| ptr::eq(current, self))
    }
}

impl Registry for Threaded {
    /// The last two are a stripe and a serial number.
    type Place = (&'static OfProcess, usize, u64);

    #[inline]
    fn choose_place() -> Self::Place {
        let registry = OF_PROCESS.get_or_init(|| OfProcess {
            stripes: std::array::from_fn(|_| Padded(Mutex::new(Listings::new()))),
        });
        (registry, thread_number() % STRIPES, NEXT_SERIAL.0.fetch_add(1, Relaxed))
    }

    fn serial((.., serial): Self::Place) -> u64 {
        serial
    }

    #[inline]
    fn is_inherited((registry, ..): Self::Place) -> bool {
        !registry.is_current()
    }

    #[inline(always)]
    fn edit((registry, stripe, _): Self::Place, change: impl FnOnce(&mut Listings<Self>)) {
        // In a forked child the parent's registry may be locked for good.
        if registry.is_current() {
            change(&mut registry.stripes[stripe].0.lock());
        }
    }

    fn all() -> Vec<Listing<Self>> {
        let mut all = Vec::new();
        for stripe in OF_PROCESS.get().into_iter().flat_map(|registry| &registry.stripes) {
            all.extend(stripe.0.lock().iter().cloned());
        }
        all
    }

    #[inline]
    fn made_in_pass<R>(change: impl FnOnce(&mut MadeInPass<Self>) -> R) -> R {
        MADE_IN_PASS.with(|made| change(&mut made.borrow_mut()))
    }

    fn abandon() {
        OF_PROCESS.abandon();
    }
}

#[cfg(all(test, not(any(weakref_shuttle, target_family = "wasm"))))]
mod tests {
    use std::thread;

    use super::{Registry, Threaded};

    #[test]
    fn threads_list_their_finalizers_under_different_locks() {
        let stripe = || Threaded::choose_place().1;
        let [first, second] = [(); 2].map(|()| thread::spawn(stripe).join().unwrap());
        assert_ne!(first, second);
    }
}
