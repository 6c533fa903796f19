//! Full caches whose entries all expire at once.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use weakref_benches::bounded::{Expiry, Ours, Policy, soft_cache};
use weakref_benches::callgrind::counted;
use weakref_core::weakrefable;

use crate::Scenario;

const ORDINARY_CALLS: u64 = 10_000;

thread_local! {
    static NOW: Cell<Duration> = const { Cell::new(Duration::ZERO) };
    static FREED: Cell<u64> = const { Cell::new(0) };
}

#[weakrefable]
struct Value;

impl Drop for Value {
    fn drop(&mut self) {
        FREED.set(FREED.get() + 1);
    }
}

fn value() -> Arc<Value> {
    weakref_core::new!(Value)
}

fn freed_by(call: impl FnOnce()) -> u64 {
    let before = FREED.get();
    call();
    FREED.get() - before
}

pub const SETTINGS: [(Policy, Expiry); 4] = [
    (Policy::ScanResistant, Expiry::IDLE),
    (Policy::ScanResistant, Expiry::LIVE),
    (Policy::LeastRecentlyUsed, Expiry::IDLE),
    (Policy::LeastRecentlyUsed, Expiry::LIVE),
];

/// In the order of [`SETTINGS`].
pub const SCENARIOS: [Scenario; 4] = [
    ("Time to idle, scan-resistant", |count| expire_all(SETTINGS[0], count)),
    ("Time to live, scan-resistant", |count| expire_all(SETTINGS[1], count)),
    ("Time to idle, LRU", |count| expire_all(SETTINGS[2], count)),
    ("Time to live, LRU", |count| expire_all(SETTINGS[3], count)),
];

/// A cache of `count` values, stored at different times and all past their deadlines.
fn overdue((policy, expiry): (Policy, Expiry), count: u64) -> Ours<Value> {
    let cache = expiry.set_on(soft_cache(policy, 2 * count)).with_clock(|| NOW.get());
    for key in 0..count {
        NOW.set(NOW.get() + Duration::from_micros(1));
        cache.insert(key, &value());
    }
    NOW.set(NOW.get() + 2 * Expiry::AFTER);
    cache
}

fn expire_all(setting: (Policy, Expiry), count: u64) {
    let cache = overdue(setting, count);
    assert_eq!(freed_by(|| counted(&mut || cache.expire())), count);
}

/// The most values that one look-up, load, insertion or `len` frees.
pub fn most_freed_by_a_call(setting: (Policy, Expiry), count: u64) -> u64 {
    let cache = overdue(setting, count);
    let call = |turn: u64| {
        // From the newest down, so that a call meets an expired key of its own as well.
        let key = count - 1 - turn;
        match turn % 4 {
            0 => _ = cache.get(&key),
            1 => _ = cache.get_or_insert_with(key, value),
            2 => _ = cache.insert(key, &value()),
            _ => _ = cache.len(),
        }
    };
    (0..ORDINARY_CALLS).map(|turn| freed_by(|| call(turn))).max().expect("it makes calls")
}
