//! One large value map or key map.

use std::hash::RandomState;
use std::hint::black_box;
use std::sync::{Arc, Weak};

use parking_lot::RwLock;
use weak_table::WeakKeyHashMap;
use weakref_benches::caches::{
    Cache, Dash, Foldhash, Hasher, Key, Object, Ours, Papaya, Swept, WeakTable, object,
};
use weakref_collections::WeakKeyMap;

use crate::row::{Contender, Row, contender, limit, on_one_and_two_threads};
use crate::work::{churn, random_visits};

pub const LIVE_FOR_HITS: usize = 16_384;
pub const LIVE_FOR_CHURN: usize = 10_000;

fn hits<K: Key, C: Cache<K>>(threads: usize, live: usize) -> Contender {
    let cache = C::leak();
    let keys: Vec<K> = (0..live as u64).map(K::numbered).collect();
    let values: Vec<_> = keys.iter().map(|key| cache.load(key.clone())).collect();
    let hit = |key: &K| drop(black_box(cache.get(key).expect("the value is alive")));
    contender(C::NAME, random_visits(threads, keys, values, hit))
}

pub fn all_hits<K: Key, S: Hasher>(threads: usize, live: usize) -> Vec<Contender> {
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

fn load_and_die<K: Key, C: Cache<K>>(threads: usize, live: usize) -> Contender {
    let cache = C::leak();
    contender(C::NAME, churn(threads, live, |number| cache.load(K::numbered(number))))
}

pub fn all_load_and_die<K: Key, S: Hasher>(threads: usize, live: usize) -> Vec<Contender> {
    let unmapped = |number| {
        let value = Arc::new(number);
        (K::numbered(number), Arc::downgrade(&value), value)
    };
    vec![
        load_and_die::<K, Ours<K, S>>(threads, live),
        load_and_die::<K, Dash<K, S>>(threads, live),
        load_and_die::<K, Papaya<K, S>>(threads, live),
        load_and_die::<K, WeakTable<K, S>>(threads, live),
        limit("no map", churn(threads, live, unmapped)),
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
    contender(M::NAME, churn(threads, LIVE_FOR_CHURN, move |number| map.insert_new(number)))
}

fn rows<S: Hasher>(hasher: &str) -> Vec<Row> {
    let both = |work: &str, enter: fn(usize) -> Vec<Contender>| {
        on_one_and_two_threads(&format!("{work}, {hasher}"), enter)
    };
    let pairs = [
        both("Random hits", |threads| all_hits::<u64, S>(threads, LIVE_FOR_HITS)),
        both("Load-and-die", |threads| all_load_and_die::<u64, S>(threads, LIVE_FOR_CHURN)),
        both("Weak-key hits", |threads| {
            vec![
                key_hits::<WeakKeyMap<Object, u64, S>>(threads),
                key_hits::<LockedKeyTable<S>>(threads),
            ]
        }),
        both("Weak-key load-and-die", |threads| {
            vec![
                key_churn::<WeakKeyMap<Object, u64, S>>(threads),
                key_churn::<LockedKeyTable<S>>(threads),
            ]
        }),
        both("String-key hits", |threads| all_hits::<String, S>(threads, LIVE_FOR_HITS)),
        both("String-key load-and-die", |threads| {
            all_load_and_die::<String, S>(threads, LIVE_FOR_CHURN)
        }),
    ];
    let hot_key =
        Row::new(format!("One hot key, {hasher}, 2 threads"), || all_hits::<u64, S>(2, 1));
    pairs.into_iter().flatten().chain([hot_key]).collect()
}

pub fn default_hasher_rows() -> Vec<Row> {
    rows::<RandomState>("default hasher")
}

pub fn foldhash_rows() -> Vec<Row> {
    rows::<Foldhash>("foldhash")
}

pub fn swept_rows() -> impl Iterator<Item = Row> {
    let hits = on_one_and_two_threads("Swept hits", |threads| {
        vec![
            hits::<u64, Swept<u64, Foldhash>>(threads, LIVE_FOR_HITS).named("weakref"),
            hits::<u64, Ours<u64, Foldhash>>(threads, LIVE_FOR_HITS).named("generic"),
            hits::<u64, WeakTable<u64, Foldhash>>(threads, LIVE_FOR_HITS),
        ]
    });
    let deaths = on_one_and_two_threads("Swept load-and-die", |threads| {
        vec![
            load_and_die::<u64, Swept<u64, Foldhash>>(threads, LIVE_FOR_CHURN).named("weakref"),
            load_and_die::<u64, WeakTable<u64, Foldhash>>(threads, LIVE_FOR_CHURN),
        ]
    });
    hits.into_iter().chain(deaths)
}
