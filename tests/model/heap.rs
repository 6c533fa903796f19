//! An allocator that makes a leak or a use after free fail the model.
//!
//! It tracks the blocks aligned to 64 bytes: the shards of every collection, and the node of every
//! ref whose callback owns a [`Tracked`]. They are overwritten when freed, and the checker's atomics
//! panic on meeting that.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;

#[repr(align(64))]
pub struct Tracked<T>(pub T);

thread_local! {
    /// All of a model's threads run on one real thread.
    static BLOCKS: Cell<isize> = const { Cell::new(0) };
}

pub fn tracked_blocks() -> isize {
    BLOCKS.get()
}

struct Tracking;

#[global_allocator]
static ALLOCATOR: Tracking = Tracking;

// SAFETY: `System` does the work, and a block is written to only as it is given up.
unsafe impl GlobalAlloc for Tracking {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.align() == align_of::<Tracked<()>>() {
            BLOCKS.set(BLOCKS.get() + 1);
        }
        // SAFETY: our caller's promises are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if layout.align() == align_of::<Tracked<()>>() {
            BLOCKS.set(BLOCKS.get() - 1);
            // SAFETY: the block has this size, and its owner is done with it.
            unsafe { block.write_bytes(0xdd, layout.size()) };
        }
        // SAFETY: the block came from `System`. The compiler must not see that the write is dead.
        unsafe { System.dealloc(black_box(block), layout) }
    }
}
