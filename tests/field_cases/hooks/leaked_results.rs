//! A destructor that panics as an operation returns must not leak the operation's result.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{
    Slotted, Strong, WeakIdentityMap, WeakKeyMap, WeakKeyValueMap, WeakSet, WeakValueMap,
    weakref_count,
};
use crate::support::{Hashing, OnDrop, Task, slowly, unraisable_during, within_time_limit};

type Object<T = u8> = Strong<Slotted<T>>;

fn object<T>(value: T) -> Object<T> {
    Strong::new(Slotted::new(value))
}

thread_local! {
    /// The next comparison of keys lets go of this, as another thread might at that moment.
    static OWNER: Cell<Option<Object<Key>>> = const { Cell::new(None) };
}

#[derive(Debug, Eq)]
struct Key {
    number: u8,
    panics: bool,
}

fn key(number: u8) -> Key {
    Key { number, panics: false }
}

fn bomb(number: u8) -> Key {
    Key { number, panics: true }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        drop(OWNER.take());
        self.number == other.number
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        assert!(!self.panics, "in drop");
    }
}

/// Whether the caller or the unraisable hook gets the panic is not the point here.
#[track_caller]
fn assert_panics_once(work: impl FnOnce()) {
    let mut caught = None;
    let mut all = unraisable_during(|| caught = catch_unwind(AssertUnwindSafe(work)).err());
    all.extend(caught.map(|payload| payload.downcast_ref::<&str>().unwrap().to_string()));
    assert_eq!(all, ["in drop"]);
}

#[track_caller]
fn assert_only_owner<T: Send + Sync + 'static>(objects: &[&Object<T>]) {
    for object in objects {
        assert_eq!((Strong::strong_count(object), weakref_count(object)), (1, 0));
    }
}

/// The collection has a key 0 whose last owner the operation becomes, and a key 1 that collides
/// with it. The operation seeks each of those by an equal key, and then an absent one.
macro_rules! check_upgrades {
    ($type:ty, $insert:expr, |$map:ident, $key:ident, $new:ident| [$($operation:expr),* $(,)?]) => {
        type Operation = fn(&$type, &Object<Key>, &Object);
        let operations: &[(&str, Operation)] = &[$((stringify!($operation), |$map, $key, $new| {
            let _ = $new;
            _ = $operation
        })),*];
        let insert: Operation = $insert;
        for (&(name, operation), sought) in operations.iter().flat_map(|it| [0, 1, 2].map(|n| (it, n))) {
            println!("{name}, seeking {sought}");
            let (doomed, neighbour, sought) = (object(bomb(0)), object(key(1)), object(key(sought)));
            let (map, old, new) = (<$type>::with_hasher(Hashing::Constant), object(0), object(1));
            insert(&map, &doomed, &old);
            insert(&map, &neighbour, &old);
            OWNER.set(Some(doomed));
            assert_panics_once(|| operation(&map, &sought, &new));
            // A reservation that had leaked would hold up a load.
            operation(&map, &sought, &new);
            drop(map);
            assert_only_owner(&[&old, &new]);
            assert_only_owner(&[&neighbour, &sought]);
        }
    };
}

fn by(key: &Object<Key>) -> &Key {
    key
}

#[test]
fn key_map_survives_being_the_last_owner_of_a_key_that_panics() {
    within_time_limit(|| {
        check_upgrades!(
            WeakKeyMap<Slotted<Key>, Object, Hashing>,
            |map, key, value| _ = map.insert(key, value.clone()),
            |map, key, new| [
                map.get(key),
                map.get_by(by(key)),
                map.get_key_by(by(key)),
                map.contains_key(key),
                map.contains_key_by(by(key)),
                map.with(key, Object::clone),
                map.with_mut(key, |value| value.clone()),
                map.with_mut_or_insert_with(key, || new.clone(), |value| value.clone()),
                map.insert(key, new.clone()),
                map.insert_if_absent(key, new.clone()),
                map.replace(key, new.clone()),
                map.get_or_insert(key, new.clone()),
                map.get_or_insert_with(key, || new.clone()),
                map.try_get_or_insert_with(key, || Err(new.clone())),
                map.try_get_or_insert_shared(key, || Err(new.clone())),
                map.remove(key),
                map.remove_by(by(key)),
                map.remove_entry(key),
                map.remove_if(key, |_| true),
                map.invalidate(key),
                map.retain(|stored, _| stored != key),
                map.extract_if(|stored, _| stored == key).count(),
                map.for_each(|stored, _| _ = stored == key),
            ]
        );
    });
}

#[test]
fn key_value_map_survives_being_the_last_owner_of_a_key_that_panics() {
    within_time_limit(|| {
        check_upgrades!(
            WeakKeyValueMap<Slotted<Key>, Slotted<u8>, Hashing>,
            |map, key, value| _ = map.insert(key, value),
            |map, key, new| [
                map.get(key),
                map.contains_key(key),
                map.insert(key, new),
                map.replace(key, new),
                map.get_or_insert(key, new),
                map.get_or_insert_with(key, || new.clone()),
                map.try_get_or_insert_with(key, || Err(new.clone())),
                map.try_get_or_insert_shared(key, || Err(new.clone())),
                map.remove(key),
                map.remove_entry(key),
                map.remove_if(key, |_| true),
                map.invalidate(key),
                map.retain(|stored, _| stored != key),
                map.extract_if(|stored, _| stored == key).count(),
            ]
        );
    });
}

#[test]
fn set_survives_being_the_last_owner_of_a_member_that_panics() {
    within_time_limit(|| {
        check_upgrades!(
            WeakSet<Slotted<Key>, Hashing>,
            |set, member, _| _ = set.insert(member),
            |set, key, unused| [
                set.get(key),
                set.get_by(by(key)),
                set.contains(key),
                set.contains_by(by(key)),
                set.insert(key),
                set.replace(key),
                set.intern(key.clone()),
                set.intern_with(by(key), |_| key.clone()),
                set.take(key),
                set.remove(key),
                set.remove_by(by(key)),
                set.retain(|member| member != key),
                set.is_subset([key]),
                set.is_superset([key]),
                set.is_disjoint([key]),
                set.union([key]),
                set.intersection([key]),
                set.difference([key]),
                set.symmetric_difference([key]),
                set.intersection_update([key]),
                set.symmetric_difference_update([key]),
            ]
        );
    });
}

#[test]
fn set_algebra_lets_go_of_every_member_when_one_of_them_panics() {
    type Operation = fn(&WeakSet<Slotted<Key>>, Vec<Object<Key>>);
    let operations: [Operation; 6] = [
        |set, other| _ = set.is_subset(other),
        |set, other| _ = set.intersection(other),
        |set, other| _ = set.symmetric_difference(other),
        |set, other| set.intersection_update(other),
        |set, other| set.difference_update(other),
        |set, other| set.symmetric_difference_update(other),
    ];
    for operation in operations {
        let bystanders: Vec<_> = (1..30).map(|number| object(key(number))).collect();
        let mut members = bystanders.clone();
        members.insert(15, object(bomb(0)));
        let set = WeakSet::from_iter(&members);
        assert_panics_once(|| operation(&set, members));
        drop(set);
        assert_only_owner(&Vec::from_iter(&bystanders));
    }
}

#[test]
fn identity_map_survives_a_closure_that_leaves_it_the_last_owner() {
    type Map = WeakIdentityMap<Slotted<Key>, Object>;
    let operations: [fn(&Map); 3] = [
        |map| map.for_each(|_, _| drop(OWNER.take())),
        |map| map.retain(|_, _| OWNER.take().is_none()),
        |map| _ = map.extract_if(|_, _| OWNER.take().is_some()).next(),
    ];
    for operation in operations {
        let (map, doomed, value) = (WeakIdentityMap::new(), object(bomb(0)), object(0));
        map.insert(&doomed, value.clone());
        OWNER.set(Some(doomed));
        assert_panics_once(|| operation(&map));
        assert_eq!((map.len(), Strong::strong_count(&value)), (0, 1));
    }
}

/// A loader that panics when it is dropped, called or not.
fn doomed_loader<T>(result: T) -> impl FnOnce() -> T {
    let capture = OnDrop::new(|| panic!("in drop"));
    move || {
        drop(capture);
        result
    }
}

/// The map has a value under key 0, and the operation gives it something that panics when dropped.
macro_rules! check_arguments {
    ($make:expr, |$map:ident, $new:ident| [$($operation:expr),* $(,)?]) => {
        $({
            println!("{}", stringify!($operation));
            let ($map, old, $new) = ($make, object(0_u8), object(1));
            $map.insert(key(0), &old);
            assert_panics_once(|| _ = $operation);
            for number in [0, 1] {
                $map.get_or_insert_with(key(number), || $new.clone());
            }
            drop($map);
            assert_only_owner(&[&old, &$new]);
        })*
    };
}

macro_rules! check_loads {
    ($make:expr) => {
        check_arguments!($make, |map, new| [
            map.insert(bomb(0), &new),
            map.get_or_insert_with(bomb(0), || new.clone()),
            map.get_or_insert_with(key(0), doomed_loader(new.clone())),
            map.try_get_or_insert_with(bomb(0), || Err(())),
            map.try_get_or_insert_with(bomb(1), || Err(new.clone())),
            map.try_get_or_insert_shared(bomb(1), || Err(new.clone())),
            map.get_or_insert_with(bomb(1), || map.invalidate(&key(1)).unwrap_or(new.clone())),
            map.get_or_insert_with(bomb(1), || map.insert(key(1), &new).unwrap_or(object(2))),
            Task::new(map.get_or_insert_async(bomb(0), slowly(new.clone()))).run(),
            Task::new(map.try_get_or_insert_async(key(0), slowly(Err(bomb(9))))).run(),
            Task::started(map.get_or_insert_async(bomb(1), slowly(new.clone()))),
            (map.insert(bomb(1), &new), map.remove(&key(1))),
            (map.insert(bomb(1), &new), map.invalidate(&key(1))),
            (map.insert(bomb(1), &new), map.remove_if(&key(1), |_| true)),
        ]);
    };
}

#[test]
fn value_map_survives_keys_and_loaders_that_panic_when_it_drops_them() {
    within_time_limit(|| {
        check_loads!(WeakValueMap::with_hasher(Hashing::Constant));
        check_arguments!(WeakValueMap::with_hasher(Hashing::Constant), |map, new| [
            map.get_or_insert(bomb(0), &new),
            (map.insert(bomb(1), &new), map.replace(key(1), &new)),
        ]);
    });
}

if_threaded! {
    #[test]
    fn cache_survives_keys_and_loaders_that_panic_when_it_drops_them() {
        within_time_limit(|| {
            check_loads!(weakref_collections::SoftCache::with_hasher(4, Hashing::Constant));
        });
    }
}

#[test]
fn surplus_value_that_panics_does_not_leak_the_one_that_was_found() {
    within_time_limit(|| {
        let (name, stored, surplus) = (object(0_u8), object(key(0)), || object(bomb(0)));
        let (by_key, by_identity) = (WeakKeyMap::new(), WeakIdentityMap::new());
        let (by_value, pairs, set) = (WeakValueMap::new(), WeakKeyValueMap::new(), WeakSet::new());
        // Each loader is overtaken by an insert.
        assert_panics_once(|| {
            by_value.get_or_insert_with(0, || by_value.insert(0, &stored).unwrap_or_else(surplus));
        });
        assert_panics_once(|| {
            pairs
                .get_or_insert_with(&name, || pairs.insert(&name, &stored).unwrap_or_else(surplus));
        });
        assert_panics_once(|| {
            let load = || by_key.insert(&name, stored.clone()).unwrap_or_else(surplus);
            by_key.get_or_insert_with(&name, load);
        });
        by_identity.insert(&name, stored.clone());
        set.insert(&stored);
        assert_panics_once(|| _ = by_key.get_or_insert(&name, surplus()));
        assert_panics_once(|| _ = by_identity.get_or_insert(&name, surplus()));
        assert_panics_once(|| _ = set.intern(surplus()));
        let make = doomed_loader(stored.clone());
        assert_panics_once(|| _ = by_key.with_mut_or_insert_with(&name, make, |it| it.clone()));
        let make = doomed_loader(stored.clone());
        assert_panics_once(|| _ = set.intern_with(&*stored, |_| make()));
        drop((by_key, by_identity, by_value, pairs, set));
        assert_only_owner(&[&stored]);
    });
}
