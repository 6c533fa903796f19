mod forward;

use std::borrow::Borrow;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::raw::slotted_slice;
use crate::{Slot, Weakrefable};

/// Adds a slot to a type that cannot have one: an enum, a closure, a `Mutex`, another crate's type.
///
/// It dereferences to the value, and compares, hashes and prints as the value does. The slot comes
/// first, so callbacks run before the value's destructor.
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
#[repr(C)]
pub struct Slotted<T: ?Sized> {
    slot: Slot,
    value: T,
}

impl<T> Slotted<T> {
    /// Wraps `value`.
    #[inline]
    pub const fn new(value: T) -> Self {
        Self { slot: Slot::new(), value }
    }

    /// Unwraps the value. The slot drops, so this is the object's death.
    ///
    /// It is not a method, so that it cannot hide one of the value's.
    pub fn into_inner(this: Self) -> T {
        this.value
    }
}

impl Slotted<str> {
    /// Puts a string and its slot in one allocation.
    ///
    /// ```
    /// let word = weakref_core::Slotted::new_str("tide");
    /// assert_eq!(word.to_uppercase(), "TIDE");
    /// ```
    pub fn new_str(text: impl AsRef<str>) -> Arc<Self> {
        slotted_slice::from_str(text.as_ref())
    }
}

impl<T> Slotted<[T]> {
    /// Puts a slice and its slot in one allocation.
    ///
    /// ```
    /// let primes = weakref_core::Slotted::new_slice(vec![2, 3, 5]);
    /// assert_eq!(primes[1..], [3, 5]);
    /// ```
    pub fn new_slice(items: impl Into<Vec<T>>) -> Arc<Self> {
        slotted_slice::from_vec(items.into()).into()
    }
}

impl<T: Send + Sync + ?Sized + 'static> Weakrefable for Slotted<T> {
    #[inline]
    fn weakref_slot(&self) -> &Slot {
        &self.slot
    }
}

impl<T> From<T> for Slotted<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized> Deref for Slotted<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: ?Sized> DerefMut for Slotted<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T: ?Sized> AsRef<T> for Slotted<T> {
    fn as_ref(&self) -> &T {
        &self.value
    }
}

impl<T: ?Sized> Borrow<T> for Slotted<T> {
    #[inline]
    fn borrow(&self) -> &T {
        &self.value
    }
}

impl Borrow<str> for Slotted<String> {
    #[inline]
    fn borrow(&self) -> &str {
        &self.value
    }
}

impl<T> Borrow<[T]> for Slotted<Vec<T>> {
    #[inline]
    fn borrow(&self) -> &[T] {
        &self.value
    }
}
