//! Atomics whose read-modify-writes are a plain load and store in the local flavour.

use std::marker::PhantomData;
use std::ops::{BitAnd, BitOr};
use std::ptr;

use super::Flavour;
use crate::platform::sync::atomic::Ordering::{self, Relaxed};
use crate::platform::sync::atomic::{AtomicPtr, AtomicUsize};

pub(crate) struct AtomicCount<F>(AtomicUsize, PhantomData<F>);

/// Each gives the old value.
macro_rules! modify {
    ($($atomically:ident by $plainly:ident),*) => {$(
        #[inline]
        pub(crate) fn $atomically(&self, operand: usize, order: Ordering) -> usize {
            if F::IS_THREADED {
                return self.0.$atomically(operand, order);
            }
            let old = self.0.load(Relaxed);
            self.0.store(old.$plainly(operand), Relaxed);
            old
        }
    )*};
}

impl<F: Flavour> AtomicCount<F> {
    pub(crate) fn new(value: usize) -> Self {
        Self(AtomicUsize::new(value), PhantomData)
    }

    pub(crate) fn load(&self, order: Ordering) -> usize {
        self.0.load(order)
    }

    modify!(fetch_add by wrapping_add, fetch_sub by wrapping_sub, fetch_and by bitand, fetch_or by bitor);

    /// Gives the old value, unless `change` declines.
    #[inline]
    pub(crate) fn fetch_update(
        &self,
        order: Ordering,
        change: impl Fn(usize) -> Option<usize>,
    ) -> Option<usize> {
        if F::IS_THREADED {
            return self.0.fetch_update(order, Relaxed, change).ok();
        }
        let old = self.0.load(Relaxed);
        self.0.store(change(old)?, Relaxed);
        Some(old)
    }
}

pub(crate) struct AtomicPointer<F, T>(AtomicPtr<T>, PhantomData<F>);

impl<F, T> AtomicPointer<F, T> {
    pub(crate) const fn null() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()), PhantomData)
    }

    pub(crate) fn get_mut(&mut self) -> &mut *mut T {
        self.0.get_mut()
    }
}

impl<F: Flavour, T> AtomicPointer<F, T> {
    pub(crate) fn load(&self, order: Ordering) -> *mut T {
        self.0.load(if F::IS_THREADED { order } else { Relaxed })
    }

    pub(crate) fn store(&self, new: *mut T, order: Ordering) {
        self.0.store(new, if F::IS_THREADED { order } else { Relaxed });
    }

    pub(crate) fn swap(&self, new: *mut T, order: Ordering) -> *mut T {
        if F::IS_THREADED {
            return self.0.swap(new, order);
        }
        let old = self.0.load(Relaxed);
        self.0.store(new, Relaxed);
        old
    }

    /// Stores `new` if the value is `expected`, and tells whether it did.
    #[inline]
    pub(crate) fn replace_if(&self, expected: *mut T, new: *mut T, order: Ordering) -> bool {
        if F::IS_THREADED {
            return self.0.compare_exchange(expected, new, order, Relaxed).is_ok();
        }
        let is_expected = self.0.load(Relaxed) == expected;
        if is_expected {
            self.0.store(new, Relaxed);
        }
        is_expected
    }
}
