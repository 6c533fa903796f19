//! Ways to see what ran, and what was dropped.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::{fmt, mem};

/// Runs a closure when it is dropped.
pub struct OnDrop(Option<Box<dyn FnOnce() + Send + Sync>>);

impl OnDrop {
    pub fn new(action: impl FnOnce() + Send + Sync + 'static) -> Self {
        Self(Some(Box::new(action)))
    }
}

impl Drop for OnDrop {
    fn drop(&mut self) {
        if let Some(action) = self.0.take() {
            action();
        }
    }
}

impl fmt::Debug for OnDrop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("OnDrop")
    }
}

/// A value whose drop runs `action`. Unlike an `OnDrop`, it is `Send` only if `action` is.
pub fn on_drop<F: FnOnce()>(action: F) -> impl Sized {
    struct Guard<F: FnOnce()>(Option<F>);

    impl<F: FnOnce()> Drop for Guard<F> {
        fn drop(&mut self) {
            self.0.take().unwrap()();
        }
    }

    Guard(Some(action))
}

/// Counts calls or drops. Clones share the count.
#[derive(Clone, Debug, Default)]
pub struct Counter(Arc<AtomicUsize>);

impl Counter {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn get(&self) -> usize {
        self.0.load(SeqCst)
    }

    pub fn bump(&self) {
        self.0.fetch_add(1, SeqCst);
    }

    /// A finalizer's function that counts one.
    pub fn action(&self) -> impl Fn() + Send + Sync + use<> {
        let counter = self.clone();
        move || counter.bump()
    }

    /// A ref's or proxy's callback that counts one.
    pub fn callback<A>(&self) -> impl Fn(&A) + Send + Sync + use<A> {
        let counter = self.clone();
        move |_| counter.bump()
    }

    /// A value whose drop counts one.
    pub fn on_drop(&self) -> OnDrop {
        OnDrop::new(self.action())
    }
}

/// Records events in order. Clones share the record.
#[derive(Debug)]
pub struct Log<E = &'static str>(Arc<Mutex<Vec<E>>>);

impl<E: Send + Sync + 'static> Log<E> {
    pub fn new() -> Self {
        Self(Arc::default())
    }

    pub fn push(&self, event: E) {
        self.0.lock().unwrap().push(event);
    }

    /// The events since the last call.
    pub fn take(&self) -> Vec<E> {
        mem::take(&mut self.0.lock().unwrap())
    }

    /// A finalizer's function that records `event`.
    pub fn action(&self, event: E) -> impl FnOnce() + Send + Sync + use<E> {
        let log = self.clone();
        move || log.push(event)
    }

    /// A ref's or proxy's callback that records `event`.
    pub fn callback<A>(&self, event: E) -> impl FnOnce(&A) + Send + Sync + use<A, E> {
        let log = self.clone();
        move |_| log.push(event)
    }

    /// A value whose drop records `event`.
    pub fn on_drop(&self, event: E) -> OnDrop {
        OnDrop::new(self.action(event))
    }
}

impl<E> Clone for Log<E> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// The value's hash under fixed keys.
pub fn hash_of(value: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A collection's listener that records what it hears.
pub fn logging<T, Cause>(log: &Log<(T, Cause)>) -> impl Fn(T, Cause) + use<T, Cause>
where
    (T, Cause): Send + Sync + 'static,
{
    let log = log.clone();
    move |half, cause| log.push((half, cause))
}

pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}
