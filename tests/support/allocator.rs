//! Counts what each thread allocates. A binary opts in with `#[global_allocator]`.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// What one thread did to the heap.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct HeapUse {
    pub allocations: usize,
    /// Allocated less freed. It is negative for a thread that frees what others made.
    pub bytes: isize,
}

thread_local! {
    static USED: Cell<HeapUse> = const { Cell::new(HeapUse { allocations: 0, bytes: 0 }) };
}

pub struct CountingAllocator;

fn count(allocations: usize, bytes: isize) {
    let used = USED.get();
    USED.set(HeapUse { allocations: used.allocations + allocations, bytes: used.bytes + bytes });
}

// SAFETY: `System` does the work, and counting neither allocates nor unwinds.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(1, layout.size() as isize);
        // SAFETY: our caller's promises are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(0, -(layout.size() as isize));
        // SAFETY: as in `alloc`, which is where the pointer came from.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Runs `work`, and tells what this thread did to the heap meanwhile.
pub fn heap_use<R>(work: impl FnOnce() -> R) -> (R, HeapUse) {
    let before = USED.get();
    let result = work();
    let after = USED.get();
    let allocations = after.allocations - before.allocations;
    (result, HeapUse { allocations, bytes: after.bytes - before.bytes })
}

/// The heap bytes that dropping `collection` frees. Unlike a running total, it leaves out the
/// process-wide tables that other tests may cause to grow.
pub fn bytes_kept_by<C>(collection: C) -> isize {
    -heap_use(|| drop(collection)).1.bytes
}
