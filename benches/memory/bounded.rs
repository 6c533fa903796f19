//! Full bounded caches, and what deadlines add to them.

use moka::policy::EvictionPolicy;
use quick_cache::UnitWeighter;
use weakref_benches::bounded::{Bounded, Expiry, Policy, quick, soft_cache};
use weakref_benches::caches::Object;
use weakref_benches::report;

use crate::heap::meter;
use crate::{PLAIN_ARC, row};

const SIZES: [u64; 4] = [1_000, 10_000, 100_000, 1_000_000];

/// For each size, what an entry adds to a plain `Arc`. `new` is given the capacity.
fn bytes_each<C: Bounded>(new: impl Fn(u64) -> C) -> [f64; 4] {
    let measure = |entries: u64| {
        let used = meter();
        // A sharded cache needs room to spare before every key fits.
        let cache = new(entries + entries / 4);
        // The second pass hits, in case a use is recorded on the heap.
        cache.fill(entries);
        cache.fill(entries);
        used() as f64 / entries as f64 - PLAIN_ARC
    };
    // What a process allocates once, for all its caches, is not the cost of the next one.
    measure(1_000);
    SIZES.map(measure)
}

pub fn publish() {
    let cells = |bytes: [f64; 4]| bytes.map(|bytes| format!("{bytes:.1}"));
    let (mut plain_rows, mut deadline_rows) = (Vec::new(), Vec::new());
    for policy in Policy::ALL {
        let ours =
            |expiry: Expiry| bytes_each(|room| expiry.set_on(soft_cache::<Object>(policy, room)));
        let plain = ours(Expiry::NEVER);
        plain_rows.push(row(&format!("SoftCache, {policy}"), cells(plain)));
        for (expiry, name) in
            [(Expiry::IDLE, "Time to idle"), (Expiry::LIVE, "Time to live"), (Expiry::BOTH, "Both")]
        {
            let with = ours(expiry);
            let added = std::array::from_fn(|size| with[size] - plain[size]);
            deadline_rows.push(row(&format!("{name}, {policy}"), cells(added)));
        }
    }
    let moka = |room| Expiry::NEVER.moka(room, EvictionPolicy::tiny_lfu());
    plain_rows.push(row("quick_cache", cells(bytes_each(|room| quick(room, room, UnitWeighter)))));
    plain_rows.push(row("moka", cells(bytes_each(moka))));

    let heading = |corner| [corner, "1,000 entries", "10,000", "100,000", "1,000,000"];
    report::publish_table("memory-caches", &heading("Cache"), &plain_rows);
    report::publish_table("memory-deadlines", &heading("Expiry"), &deadline_rows);
}
