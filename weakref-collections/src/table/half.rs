//! An entry's key and value are its halves. Each is owned or weak.

use std::mem;
use std::sync::{Arc, Weak};

use weakref_core::hook::postpone;
use weakref_core::{Slot, Weakrefable};

pub(crate) trait Half: Send + Sync + Sized + 'static {
    const IS_WEAK: bool;

    /// Keeps the half alive. It may be a last owner, so it is never dropped under a lock.
    type Hold: Send + Sync + 'static;
    /// What the user gets back.
    type Strong;

    fn is_alive(&self) -> bool;
    fn hold(&self) -> Option<Self::Hold>;
    fn slot(hold: &Self::Hold) -> Option<&Slot>;
    fn into_strong(self, hold: Self::Hold) -> Self::Strong;
    /// Drops it once this thread holds no lock.
    fn discard(self);
}

#[derive(Clone, PartialEq)]
pub(crate) struct Owned<T>(pub(crate) T);

impl<T: Send + Sync + 'static> Half for Owned<T> {
    const IS_WEAK: bool = false;

    type Hold = ();
    type Strong = T;

    fn is_alive(&self) -> bool {
        true
    }

    fn hold(&self) -> Option<()> {
        Some(())
    }

    fn slot((): &()) -> Option<&Slot> {
        None
    }

    fn into_strong(self, (): ()) -> T {
        self.0
    }

    fn discard(self) {
        if mem::needs_drop::<T>() {
            postpone(move || drop(self));
        }
    }
}

impl<T: Weakrefable + ?Sized> Half for Weak<T> {
    const IS_WEAK: bool = true;

    type Hold = Arc<T>;
    type Strong = Arc<T>;

    fn is_alive(&self) -> bool {
        self.strong_count() > 0
    }

    fn hold(&self) -> Option<Arc<T>> {
        self.upgrade()
    }

    fn slot(hold: &Arc<T>) -> Option<&Slot> {
        Some(hold.weakref_slot())
    }

    fn into_strong(self, hold: Arc<T>) -> Arc<T> {
        hold
    }

    fn discard(self) {}
}

/// The slots of a new entry's weak halves.
#[derive(Clone, Copy)]
pub(crate) struct Slots<'a> {
    pub(crate) key: Option<&'a Slot>,
    pub(crate) value: Option<&'a Slot>,
}

impl<'a> Slots<'a> {
    pub(crate) const NONE: Self = Self { key: None, value: None };

    pub(crate) fn of_key<T: Weakrefable + ?Sized>(key: &'a T) -> Self {
        Self { key: Some(key.weakref_slot()), value: None }
    }

    pub(crate) fn of_value<T: Weakrefable + ?Sized>(value: &'a T) -> Self {
        Self { key: None, value: Some(value.weakref_slot()) }
    }
}
