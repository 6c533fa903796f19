//! Loads by a borrowed key, which make the owned key only on a miss.

use std::borrow::Borrow;
use std::cell::Cell;
use std::pin::pin;

use super::api::Slotted;
use super::collections::WeakValueMap;
use super::object;
use crate::support::{
    HeapUse, Task, finish, heap_use, on_value_map_and_cache, panic_message, slowly, unused,
};

#[test]
fn each_form_stores_a_string_key_and_then_hits_without_allocating() {
    on_value_map_and_cache!(|map, value| {
        let forms: [&dyn Fn(&str, u32) -> _; 4] = [
            &|key, n| Ok(map.get_or_insert_with_by(key, || value(n))),
            &|key, n| map.try_get_or_insert_with_by(key, || Ok::<_, ()>(value(n))),
            &|key, n| Ok(finish(pin!(map.get_or_insert_async_by(key, async { value(n) })))),
            &|key, n| finish(pin!(map.try_get_or_insert_async_by(key, async { Ok(value(n)) }))),
        ];
        for (load, key) in forms.into_iter().zip(["a", "b", "c", "d"]) {
            let stored = load(key, 1).unwrap();
            assert_eq!(map.get_or_insert_with(key.to_owned(), || value(2)), stored);
            // Enough for a lock to change how it serves readers.
            let (all_hit, used) = heap_use(|| (0..300).all(|_| load(key, 3) == Ok(stored.clone())));
            assert_eq!((all_hit, used), (true, HeapUse::default()));
        }
    });
}

#[test]
fn error_stores_nothing_and_frees_the_key() {
    on_value_map_and_cache!(|map, value| {
        assert_eq!(map.try_get_or_insert_with_by("key", || Err(1)), Err(1));
        assert_eq!(finish(pin!(map.try_get_or_insert_async_by("key", async { Err(2) }))), Err(2));
        assert!(map.is_empty());
        assert_eq!(**map.get_or_insert_with_by("key", || value(3)), 3);
    });
}

#[test]
fn borrowed_and_owned_keys_share_a_load_and_its_invalidation() {
    on_value_map_and_cache!(|map, value| {
        let mut load = Task::started(map.get_or_insert_async_by("key", slowly(value(1))));
        let mut owned = Task::started(map.get_or_insert_async("key".to_owned(), unused()));
        let mut borrowed = Task::started(map.get_or_insert_async_by("key", unused()));
        assert_eq!([load.run(), owned.run(), borrowed.run()], [1; 3].map(|n| Some(value(n))));

        let stale = map.get_or_insert_with_by("other", || {
            map.invalidate("other");
            value(2)
        });
        assert_eq!((**stale, map.get("other")), (2, None));
    });
}

#[test]
fn insert_overtakes_a_load_by_a_borrowed_key() {
    on_value_map_and_cache!(|map, value| {
        let inserted = value(2);
        let got = map.get_or_insert_with_by("key", || {
            map.insert("key".to_owned(), &inserted);
            value(1)
        });
        assert_eq!((**got, map.get("key")), (2, Some(inserted)));
    });
}

thread_local! {
    /// How many more times a [`Name`] can be made owned.
    static COPIES_LEFT: Cell<usize> = const { Cell::new(0) };
}

#[derive(Hash, PartialEq, Eq)]
struct Name(u8);

#[derive(Hash, PartialEq, Eq)]
struct OwnedName(Name);

impl Borrow<Name> for OwnedName {
    fn borrow(&self) -> &Name {
        &self.0
    }
}

impl ToOwned for Name {
    type Owned = OwnedName;

    fn to_owned(&self) -> OwnedName {
        COPIES_LEFT.set(COPIES_LEFT.get().checked_sub(1).expect("no copy left"));
        OwnedName(Self(self.0))
    }
}

#[test]
fn only_the_caller_who_loads_makes_an_owned_key() {
    on_value_map_and_cache!(|map, value| {
        COPIES_LEFT.set(5);
        let mut load = Task::started(map.get_or_insert_async_by(&Name(0), slowly(value(1))));
        let mut waiter = Task::started(map.get_or_insert_async_by(&Name(0), unused()));
        let loaded = load.run();
        assert_eq!(waiter.run(), loaded);
        assert_eq!(Some(map.get_or_insert_with_by(&Name(0), || value(2))), loaded);
        assert_eq!(COPIES_LEFT.get(), 4);
    });
}

#[test]
fn panic_in_making_the_owned_key_leaves_the_key_free() {
    on_value_map_and_cache!(|map, value| {
        COPIES_LEFT.set(0);
        let load = || map.get_or_insert_with_by(&Name(0), || value(1));
        assert_eq!(panic_message(load), "no copy left");
        COPIES_LEFT.set(1);
        let loaded = load();
        assert_eq!((**loaded, map.len()), (1, 1));
    });
}

#[test]
fn each_borrowed_load_stores_an_owned_key() {
    let map = WeakValueMap::<String, Slotted<u32>>::new();
    assert_eq!(map.try_get_or_insert_with_by("none", || Err("offline")), Err("offline"));
    let loaded = [
        Ok(map.get_or_insert_with_by("a", || object(0))),
        map.try_get_or_insert_with_by("b", || Ok::<_, ()>(object(1))),
        Ok(finish(pin!(map.get_or_insert_async_by("c", async { object(2) })))),
        finish(pin!(map.try_get_or_insert_async_by("d", async { Ok(object(3)) }))),
    ];
    for (key, value) in ["a", "b", "c", "d"].into_iter().zip(&loaded) {
        assert_eq!(&Ok(map.get_or_insert_with(key.to_owned(), || unreachable!())), value);
        assert_eq!(&Ok(map.get_or_insert_with_by(key, || unreachable!())), value);
    }
    assert_eq!(map.len(), 4);
}
