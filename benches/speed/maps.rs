//! `WeakValueMap` and `WeakKeyMap`.

use std::hint::black_box;
use std::sync::{Arc, Weak};

use fastrand::Rng;
use parking_lot::RwLock;
use weak_table::WeakKeyHashMap;
use weakref_benches::caches::{Cache, Dash, Hasher, Key, Object, Ours, Papaya, WeakTable, object};
use weakref_collections::WeakKeyMap;

use crate::paired::{Contender, Runner, Work, contender, in_parallel, limit, thread_label};

pub const LIVE_FOR_HITS: usize = 16_384;
const LIVE_FOR_CHURN: usize = 10_000;

/// Visits `items` at random. `keep` is whatever must stay alive meanwhile.
pub fn random_visits<T: Sync + 'static>(
    threads: usize,
    items: Vec<T>,
    keep: impl Sync + 'static,
    visit: impl Fn(&T) + Sync + 'static,
) -> Work {
    assert!(items.len().is_power_of_two());
    in_parallel((0..threads as u64).map(Rng::with_seed).collect(), move |rng| {
        let _ = &keep;
        visit(&items[rng.usize(..) & (items.len() - 1)]);
    })
}

/// Makes a value from a number never used before, while the oldest of 10,000 drops.
pub fn churn<T: Send + 'static>(threads: usize, make: impl Fn(u64) -> T + Sync + 'static) -> Work {
    let share = LIVE_FOR_CHURN / threads;
    let ring = |thread: u64| {
        let first = thread << 36;
        ((first..).take(share).map(&make).collect::<Vec<T>>(), 0, first + share as u64)
    };
    in_parallel((0..threads as u64).map(ring).collect(), move |(values, oldest, number)| {
        values[*oldest] = make(*number);
        *number += 1;
        *oldest = if *oldest + 1 == share { 0 } else { *oldest + 1 };
    })
}

fn hits<K: Key, C: Cache<K>>(threads: usize, live: usize) -> Contender {
    let cache = C::leak();
    let keys: Vec<K> = (0..live as u64).map(K::numbered).collect();
    let values: Vec<_> = keys.iter().map(|key| cache.load(key.clone())).collect();
    let hit = |key: &K| drop(black_box(cache.get(key).expect("the value is alive")));
    contender(C::NAME, random_visits(threads, keys, values, hit))
}

fn all_hits<K: Key, S: Hasher>(threads: usize, live: usize) -> Vec<Contender> {
    let values: Vec<_> = (0..live as u64).map(Arc::new).collect();
    let weaks = values.iter().map(Arc::downgrade).collect();
    vec![
        hits::<K, Ours<K, S>>(threads, live),
        hits::<K, Dash<K, S>>(threads, live),
        hits::<K, Papaya<K, S>>(threads, live),
        hits::<K, WeakTable<K, S>>(threads, live),
        limit(
            "no map",
            random_visits(threads, weaks, values, |weak| drop(black_box(weak.upgrade()))),
        ),
    ]
}

fn load_and_die<K: Key, C: Cache<K>>(threads: usize) -> Contender {
    let cache = C::leak();
    contender(C::NAME, churn(threads, |number| cache.load(K::numbered(number))))
}

fn all_load_and_die<K: Key, S: Hasher>(threads: usize) -> Vec<Contender> {
    let unmapped = |number| {
        let value = Arc::new(number);
        (K::numbered(number), Arc::downgrade(&value), value)
    };
    vec![
        load_and_die::<K, Ours<K, S>>(threads),
        load_and_die::<K, Dash<K, S>>(threads),
        load_and_die::<K, Papaya<K, S>>(threads),
        load_and_die::<K, WeakTable<K, S>>(threads),
        limit("no map", churn(threads, unmapped)),
    ]
}

trait KeyMap: Default + Sync + 'static {
    const NAME: &'static str;
    type Key: Send + Sync;

    fn insert_new(&self, number: u64) -> Arc<Self::Key>;
    fn look_up(&self, key: &Self::Key) -> Option<u64>;
}

impl<S: Hasher> KeyMap for WeakKeyMap<Object, u64, S> {
    const NAME: &'static str = "weakref";
    type Key = Object;

    #[inline]
    fn insert_new(&self, number: u64) -> Arc<Object> {
        let key = object(number);
        self.insert(&key, number);
        key
    }

    #[inline]
    fn look_up(&self, key: &Object) -> Option<u64> {
        self.get(key)
    }
}

type LockedKeyTable<S> = RwLock<WeakKeyHashMap<Weak<u64>, u64, S>>;

impl<S: Hasher> KeyMap for LockedKeyTable<S> {
    const NAME: &'static str = "weak-table";
    type Key = u64;

    #[inline]
    fn insert_new(&self, number: u64) -> Arc<u64> {
        let key = Arc::new(number);
        self.write().insert(Arc::clone(&key), number);
        key
    }

    #[inline]
    fn look_up(&self, key: &u64) -> Option<u64> {
        self.read().get(key).copied()
    }
}

fn key_hits<M: KeyMap>(threads: usize) -> Contender {
    let map = M::default();
    let keys = (0..LIVE_FOR_HITS as u64).map(|number| map.insert_new(number)).collect();
    let hit = move |key: &Arc<M::Key>| _ = black_box(map.look_up(key).expect("the key is alive"));
    contender(M::NAME, random_visits(threads, keys, (), hit))
}

fn key_churn<M: KeyMap>(threads: usize) -> Contender {
    let map = M::default();
    contender(M::NAME, churn(threads, move |number| map.insert_new(number)))
}

pub fn run<S: Hasher>(runner: &mut Runner, hasher: &str) {
    let mut compare = |work: &str, target, enter: fn(usize) -> Vec<Contender>| {
        for threads in [1, 2] {
            runner.compare(&format!("{work}, {}, {hasher}", thread_label(threads)), target, || {
                enter(threads)
            });
        }
    };
    compare("Random hits", Some(1.0), |threads| all_hits::<u64, S>(threads, LIVE_FOR_HITS));
    compare("Load-and-die", Some(1.0), all_load_and_die::<u64, S>);
    compare("Weak-key hits", Some(1.0), |threads| {
        vec![
            key_hits::<WeakKeyMap<Object, u64, S>>(threads),
            key_hits::<LockedKeyTable<S>>(threads),
        ]
    });
    compare("Weak-key load-and-die", Some(1.0), |threads| {
        vec![
            key_churn::<WeakKeyMap<Object, u64, S>>(threads),
            key_churn::<LockedKeyTable<S>>(threads),
        ]
    });
    compare("String-key hits", None, |threads| all_hits::<String, S>(threads, LIVE_FOR_HITS));
    compare("String-key load-and-die", None, all_load_and_die::<String, S>);
    runner.compare(&format!("One hot key, 2 threads, {hasher}"), None, || all_hits::<u64, S>(2, 1));
}
