use super::forward::acts_as_its_value;
use super::slot::Slot;
use super::weakrefable::Weakrefable;
use crate::raw::value_first::ValueFirst;

/// Adds a slot to a type that cannot have one: an enum, a closure, a `Mutex`, another crate's type.
///
/// It dereferences to the value, and compares, hashes and prints as the value does. The value drops
/// before the slot, so callbacks and finalizers find it destroyed.
///
/// ```
/// use std::fmt::Display;
/// use std::sync::{Arc, Mutex};
/// use weakref_core::{Ref, Slotted};
///
/// let counter = Arc::new(Slotted::new(Mutex::new(0)));
/// *Ref::new(&counter).upgrade().unwrap().lock().unwrap() += 1;
/// assert_eq!(*counter.lock().unwrap(), 1);
///
/// let shown: Arc<Slotted<dyn Display + Send + Sync>> = Arc::new(Slotted::new(1.5));
/// assert_eq!(shown.to_string(), "1.5");
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
// `slotted_slice` relies on this layout.
#[repr(transparent)]
pub struct Slotted<T: ?Sized>(ValueFirst<Slot, T>);

impl<T> Slotted<T> {
    /// Wraps `value`.
    #[inline]
    pub const fn new(value: T) -> Self {
        Self(ValueFirst::new(Slot::new(), value))
    }

    /// Unwraps the value. The slot drops, so this is the object's death.
    ///
    /// It is not a method, so that it cannot hide one of the value's.
    pub fn into_inner(this: Self) -> T {
        this.0.into_value()
    }
}

impl<T: Send + Sync + ?Sized + 'static> Weakrefable for Slotted<T> {
    #[inline]
    fn weakref_slot(&self) -> &Slot {
        &self.0.slot
    }
}

acts_as_its_value!(Slotted);
