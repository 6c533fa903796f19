//! Builds a `Slotted` around a slice or string whose length is known only at run time. `Slotted` is
//! laid out as in C: a slot, the value, and padding up to the alignment.

use std::alloc::{self, Layout};
use std::ptr;

use super::super::{Slot, Slotted, Strong};

pub(in super::super) fn boxed_slice<T>(mut items: Vec<T>) -> Box<Slotted<[T]>> {
    let (layout, offset) = Layout::new::<Slot>()
        .extend(Layout::for_value(items.as_slice()))
        .expect("the slice is too large");
    let layout = layout.pad_to_align();
    // SAFETY: the slot makes the size non-zero.
    let memory = unsafe { alloc::alloc(layout) };
    if memory.is_null() {
        alloc::handle_alloc_error(layout);
    }
    let len = items.len();
    // SAFETY: both fields lie within the layout, and the vector forgets the items that moved. The
    // allocation is then a `Slotted<[T]>` in layout and contents.
    unsafe {
        memory.cast::<Slot>().write(Slot::new());
        memory.add(offset).cast::<T>().copy_from_nonoverlapping(items.as_ptr(), len);
        items.set_len(0);
        Box::from_raw(ptr::slice_from_raw_parts_mut(memory.cast::<T>(), len) as *mut Slotted<[T]>)
    }
}

#[cfg(any(feature = "borsh", feature = "serde"))]
pub(in super::super) fn boxed_str(text: String) -> Box<Slotted<str>> {
    // SAFETY: a `str` has the layout of its bytes, and these are UTF-8.
    unsafe { Box::from_raw(Box::into_raw(boxed_slice(text.into_bytes())) as *mut Slotted<str>) }
}

impl Slotted<str> {
    /// Puts a string and its slot in one allocation.
    ///
    /// ```
    #[doc = uses!(Slotted)]
    ///
    /// assert_eq!(Slotted::new_str("tide").to_uppercase(), "TIDE");
    /// ```
    pub fn new_str(text: impl AsRef<str>) -> Strong<Self> {
        const { assert!(size_of::<Slot>() == size_of::<usize>()) };
        const { assert!(align_of::<Slot>() == align_of::<usize>()) };
        let text = text.as_ref();
        let words =
            Strong::<[usize]>::new_uninit_slice(1 + text.len().div_ceil(size_of::<usize>()));
        let slot = Strong::into_raw(words).cast_mut().cast::<Slot>();
        // SAFETY: the words are ours alone, and have room for both. Once filled they are a
        // `Slotted<str>` of the same size and alignment, as `from_raw` demands.
        unsafe {
            slot.write(Slot::new());
            slot.add(1).cast::<u8>().copy_from_nonoverlapping(text.as_ptr(), text.len());
            Strong::from_raw(ptr::slice_from_raw_parts(slot.cast::<u8>(), text.len()) as *const Self)
        }
    }
}

impl<T> Slotted<[T]> {
    /// Puts a slice and its slot in one allocation.
    ///
    /// ```
    #[doc = uses!(Slotted)]
    ///
    /// assert_eq!(Slotted::new_slice(vec![2, 3, 5])[1..], [3, 5]);
    /// ```
    pub fn new_slice(items: impl Into<Vec<T>>) -> Strong<Self> {
        boxed_slice(items.into()).into()
    }
}
