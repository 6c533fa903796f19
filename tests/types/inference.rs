//! Calls that leave their types to the compiler, spell them out, or need a coercion.
//!
//! These are checked by compiling. Nothing calls them, which spares generating code for each type.

#![expect(dead_code)]

use std::cell::LazyCell;
use std::future::ready;
use std::hash::RandomState;
use std::pin::pin;

use super::Strong;
use super::api::{Slotted, Weakrefable};
use super::collections::*;
use crate::support::{Hashing, finish};

type Number = Slotted<u8>;

fn number(value: u8) -> Strong<Number> {
    Strong::new(Slotted::new(value))
}

trait Plugin: Weakrefable {
    fn id(&self) -> u8;
}

impl Plugin for Number {
    fn id(&self) -> u8 {
        **self
    }
}

fn new_takes_its_types_from_a_later_call() {
    let one = number(1);
    let (by_value, by_key, by_address) =
        (WeakValueMap::new(), WeakKeyMap::new(), WeakIdentityMap::new());
    let (pairs, set, identities) = (WeakKeyValueMap::new(), WeakSet::new(), WeakIdentitySet::new());
    let signal = Signal::new();
    // Methods resolve before anything is known of the contents.
    _ = by_value.is_empty() && by_key.is_empty() && by_address.is_empty();
    _ = pairs.is_empty() && set.is_empty() && identities.is_empty() && signal.is_empty();

    by_value.insert("one", &one);
    by_key.insert(&one, "one");
    by_address.insert(&one, "one");
    pairs.insert(&one, &one);
    set.insert(&one);
    identities.insert(&one);
    signal.subscribe(&one, |receiver, event| _ = receiver.id() == *event);

    _ = by_value.get("one").unwrap().id();
    _ = by_key.get(&one).unwrap().len() + by_address.get(&one).unwrap().len();
    _ = pairs.iter().map(|(key, value)| key.id() + value.id()).sum::<u8>();
    _ = set.iter().chain(&identities).map(|member| member.id()).sum::<u8>();
    _ = signal.emit(&1);
}

fn other_constructors_infer_too() {
    let one = number(1);
    let (roomy, hashed) =
        (WeakValueDictionary::with_capacity(4), WeakKeyDictionary::with_hasher(Hashing::Constant));
    let both = WeakSet::with_capacity_and_hasher(4, Hashing::Constant);
    roomy.get_or_insert_with(1, || Strong::clone(&one));
    hashed.get_or_insert_with(&one, || 1);
    both.intern(Strong::clone(&one));
    _ = [roomy.len(), hashed.len(), both.len()];

    let collected: WeakValueMap<_, _> = [(1, &one)].into_iter().collect();
    let from_owners: WeakIdentitySet<_> = vec![Strong::clone(&one)].into_iter().collect();
    _ = collected == WeakValueMap::from([(1, &one)]);
    _ = from_owners == WeakIdentitySet::from([&one]);
    let _: Option<u8> = WeakKeyMap::from([(&one, 'a')]).pop().map(|(key, _): (_, char)| key.id());
}

fn types_take_a_turbofish() {
    let _: [usize; 8] = [
        WeakValueMap::<u8, Number>::new().len(),
        WeakValueMap::<u8, dyn Plugin, RandomState>::default().len(),
        WeakKeyMap::<Slotted<str>, u8>::new().len(),
        WeakIdentityMap::<dyn Plugin, u8, _>::with_hasher(Hashing::Constant).len(),
        WeakKeyValueMap::<Number, dyn Plugin>::with_capacity(1).len(),
        <WeakSet<Number>>::new().len(),
        WeakIdentitySet::<dyn Plugin>::new().len(),
        Signal::<str>::new().len(),
    ];
}

fn value_maps_methods_take_a_turbofish() {
    let (map, one, key) = (WeakValueMap::<String, Number>::new(), number(1), || String::from("a"));
    map.extend::<[_; 1]>([(key(), &one)]);
    let _: [Option<Strong<Number>>; 10] = [
        map.get::<str>("a"),
        Some(map.get_or_insert_with_by::<str>("a", || number(2))),
        map.try_get_or_insert_with::<()>(key(), || Ok(number(2))).ok(),
        map.try_get_or_insert_shared::<()>(key(), || Ok(number(2))).ok(),
        map.try_get_or_insert_with_by::<str, ()>("a", || Ok(number(2))).ok(),
        Some(finish(pin!(map.get_or_insert_async_by::<str>("a", ready(number(2)))))),
        finish(pin!(map.try_get_or_insert_async::<()>(key(), ready(Ok(number(2)))))).ok(),
        finish(pin!(map.try_get_or_insert_shared_async::<()>(key(), ready(Ok(number(2)))))).ok(),
        finish(pin!(map.try_get_or_insert_async_by::<str, ()>("a", ready(Ok(number(2)))))).ok(),
        map.remove_if::<str>("a", |value| value.id() == 1),
    ];
    _ = !map.contains_key::<str>("a") && map.remove_entry::<str>("a").is_none();
    _ = map.remove::<str>("a").or(map.invalidate::<str>("a"));
}

fn other_collections_methods_take_a_turbofish() {
    let (map, set, name) = (WeakKeyMap::new(), WeakSet::new(), Slotted::new_str("a"));
    _ = map.try_get_or_insert_with::<()>(&name, || Ok(1_u8));
    _ = map.try_get_or_insert_shared::<()>(&name, || Ok(2));
    _ = map.with::<u64>(&name, |&value| value.into());
    _ = map.with_mut::<u64>(&name, |&mut value| value.into());
    _ = map.with_mut_or_insert_with::<u64>(&name, || 2, |&mut value| value.into());
    _ = map.contains_key_by::<str>("a") && map.get_key_by::<str>("a").is_some();
    _ = [map.get_by::<str>("a"), map.remove_by::<str>("a")];

    set.intern_with::<str>("a", |_| Strong::clone(&name));
    _ = set.contains_by::<str>("a") && set.get_by::<str>("a").is_some();
    _ = set.remove_by::<str>("a");

    let (signal, plugin) = (Signal::new(), number(1) as Strong<dyn Plugin>);
    signal.subscribe::<dyn Plugin>(&plugin, |plugin, id| _ = plugin.id() == *id);
    _ = signal.emit(&1);
}

fn methods_can_be_named_by_their_types() {
    let (one, sets) = (number(1), [(); 2].map(|()| WeakSet::new()));
    WeakSet::insert(&sets[0], &one);
    _ = sets.iter().map(WeakSet::len);
    _ = sets.iter().flat_map(WeakSet::iter).count();

    let map = LazyCell::new(WeakValueMap::new);
    WeakValueMap::insert(&map, 1, &one);
    _ = WeakValueMap::get(&map, &1);
}

/// As in a closure that is given `&&Arc<T>` by `filter`.
#[allow(clippy::borrowed_box)]
fn arguments_are_dereferenced_as_far_as_needed() {
    fn check(object: &&Strong<Number>, boxed: &Box<Strong<Number>>) {
        let (by_value, by_key, by_address) =
            (WeakValueMap::new(), WeakKeyMap::new(), WeakIdentityMap::new());
        let (pairs, set, identities) =
            (WeakKeyValueMap::new(), WeakSet::new(), WeakIdentitySet::new());
        let signal = Signal::new();
        by_value.insert(1, object);
        by_value.replace(1, boxed);
        by_value.get_or_insert(1, object);
        by_key.insert(object, 1);
        by_address.get_or_insert_with(boxed, || 1);
        pairs.insert(object, boxed);
        set.insert(object);
        identities.insert(boxed);
        signal.subscribe(object, |receiver, ()| _ = receiver.id());
        signal.subscribe(boxed, |receiver, ()| _ = receiver.id());

        _ = by_key.contains_key(object) && by_address.contains_key(boxed);
        _ = pairs.contains_key(object) && set.contains(boxed) && identities.contains(object);
        _ = (by_value.len(), signal.emit(&()));
    }

    let one = number(1);
    check(&&one, &Box::new(Strong::clone(&one)));
}

fn concrete_objects_coerce_to_the_collections_trait_object() {
    let (map, pairs) =
        (WeakValueMap::<u8, dyn Plugin>::new(), WeakKeyValueMap::<_, dyn Plugin>::new());
    let key = number(0);
    let loaded = [
        map.get_or_insert_with(1, || number(1)),
        map.try_get_or_insert_with::<()>(2, || Ok(number(2))).unwrap(),
        pairs.get_or_insert_with(&key, || number(3)),
    ];
    _ = loaded.iter().map(|plugin| plugin.id());

    let set = WeakIdentitySet::<dyn Plugin>::new();
    set.insert(&(Strong::clone(&key) as _));
    _ = set.contains(&*key);
}

fn new_cache_takes_its_types_from_a_later_call() {
    let (cache, name) = (SoftCache::new(9), Slotted::new_str("name"));
    _ = cache.is_empty();
    let borrowed = &&name;
    cache.insert(1, borrowed);
    _ = cache.get(&1).unwrap().len();

    let weighed = SoftCache::with_hasher(9, Hashing::Constant)
        .with_weigher(|name: &Slotted<str>| name.len() as u64)
        .with_listener(|_: u8, _| ());
    weighed.get_or_insert_with(1, || name);
    _ = weighed.weight();
}

fn cache_and_its_methods_take_a_turbofish() {
    let cache = SoftCache::<String, Slotted<str>>::new(9).with_weigher(|name| name.len() as u64);
    let (key, name) = (|| String::from("a"), || Slotted::new_str("name"));
    let _: [Option<Strong<Slotted<str>>>; 7] = [
        Some(cache.get_or_insert_with_by::<str>("a", name)),
        cache.get::<str>("a"),
        cache.peek::<str>("a"),
        cache.try_get_or_insert_with::<()>(key(), || Err(())).ok(),
        cache.try_get_or_insert_with_by::<str, ()>("a", || Err(())).ok(),
        finish(pin!(cache.try_get_or_insert_shared_async::<()>(key(), ready(Err(()))))).ok(),
        SoftCache::remove::<str>(&cache, "a"),
    ];
}
