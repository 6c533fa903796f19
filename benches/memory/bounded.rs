//! Full bounded caches, what deadlines add to them, and work that might make them grow without bound.

use quick_cache::UnitWeighter;
use weakref_benches::bounded::{Bounded, Moka, Ours, Quick, Weights, quick, soft_cache};
use weakref_benches::caches::{Object, object};
use weakref_benches::expiry::{Expiry, Turnover};
use weakref_benches::report::Table;

use crate::PLAIN_ARC;
use crate::heap::{allocations_by, meter};

const SIZES: [(u64, &str); 4] =
    [(1_000, "1,000"), (10_000, "10,000"), (100_000, "100,000"), (1_000_000, "1,000,000")];

/// What a held entry adds to a plain `Arc`, once the cache has seen `turns` times the keys that fit.
fn bytes_each<C: Bounded>(
    capacity: u64,
    turns: u64,
    new: impl Fn(u64) -> C,
    len: fn(&C) -> usize,
) -> f64 {
    let measure = |capacity: u64| {
        let used = meter();
        let cache = new(capacity);
        for key in 0..turns * capacity {
            cache.request(key);
            // So that a policy has keys of both kinds, and in case a use is recorded on the heap.
            if key % 2 == 0 {
                cache.request(key);
            }
        }
        cache.settle();
        used() as f64 / len(&cache) as f64 - PLAIN_ARC
    };
    // What a process allocates once, for all its caches, is not the cost of the next one.
    measure(1_000);
    measure(capacity)
}

fn our_bytes_each(capacity: u64, turns: u64, expiry: Expiry) -> f64 {
    bytes_each(
        capacity,
        turns,
        |room| expiry.set_on(soft_cache::<Object>(room)),
        |cache| cache.len(),
    )
}

fn publish_entries() {
    let heading = ["Capacity", "SoftCache", "quick_cache", "moka", "Ratio to quick_cache"];
    let mut table = Table::new("memory-caches", &heading);
    for (turns, state) in [(1, "full"), (3, "evicting")] {
        for (capacity, size) in SIZES {
            table.row(&format!("{size}, {state}"), || {
                let ours = our_bytes_each(capacity, turns, Expiry::NEVER);
                let quick =
                    bytes_each(capacity, turns, |room| quick(room, room, UnitWeighter), Quick::len);
                let count = |moka: &Moka| moka.entry_count() as usize;
                let moka = bytes_each(capacity, turns, |room| Weights::Equal.moka(room), count);
                let bytes = [ours, quick, moka].map(|bytes| format!("{bytes:.1}"));
                bytes.into_iter().chain([format!("{:.2}", ours / quick)])
            });
        }
    }
    table.publish();
}

fn publish_deadlines() {
    let mut table =
        Table::new("memory-deadlines", &["Capacity", "Time to idle", "Time to live", "Both"]);
    for (capacity, size) in SIZES {
        table.row(size, || {
            let plain = our_bytes_each(capacity, 1, Expiry::NEVER);
            let added = |expiry| format!("{:.1}", our_bytes_each(capacity, 1, expiry) - plain);
            [Expiry::IDLE, Expiry::LIVE, Expiry::BOTH].map(added)
        });
    }
    table.publish();
}

fn publish_allocations() {
    const LOADS: u64 = 100_000;
    let heading = ["Limit", "Allocations for a hit", "For a load"];
    let mut table = Table::new("allocations-falling-due", &heading);
    for (expiry, name) in Expiry::EACH.into_iter().chain([(Expiry::NEVER, "no limit")]) {
        table.row(&format!("With {name}"), || {
            let (mut turnover, mut in_hits, mut in_loads) = (Turnover::new(expiry), 0, 0);
            for _ in 0..LOADS {
                in_loads += allocations_by(|| turnover.load());
                in_hits += allocations_by(|| _ = turnover.look_up());
            }
            let each = |count: usize, calls: u64| format!("{:.3}", count as f64 / calls as f64);
            [each(in_hits, LOADS * Turnover::HITS_FOR_A_LOAD), each(in_loads, LOADS)]
        });
    }
    table.publish();
}

/// The entries that are left, the bytes at the end, and the most bytes after any insertion.
fn bounds(
    new: fn() -> Ours<Object>,
    count: u64,
    insert: impl Fn(&Ours<Object>, u64),
) -> [isize; 3] {
    let (used, cache, mut most) = (meter(), new(), 0);
    for key in 0..count {
        insert(&cache, key);
        most = most.max(used());
    }
    [cache.len() as isize, used(), most]
}

fn publish_bounds() {
    const MILLION: u64 = 1_000_000;
    let mut table =
        Table::new("memory-bounds", &["Work", "Entries", "Bytes at the end", "At most"]);
    table.row("Two million keys for one live value, at capacity 10", || {
        let value = object(0);
        bounds(|| soft_cache(10), 2 * MILLION, |cache, key| drop(cache.insert(key, &value)))
    });
    table.row("A million values of weight 1, then ten that fill the cache, 100 times over", || {
        let new = || soft_cache::<Object>(MILLION).with_weigher(|value| value.0);
        bounds(new, MILLION + 2_000, |cache, turn| {
            // Each heavy key comes twice running, so that any policy takes it for worth keeping.
            let (key, weight) = match turn.checked_sub(MILLION) {
                None => (turn, 1),
                Some(later) => (MILLION + later / 2 % 10, MILLION / 10),
            };
            cache.get_or_insert_with(key, || object(weight));
        })
    });
    table.publish();
}

pub fn publish() {
    publish_entries();
    publish_deadlines();
    publish_allocations();
    publish_bounds();
}
