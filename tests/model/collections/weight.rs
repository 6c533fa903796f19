//! The policy's weight against what the entries hold, after each pair of calls that change either.

use std::sync::Arc;

use super::{Cache, is_held};
use crate::explore::check;
use crate::support::Hashing;
use crate::{Clock, Key, Object, PERIOD, object, pause, race};

/// A full cache. Key 0 is held and the next to go, key 1 is held, and key 2 is in use but evicted.
struct Full {
    cache: Cache,
    clock: Clock,
    /// By key. The last has yet to be stored.
    values: [Arc<Object>; 4],
    weigh: fn(&Object) -> u64,
}

/// The heaviest pushes out both of the first two.
fn by_number(object: &Object) -> u64 {
    [1, 2, 1, 3][usize::from(object.number)]
}

impl Full {
    /// With no weigher, a value is admitted under the lock that stores it.
    fn new(has_weigher: bool) -> Self {
        let (clock, values) = (Clock::default(), [0, 1, 2, 3].map(object));
        let mut cache = Cache::with_hasher(if has_weigher { 3 } else { 2 }, Hashing::Constant);
        if has_weigher {
            cache = cache.with_weigher(|object| {
                pause();
                by_number(object)
            });
        }
        let cache = cache.with_time_to_idle(PERIOD).with_time_to_live(2 * PERIOD);
        let cache = cache.with_clock(clock.reader());
        for key in [2, 0, 1] {
            cache.insert(Key(key), &values[usize::from(key)]);
        }
        Self { cache, clock, values, weigh: if has_weigher { by_number } else { |_| 1 } }
    }

    fn pass(&self, periods: usize) {
        (0..periods).for_each(|_| self.clock.advance());
        self.cache.expire();
    }

    fn held(&self) -> impl Iterator<Item = &Arc<Object>> {
        self.values.iter().filter(|value| is_held(value))
    }

    fn assert_exact(&self) {
        let Self { cache, weigh, .. } = self;
        assert_eq!(cache.weight(), self.held().map(|value| weigh(value)).sum());
        assert!(cache.weight() <= cache.capacity());
        assert!(self.held().all(|value| Arc::strong_count(value) == 2));
        // Whatever is held must also have a deadline.
        self.pass(1);
        assert_eq!((cache.weight(), self.held().count()), (0, 0));
        self.pass(1);
        assert_eq!(cache.len(), 0);
        assert!(self.values.iter().all(|value| Arc::weak_count(value) == 0));
    }
}

type Call = fn(&Full);

const EVICT: Call = |full| drop(full.cache.get_or_insert_with(Key(3), || full.values[3].clone()));
const HOLD_AGAIN: Call = |full| drop(full.cache.get(&Key(2)));
const HIT: Call = |full| drop(full.cache.get(&Key(0)));
const REPLACE: Call = |full| drop(full.cache.insert(Key(0), &full.values[0]));
const REMOVE: Call = |full| drop(full.cache.remove(&Key(0)));
const CLEAR: Call = |full| full.cache.clear();
const RELEASE_ALL: Call = |full| full.cache.release_all();
const SHRINK: Call = |full| full.cache.set_capacity(1);
const IDLE: Call = |full| full.pass(1);
const EXPIRE: Call = |full| full.pass(2);

fn check_against(here: Call, others: &[Call]) {
    for (&there, has_weigher) in others.iter().flat_map(|call| [(call, false), (call, true)]) {
        check(1, move || {
            let full = Full::new(has_weigher);
            race(|| here(&full), || there(&full));
            full.assert_exact();
        });
    }
}

#[test]
fn an_eviction_leaves_the_weight_exact() {
    check_against(EVICT, &[HOLD_AGAIN, HIT, REPLACE, REMOVE, CLEAR, SHRINK, IDLE, EXPIRE]);
}

#[test]
fn holding_an_evicted_value_again_leaves_the_weight_exact() {
    check_against(HOLD_AGAIN, &[HOLD_AGAIN, CLEAR, RELEASE_ALL, EXPIRE]);
}

#[test]
fn growing_idle_leaves_the_weight_exact() {
    check_against(IDLE, &[HIT, REPLACE, REMOVE, IDLE]);
}

#[test]
fn releasing_everything_leaves_the_weight_exact() {
    check_against(RELEASE_ALL, &[HIT, REPLACE]);
}

#[test]
fn an_unused_value_that_is_evicted_as_it_is_removed_is_dropped_once() {
    check(2, || {
        let cache = Cache::with_hasher(1, Hashing::Constant);
        let destroyed = cache.get_or_insert_with(Key(0), || object(0)).destroyed.clone();
        let evict = || drop(cache.get_or_insert_with(Key(1), || object(1)));
        race(evict, || drop(cache.remove(&Key(0))));
        assert_eq!((destroyed.get(), cache.len(), cache.weight()), (1, 1, 1));
    });
}
