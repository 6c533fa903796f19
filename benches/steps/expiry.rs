//! Full caches whose entries all expire at once.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use weakref_benches::bounded::{Ours, soft_cache};
use weakref_benches::callgrind::counted;
use weakref_benches::expiry::Expiry;
use weakref_core::weakrefable;

use crate::Scenario;

const ORDINARY_CALLS: u64 = 2_000;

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

/// In the order of [`Expiry::EACH`].
pub const SCENARIOS: [Scenario; 2] = [
    ("Time to idle", |count| expire_all(Expiry::IDLE, count)),
    ("Time to live", |count| expire_all(Expiry::LIVE, count)),
];

/// A cache of `count` values, stored at different times and all past their deadlines.
fn overdue(expiry: Expiry, count: u64) -> Ours<Value> {
    let cache = expiry.set_on(soft_cache(2 * count)).with_clock(|| NOW.get());
    for key in 0..count {
        NOW.set(NOW.get() + Duration::from_micros(1));
        cache.insert(key, &value());
    }
    NOW.set(NOW.get() + 2 * Expiry::AFTER);
    cache
}

fn expire_all(expiry: Expiry, count: u64) {
    let cache = overdue(expiry, count);
    assert_eq!(freed_by(|| counted(&mut || cache.expire())), count);
}

/// The most values that one look-up, load or insertion frees.
pub fn most_freed_by_a_call(expiry: Expiry, count: u64) -> u64 {
    let cache = overdue(expiry, count);
    let call = |turn: u64| {
        // From the newest down, so that a call meets an expired key of its own as well.
        let key = count - 1 - turn;
        match turn % 3 {
            0 => _ = cache.get(&key),
            1 => _ = cache.get_or_insert_with(key, value),
            _ => _ = cache.insert(key, &value()),
        }
    };
    (0..ORDINARY_CALLS).map(|turn| freed_by(|| call(turn))).max().expect("it makes calls")
}
