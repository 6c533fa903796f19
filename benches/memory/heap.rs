//! Counts what is asked of the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};

struct Counting {
    bytes: AtomicIsize,
    allocations: AtomicUsize,
}

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.allocations.fetch_add(1, Relaxed);
        self.bytes.fetch_add(layout.size() as isize, Relaxed);
        // SAFETY: the caller's promise is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        self.bytes.fetch_sub(layout.size() as isize, Relaxed);
        // SAFETY: the caller's promise is the same.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static HEAP: Counting = Counting { bytes: AtomicIsize::new(0), allocations: AtomicUsize::new(0) };

/// Starts a count. The function that it gives tells how far the heap has grown since.
pub fn meter() -> impl Fn() -> isize {
    let start = HEAP.bytes.load(Relaxed);
    move || HEAP.bytes.load(Relaxed) - start
}

pub fn allocations_by(work: impl FnOnce()) -> usize {
    let start = HEAP.allocations.load(Relaxed);
    work();
    HEAP.allocations.load(Relaxed) - start
}
