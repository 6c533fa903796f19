//! Generic code that states no more than each method has always asked for.

use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};
use std::pin::pin;

use super::api::{Ref, Weakrefable};
use super::collections::*;
use super::{Portable, Strong, number};
use crate::support::{Hashing, finish};

#[test]
fn collections_are_made_with_no_bounds() {
    struct All<A: ?Sized, B, S> {
        by_value: WeakValueMap<B, A, S>,
        _by_key: (WeakKeyMap<A, B>, WeakIdentityMap<A, B>, WeakKeyValueMap<A, A>),
        _sets: (WeakSet<A, S>, WeakIdentitySet<A>),
    }

    fn make<A: ?Sized, B, S: Default>(hasher: S) -> All<A, B, S> {
        All {
            by_value: WeakValueMap::with_hasher(hasher),
            _by_key: (WeakKeyMap::new(), WeakIdentityMap::default(), WeakKeyValueMap::new()),
            _sets: (WeakSet::default(), WeakIdentitySet::new()),
        }
    }

    fn silent<E: ?Sized>(event: &E, signal: &Signal<E>) -> bool {
        signal.clear();
        signal.emit(event) + signal.emit_to_all(event) + signal.len() == 0
    }

    assert_eq!(*make::<str, &u8, u8>(7).by_value.hasher(), 7);
    assert!(silent("event", &Signal::default()));
}

#[test]
fn value_map_needs_only_an_opted_in_value_and_a_portable_key() {
    fn count<K: Portable, V: Weakrefable + ?Sized, S>(map: &WeakValueMap<K, V, S>) -> usize {
        map.reserve(1);
        map.shrink_to_fit();
        let refs: Vec<Ref<V>> = map.value_refs().collect();
        map.len() + map.values().count() + refs.len()
    }

    fn store<K, V, S>(key: fn() -> K, value: &Strong<V>, hasher: S) -> WeakValueMap<K, V, S>
    where
        K: Hash + Eq + Portable,
        V: Weakrefable + ?Sized,
        S: BuildHasher,
    {
        let map = WeakValueMap::with_capacity_and_hasher(1, hasher);
        let map = map.with_listener(|_, _| {}).with_exclusive_loading();
        map.extend([(key(), value)]);
        map.remove(&key());
        map.invalidate_all();
        map.get_or_insert_with(key(), || Strong::clone(value));
        finish(pin!(map.get_or_insert_async(key(), async { unreachable!() })));
        map
    }

    fn walk<K, V, S>(map: WeakValueMap<K, V, S>) -> Vec<(K, Strong<V>)>
    where
        K: Clone + Portable,
        V: Weakrefable + ?Sized,
    {
        map.retain(|_, _| true);
        assert_eq!(map.extract_if(|_, _| false).count(), 0);
        assert_eq!(map.keys().count(), (&map).into_iter().count());
        map.into_iter().collect()
    }

    let one = number(1);
    let map = store(|| "key", &one, Hashing::Constant);
    assert_eq!(count(&map), 3);
    assert_eq!(walk(map), [("key", one)]);
}

#[test]
fn key_maps_need_no_clone_of_values_that_stay_in_place() {
    macro_rules! check {
        ($map:ident $(, $bound:ident)*) => {{
            fn store<K, V, S>(key: &Strong<K>, value: V, hasher: S) -> $map<K, V, S>
            where
                K: Weakrefable $(+ $bound)* + ?Sized,
                V: Portable,
                S: BuildHasher,
            {
                let map = $map::with_hasher(hasher).with_drop_listener(|_, _| {});
                map.insert_if_absent(key, value);
                map.with_mut(key, |_| ()).unwrap();
                map.extend(map.remove_entry(key));
                map
            }

            fn walk<K, V, S>(map: $map<K, V, S>) -> Option<(Strong<K>, V)>
            where
                K: Weakrefable + Debug + ?Sized,
                V: Portable + Debug,
            {
                map.for_each(|_, _| ());
                map.retain(|_, _| true);
                assert_eq!(map.keys().count(), map.key_refs().count());
                assert!(format!("{map:?}").starts_with(stringify!($map)));
                map.into_iter().next()
            }

            let one = number(1);
            assert_eq!(walk(store(&one, 'a', Hashing::Constant)), Some((one, 'a')));
        }};
    }
    check!(WeakKeyMap, Hash, Eq);
    check!(WeakIdentityMap);
}

#[test]
fn key_value_map_needs_only_opted_in_halves() {
    fn copy<K, V, S>(map: &WeakKeyValueMap<K, V, S>) -> WeakKeyValueMap<K, V>
    where
        K: Weakrefable + Hash + Eq + ?Sized,
        V: Weakrefable + ?Sized,
    {
        assert_eq!(map.key_refs().count(), map.value_refs().count());
        map.iter().collect::<WeakKeyValueMap<_, _>>().clone()
    }

    let (one, two) = (number(1), number(2));
    assert_eq!(copy(&WeakKeyValueMap::from([(&one, &two)])).get(&one), Some(two));
}

#[test]
fn sets_need_only_opted_in_members() {
    macro_rules! check {
        ($set:ident $(, $bound:ident)*) => {{
            fn combine<T, S>(set: &$set<T, S>, others: &[Strong<T>]) -> $set<T, S>
            where
                T: Weakrefable $(+ $bound)* + ?Sized,
                S: BuildHasher + Clone,
            {
                let mut union = set | others;
                assert!(*set < union && set.is_disjoint(others));
                union -= set;
                &union ^ others.to_vec()
            }

            fn drain<T: Weakrefable + ?Sized, S>(set: &$set<T, S>) -> IntoIter<Strong<T>> {
                let members: Iter<'_, Strong<T>> = set.iter();
                assert_eq!(members.count(), set.len());
                set.drain()
            }

            let one = number(1);
            let set = $set::from([&one]);
            assert!(combine(&set, &[number(2)]).is_empty());
            assert!(drain(&set).eq([one]));
        }};
    }
    check!(WeakSet, Hash, Eq);
    check!(WeakIdentitySet);
}

#[test]
fn signal_needs_only_an_opted_in_receiver() {
    fn connect<T: Weakrefable + ?Sized, E: ?Sized>(
        signal: &Signal<E>,
        receiver: &Strong<T>,
        handler: impl Fn(&T, &E) + Portable,
    ) -> weakref_collections::Subscription {
        signal.subscribe(receiver, handler)
    }

    let (signal, one) = (Signal::<str>::new(), number(1));
    assert!(signal.unsubscribe(connect(&signal, &one, |_, _| ())));
}
