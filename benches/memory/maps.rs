//! Large and small weak-value maps.

use std::hash::RandomState;

use weakref_benches::caches::{Cache, Dash, Ours, Papaya, Swept, WeakTable};
use weakref_benches::report;
use weakref_benches::small::{OurMap, OwnedMap, TheirMap};

use crate::heap::meter;
use crate::{PLAIN_ARC, row};

const ENTRIES: u64 = 100_000;

fn measure<C: Cache<u64>>() -> Vec<String> {
    let mut values = Vec::with_capacity(ENTRIES as usize);
    let bytes = meter();
    let used = || bytes() as f64;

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
    let used = meter();
    let _map = M::filled(&values);
    used()
}

/// This includes the values' own bytes, if the map's dead entries keep them allocated.
fn bytes_of_emptied<M: OwnedMap>(entries: u64) -> isize {
    let used = meter();
    let _map = M::filled(&M::make_values(entries));
    used()
}

fn measure_small<M: OwnedMap>() -> Vec<String> {
    // What a process allocates once, for all its maps, is not the cost of the next one.
    bytes_of_emptied::<M>(1_000);
    let bytes = [1, 4, 16, 100].map(bytes_of_filled::<M>).into_iter();
    row(M::NAME, bytes.chain([bytes_of_emptied::<M>(1_000), size_of::<M>() as isize]))
}

pub fn publish() {
    let rows = [
        measure::<Ours<u64, RandomState>>(),
        measure::<Swept<u64, RandomState>>(),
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
