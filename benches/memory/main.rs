//! Heap bytes of large and small maps, as asked of the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hash::RandomState;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use weakref_benches::caches::{Cache, Dash, Ours, Papaya, WeakTable};
use weakref_benches::report;
use weakref_benches::small::{OurMap, OwnedMap, TheirMap};

const ENTRIES: u64 = 100_000;
/// Two reference counts and the payload, which every contender's value has.
const PLAIN_ARC: f64 = 24.0;

struct Counting(AtomicIsize);

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.fetch_add(layout.size() as isize, Relaxed);
        // SAFETY: the caller's promise is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        self.0.fetch_sub(layout.size() as isize, Relaxed);
        // SAFETY: the caller's promise is the same.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static HEAP: Counting = Counting(AtomicIsize::new(0));

fn measure<C: Cache<u64>>() -> Vec<String> {
    let mut values = Vec::with_capacity(ENTRIES as usize);
    let start = HEAP.0.load(Relaxed);
    let used = || (HEAP.0.load(Relaxed) - start) as f64;

    let cache = C::leak();
    let empty = used() - size_of::<C>() as f64;
    values.extend((0..ENTRIES).map(|key| cache.load(key)));
    let live = used() / ENTRIES as f64 - PLAIN_ARC;
    values.clear();
    let left = used() / ENTRIES as f64;
    vec![C::NAME.to_owned(), format!("{live:.1}"), format!("{left:.2}"), format!("{empty}")]
}

/// The map alone: its values are made before the count starts.
fn bytes_of_filled<M: OwnedMap>(entries: u64) -> isize {
    let values = M::make_values(entries);
    let start = HEAP.0.load(Relaxed);
    let _map = M::filled(&values);
    HEAP.0.load(Relaxed) - start
}

/// This includes the values' own bytes, if the map's dead entries keep them allocated.
fn bytes_of_emptied<M: OwnedMap>(entries: u64) -> isize {
    let start = HEAP.0.load(Relaxed);
    let _map = M::filled(&M::make_values(entries));
    HEAP.0.load(Relaxed) - start
}

fn measure_small<M: OwnedMap>() -> Vec<String> {
    // What a process allocates once, for all its maps, is not the cost of the next one.
    bytes_of_emptied::<M>(1_000);
    let bytes = [1, 4, 16, 100].map(bytes_of_filled::<M>).into_iter();
    let bytes = bytes.chain([bytes_of_emptied::<M>(1_000), size_of::<M>() as isize]);
    [M::NAME.to_owned()].into_iter().chain(bytes.map(|bytes| bytes.to_string())).collect()
}

fn main() {
    let rows = [
        measure::<Ours<u64, RandomState>>(),
        measure::<Dash<u64, RandomState>>(),
        measure::<Papaya<u64, RandomState>>(),
        measure::<WeakTable<u64, RandomState>>(),
    ];
    let heading = [
        "Map",
        "Bytes for a live entry",
        "Bytes left for each after all die",
        "Heap bytes when new",
    ];
    report::publish_table("memory", &heading, &rows);

    let rows = [measure_small::<OurMap>(), measure_small::<TheirMap>()];
    let heading = ["Map", "1 entry", "4", "16", "100", "1,000, all dead", "`size_of` the map"];
    report::publish_table("memory-small", &heading, &rows);
}
