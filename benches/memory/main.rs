//! Heap bytes of the collections, as asked of the allocator.

mod bounded;
mod heap;
mod lists;
mod maps;
mod swept;

use weakref_benches::report;

/// Two reference counts and the payload, which every contender's value has.
const PLAIN_ARC: f64 = 24.0;

fn main() {
    if !report::is_real_run() {
        return;
    }
    maps::publish();
    lists::publish();
    swept::publish();
    bounded::publish();
}
