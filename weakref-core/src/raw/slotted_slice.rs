//! Builds a `Slotted` around a slice or string whose length is known only at run time.

use std::alloc::{self, Layout};
use std::ptr;
use std::sync::Arc;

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

/// Makes no allocation but the `Arc`'s own, which matters to interners.
#[inline]
pub(crate) fn from_str(text: &str) -> Arc<Slotted<str>> {
    const _: () = assert!(
        align_of::<Slot>() == align_of::<usize>() && align_of::<usize>() == size_of::<usize>()
    );

    let words = (size_of::<Slot>() + text.len()).div_ceil(size_of::<usize>());
    let memory = Arc::into_raw(Arc::<[usize]>::new_uninit_slice(words)).cast::<Slot>().cast_mut();
    // SAFETY: `Slotted<str>` is `repr(C)`: a slot, the bytes, and padding up to a slot's alignment.
    // That is the size and alignment of these words, as `Arc::from_raw` demands. Nobody else has
    // the `Arc`, both fields are written in full, and the bytes are UTF-8.
    unsafe {
        memory.write(Slot::new());
        memory.add(1).cast::<u8>().copy_from_nonoverlapping(text.as_ptr(), text.len());
        Arc::from_raw(
            ptr::slice_from_raw_parts(memory.cast::<u8>(), text.len()) as *const Slotted<str>
        )
    }
}
