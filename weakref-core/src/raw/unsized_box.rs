//! Builds a `Slotted` around a slice or string whose length is known only at run time.

use std::alloc::{self, Layout};
use std::ptr;

use crate::{Slot, Slotted};

pub(crate) fn from_vec<T>(mut items: Vec<T>) -> Box<Slotted<[T]>> {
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
    // SAFETY: `Slotted` is `repr(C)`, a slot and then the value, which is the layout computed
    // above. Both fields are written in full, and the vector forgets the items that moved.
    unsafe {
        memory.cast::<Slot>().write(Slot::new());
        memory.add(offset).cast::<T>().copy_from_nonoverlapping(items.as_ptr(), len);
        items.set_len(0);
        Box::from_raw(ptr::slice_from_raw_parts_mut(memory.cast::<T>(), len) as *mut Slotted<[T]>)
    }
}

pub(crate) fn from_string(text: String) -> Box<Slotted<str>> {
    let bytes = Box::into_raw(from_vec(text.into_bytes()));
    // SAFETY: `str` has the layout of `[u8]`, and these bytes are UTF-8.
    unsafe { Box::from_raw(bytes as *mut Slotted<str>) }
}
