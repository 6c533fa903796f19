//! Builds a `Slotted` of either flavour around a slice or string whose length is known only at run
//! time. `Slotted` is laid out as in C: a slot, the value, and padding up to the alignment.

use std::alloc::{self, Layout};
use std::ptr;
use std::rc::Rc;
use std::sync::Arc;

use crate::{Slot, Slotted, local};

/// Allocates as `Box` does, and fills in a fresh `S` and then the items.
fn allocate_slice<S: Default, T>(mut items: Vec<T>) -> *mut [T] {
    const { assert!(size_of::<S>() > 0) };
    let (layout, offset) = Layout::new::<S>()
        .extend(Layout::for_value(items.as_slice()))
        .expect("the slice is too large");
    let layout = layout.pad_to_align();
    // SAFETY: the slot makes the size non-zero.
    let memory = unsafe { alloc::alloc(layout) };
    if memory.is_null() {
        alloc::handle_alloc_error(layout);
    }
    let len = items.len();
    // SAFETY: both fields lie within the layout, and the vector forgets the items that moved.
    unsafe {
        memory.cast::<S>().write(S::default());
        memory.add(offset).cast::<T>().copy_from_nonoverlapping(items.as_ptr(), len);
        items.set_len(0);
    }
    ptr::slice_from_raw_parts_mut(memory.cast(), len)
}

/// How many words have the size and alignment of an `S` followed by `text`.
fn words_for<S>(text: &str) -> usize {
    const { assert!(align_of::<S>() == align_of::<usize>() && align_of::<S>() == size_of::<usize>()) };
    (size_of::<S>() + text.len()).div_ceil(size_of::<usize>())
}

/// # Safety
/// `memory` is `words_for::<S>(text)` words that nobody else can reach.
#[inline]
unsafe fn fill_str<S: Default>(memory: *mut S, text: &str) -> *const [u8] {
    // SAFETY: the words have room for both.
    unsafe {
        memory.write(S::default());
        memory.add(1).cast::<u8>().copy_from_nonoverlapping(text.as_ptr(), text.len());
    }
    ptr::slice_from_raw_parts(memory.cast(), text.len())
}

/// An unsized `Slotted` that can be made in a `Box` from the owned form of its value.
pub(crate) trait BoxUp<Owned> {
    fn box_up(value: Owned) -> Box<Self>;
}

macro_rules! box_up {
    ($($slotted:ident)::+, $slot:ty) => {
        impl<T> BoxUp<Vec<T>> for $($slotted)::+<[T]> {
            fn box_up(items: Vec<T>) -> Box<Self> {
                // SAFETY: the allocation is a `Slotted<[T]>` in layout and contents.
                unsafe { Box::from_raw(allocate_slice::<$slot, T>(items) as *mut Self) }
            }
        }

        impl BoxUp<String> for $($slotted)::+<str> {
            fn box_up(text: String) -> Box<Self> {
                // SAFETY: as for a slice. A `str` has the layout of its bytes, and these are UTF-8.
                unsafe { Box::from_raw(allocate_slice::<$slot, u8>(text.into()) as *mut Self) }
            }
        }
    };
}

box_up!(Slotted, Slot);
box_up!(local::Slotted, local::Slot);

impl Slotted<str> {
    /// Puts a string and its slot in one allocation.
    ///
    /// ```
    /// let word = weakref_core::Slotted::new_str("tide");
    /// assert_eq!(word.to_uppercase(), "TIDE");
    /// ```
    pub fn new_str(text: impl AsRef<str>) -> Arc<Self> {
        let text = text.as_ref();
        let words = Arc::into_raw(Arc::<[usize]>::new_uninit_slice(words_for::<Slot>(text)));
        // SAFETY: the words are ours alone, and once filled are a `Slotted<str>` of the same size
        // and alignment, as `from_raw` demands.
        unsafe { Arc::from_raw(fill_str::<Slot>(words.cast_mut().cast(), text) as *const Self) }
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
        Self::box_up(items.into()).into()
    }
}

impl local::Slotted<str> {
    /// Puts a string and its slot in one allocation.
    ///
    /// ```
    /// assert_eq!(weakref_core::local::Slotted::new_str("tide").to_uppercase(), "TIDE");
    /// ```
    pub fn new_str(text: impl AsRef<str>) -> Rc<Self> {
        let text = text.as_ref();
        let words = Rc::into_raw(Rc::<[usize]>::new_uninit_slice(words_for::<local::Slot>(text)));
        // SAFETY: as for the thread-safe one.
        unsafe {
            Rc::from_raw(fill_str::<local::Slot>(words.cast_mut().cast(), text) as *const Self)
        }
    }
}

impl<T> local::Slotted<[T]> {
    /// Puts a slice and its slot in one allocation.
    ///
    /// ```
    /// assert_eq!(weakref_core::local::Slotted::new_slice([2, 3, 5])[1..], [3, 5]);
    /// ```
    pub fn new_slice(items: impl Into<Vec<T>>) -> Rc<Self> {
        Self::box_up(items.into()).into()
    }
}
