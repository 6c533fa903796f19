//! A pair that drops against the order of its fields. A value that may be unsized has to be the last
//! field, and yet it must be gone before its slot reports the death.

use std::mem::ManuallyDrop;
use std::ptr;

/// Drops the value and then the slot, also if the value's destructor panics.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
// `Slotted`'s strings and slices rely on this layout.
#[repr(C)]
pub(crate) struct ValueFirst<S, T: ?Sized> {
    pub(crate) slot: S,
    pub(crate) value: ManuallyDrop<T>,
}

impl<S, T> ValueFirst<S, T> {
    pub(crate) const fn new(slot: S, value: T) -> Self {
        Self { slot, value: ManuallyDrop::new(value) }
    }

    /// Drops the slot.
    pub(crate) fn into_value(self) -> T {
        let mut this = ManuallyDrop::new(self);
        // SAFETY: `this` is never dropped or used again, so each field is taken once.
        let (slot, value) = unsafe { (ptr::read(&this.slot), ManuallyDrop::take(&mut this.value)) };
        drop(slot);
        value
    }
}

impl<S, T: ?Sized> Drop for ValueFirst<S, T> {
    fn drop(&mut self) {
        // SAFETY: only `into_value` takes the value out, and then this does not run.
        unsafe { ManuallyDrop::drop(&mut self.value) }
    }
}
