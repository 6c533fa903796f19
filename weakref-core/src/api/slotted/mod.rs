mod forward;
#[allow(unsafe_code)]
pub(super) mod slices;

use super::Slot;
use crate::raw::value_first::ValueFirst;

/// Adds a slot to a type that cannot have one: an enum, a closure, a lock or cell, another crate's type.
///
/// It dereferences to the value, and compares, hashes and prints as the value does. The value drops
/// before the slot, so callbacks and finalizers find it destroyed.
///
/// ```
/// use std::fmt::Display;
#[doc = by_flavour!("use std::sync::Mutex;", "use std::cell::RefCell;")]
#[doc = uses!(Strong, {Ref, Slotted})]
///
#[doc = by_flavour!(
    "let counter = Arc::new(Slotted::new(Mutex::new(0)));
*Ref::new(&counter).upgrade().unwrap().lock().unwrap() += 1;
assert_eq!(*counter.lock().unwrap(), 1);

let shown: Arc<Slotted<dyn Display + Send + Sync>> = Arc::new(Slotted::new(1.5));",
    "let counter = Rc::new(Slotted::new(RefCell::new(0)));
*Ref::new(&counter).upgrade().unwrap().borrow_mut() += 1;
assert_eq!(*counter.borrow(), 1);

let shown: Rc<Slotted<dyn Display>> = Rc::new(Slotted::new(1.5));"
)]
/// assert_eq!(shown.to_string(), "1.5");
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
// `slices` relies on this layout.
#[repr(transparent)]
pub struct Slotted<T: ?Sized>(pub(crate) ValueFirst<Slot, T>);

impl<T> Slotted<T> {
    /// Wraps `value`.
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
