//! Large and small weak-value maps.

use std::hash::RandomState;

use weakref_benches::caches::{Cache, Dash, Ours, Papaya, Swept, WeakTable};
use weakref_benches::report::Table;
use weakref_benches::small::{OurMap, OwnedMap, TheirMap};

use crate::PLAIN_ARC;
use crate::heap::meter;

const ENTRIES: u64 = 100_000;

fn measure<C: Cache<u64>>() -> [String; 3] {
    let mut values = Vec::with_capacity(ENTRIES as usize);
    let bytes = meter();
    let used = || bytes() as f64;

    let cache = C::leak();
    let empty = used() - size_of::<C>() as f64;
    values.extend((0..ENTRIES).map(|key| cache.load(key)));
    let live = used() / ENTRIES as f64 - PLAIN_ARC;
    values.clear();
    let left = used() / ENTRIES as f64;
    [format!("{live:.1}"), format!("{left:.2}"), format!("{empty}")]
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

fn measure_small<M: OwnedMap>() -> impl Iterator<Item = isize> {
    // What a process allocates once, for all its maps, is not the cost of the next one.
    bytes_of_emptied::<M>(1_000);
    let bytes = [1, 4, 16, 100].map(bytes_of_filled::<M>).into_iter();
    bytes.chain([bytes_of_emptied::<M>(1_000), size_of::<M>() as isize])
}

fn row<C: Cache<u64>>(table: &mut Table) {
    table.row(C::NAME, measure::<C>);
}

pub fn publish() {
    let heading =
        ["Map", "Bytes for a live entry", "Left for each after all die", "Heap bytes when new"];
    let mut table = Table::new("memory-maps", &heading);
    row::<Ours<u64, RandomState>>(&mut table);
    row::<Swept<u64, RandomState>>(&mut table);
    row::<Dash<u64, RandomState>>(&mut table);
    row::<Papaya<u64, RandomState>>(&mut table);
    row::<WeakTable<u64, RandomState>>(&mut table);
    table.publish();

    let heading = ["Map", "1 entry", "4", "16", "100", "1,000, all dead", "`size_of` the map"];
    let mut table = Table::new("memory-small", &heading);
    table.row(OurMap::NAME, measure_small::<OurMap>);
    table.row(TheirMap::NAME, measure_small::<TheirMap>);
    table.publish();
}
