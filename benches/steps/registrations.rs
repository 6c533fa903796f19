//! Refs, finalizers, entries and subscriptions, each created, cancelled and left to die.

use weakref_benches::caches::object;
use weakref_benches::callgrind::counted;
use weakref_collections::{Signal, WeakValueMap};
use weakref_core::{Ref, finalize};

use crate::Scenario;

pub const SCENARIOS: [Scenario; 5] = [
    ("Refs with callbacks on one object", |count| {
        phases(count, || object(0), |target, _| Ref::with_callback(target, |_| ()), drop);
    }),
    ("Finalizers on one object", |count| {
        phases(
            count,
            || object(0),
            |target, _| finalize(target, || ()),
            |each| drop(each.detach()),
        );
    }),
    ("Keys for one object", |count| {
        let map = WeakValueMap::new();
        phases(
            count,
            || object(0),
            |target, key| (key, map.insert(key, target)),
            |(key, _)| drop(map.remove(&key)),
        );
    }),
    ("Entries, an object each", |count| {
        let map = WeakValueMap::new();
        let objects = || (0..count).map(object).collect::<Vec<_>>();
        phases(
            count,
            objects,
            |all, key| (key, map.insert(key, &all[key as usize])),
            |(key, _)| drop(map.remove(&key)),
        );
    }),
    ("Subscribers of a signal", |count| {
        let signal = Signal::<()>::new();
        let objects = || (0..count).map(object).collect::<Vec<_>>();
        let subscribe = |all: &Vec<_>, index| signal.subscribe(&all[index as usize], |_, ()| ());
        phases(count, objects, subscribe, |each| _ = signal.unsubscribe(each));
    }),
];

/// Counts three phases: creating, cancelling in random order, and dying.
fn phases<T, H>(
    count: u64,
    targets: impl Fn() -> T,
    create: impl Fn(&T, u64) -> H,
    cancel: impl Fn(H),
) {
    let mut alive = vec![targets()];
    let mut handles = Vec::with_capacity(count as usize);
    counted(&mut || handles.extend((0..count).map(|index| create(&alive[0], index))));
    fastrand::Rng::with_seed(1).shuffle(&mut handles);
    counted(&mut || handles.drain(..).for_each(&cancel));
    handles.extend((0..count).map(|index| create(&alive[0], index)));
    counted(&mut || alive.clear());
}
