//! Deaths on one thread against calls on another. `tests/model` explores their schedules.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Weak};
use std::thread;

use weakref_collections::RemovalCause::{Died, Removed};
use weakref_collections::{WeakSet, WeakValueMap};
use weakref_core::{Ref, Slotted, finalize, weakrefs};

use crate::support::{Counter, Log, OnDrop, race, tries, within_time_limit};
use crate::{Map, slotted};

/// Gives each side one item a round. They meet before each by spinning, because a thread that has
/// slept wakes too late to overlap a step this short.
fn race_in_step<A, B: Send>(
    items: impl Iterator<Item = (A, B)>,
    here: impl FnMut(A),
    there: impl FnMut(B) + Send,
) {
    fn take_turns<T>(items: Vec<T>, arrivals: &Arc<AtomicUsize>, mut work: impl FnMut(T)) {
        // After a panic the other side must not wait for this one.
        let for_exit = Arc::clone(arrivals);
        let _leave = OnDrop::new(move || _ = for_exit.fetch_add(usize::MAX / 4, SeqCst));
        for (round, item) in items.into_iter().enumerate() {
            arrivals.fetch_add(1, SeqCst);
            // The limit keeps a busy machine from paying a time slice for every round.
            for _ in (0..2_000).take_while(|_| arrivals.load(SeqCst) < 2 * (round + 1)) {
                std::hint::spin_loop();
            }
            if round % 64 == 0 {
                while arrivals.load(SeqCst) < 2 * (round + 1) {
                    thread::yield_now();
                }
            }
            work(item);
        }
    }
    let ((ours, theirs), arrivals) = (items.unzip(), Arc::default());
    race(|| take_turns(ours, &arrivals, here), || take_turns(theirs, &arrivals, there));
}

fn rounds() -> usize {
    tries(3_000)
}

/// Races `call` on each key against the death of that key's value.
fn race_deaths<V: Send + Sync + 'static>(
    map: &WeakValueMap<usize, Slotted<V>>,
    make: impl Fn(usize) -> Arc<Slotted<V>>,
    call: impl FnMut(usize),
) {
    let pairs = (0..rounds()).map(|key| (key, map.get_or_insert(key, &make(key))));
    race_in_step(pairs, call, drop);
}

/// Last drop races with a look-up
#[test]
fn look_up_gets_the_old_value_alive_or_a_new_one() {
    within_time_limit(|| {
        let (map, [made, destroyed, called]) =
            (WeakValueMap::new(), [(); 3].map(|()| Counter::new()));
        let make = |_| {
            let own_drops = Counter::new();
            let value = slotted((own_drops.clone(), own_drops.on_drop(), destroyed.on_drop()));
            finalize(&value, called.action());
            made.bump();
            value
        };
        race_deaths(&map, make, |key| {
            let value = map.get_or_insert_with(key, || make(key));
            assert_eq!(value.0.get(), 0);
            assert!(Arc::ptr_eq(&map.get(&key).unwrap(), &value));
        });
        assert_eq!((destroyed.get(), called.get(), map.len()), (made.get(), made.get(), 0));
    });
}

/// `setdefault` and `pop` return nothing
#[test]
fn get_or_insert_gives_a_value_that_the_map_goes_on_holding() {
    within_time_limit(|| {
        let (map, mut held) = (WeakValueMap::new(), Vec::new());
        race_deaths(&map, slotted, |key| held.push(map.get_or_insert(key, &slotted(key))));
        assert!(held.iter().all(|value| Arc::ptr_eq(&map.get(&***value).unwrap(), value)));
    });
}

/// `setdefault` and `pop` return nothing
#[test]
fn dead_entry_is_absent_to_every_method() {
    let calls: [fn(&Map) -> bool; 7] = [
        |map| map.get(&1).is_some() || map.contains_key(&1),
        |map| map.iter().count() + map.keys().count() + map.value_refs().count() > 0,
        |map| map.pop().is_some(),
        |map| map.remove(&1).is_some(),
        |map| map.insert(1, &slotted(1)).is_some(),
        |map| **map.get_or_insert(1, &slotted(1)) == 0,
        |map| *map != WeakValueMap::new() || !map.clone().is_empty(),
    ];
    for finds_it in calls {
        weakref_core::defer_deaths(|| {
            let map = Map::from_iter([(1, slotted(0))]);
            assert!(map.len() == 1 && !finds_it(&map));
        });
    }
}

/// `setdefault` and `pop` return nothing; The removal notice lacks the data
#[test]
fn remove_and_the_listener_agree_on_who_won() {
    within_time_limit(|| {
        let (log, mut expected) = (Log::new(), Vec::new());
        let seen = log.clone();
        let map = WeakValueMap::new().with_listener(move |key, cause| seen.push((key, cause)));
        race_deaths(&map, slotted, |key| {
            let removed = map.remove(&key).inspect(|value| assert_eq!(***value, key));
            expected.push((key, if removed.is_some() { Removed } else { Died }));
        });
        let mut heard = log.take();
        heard.sort_unstable_by_key(|notice| notice.0);
        assert_eq!(heard, expected);
    });
}

/// An old value's death removes its replacement
#[test]
fn replacement_survives_a_racing_death() {
    within_time_limit(|| {
        let (map, new) = (WeakValueMap::new(), slotted(usize::MAX));
        race_deaths(&map, slotted, |key| drop(map.insert(key, &new)));
        assert_eq!(map.values().filter(|value| *value == new).count(), rounds());
    });
}

/// Iteration under mutation
#[test]
fn steady_members_come_once_while_others_come_and_go() {
    within_time_limit(|| {
        let steady: Vec<_> = (0..100).map(slotted).collect();
        let (set, done) = (WeakSet::<_>::from_iter(&steady), AtomicBool::new(false));
        let read = |list: fn(&WeakSet<Slotted<usize>>) -> Vec<usize>| {
            for _ in 0..tries(100) {
                let mut seen = list(&set);
                seen.retain(|&number| number < steady.len());
                seen.sort_unstable();
                assert!(seen.into_iter().eq(0..steady.len()));
            }
        };
        let churn = || {
            // Batches big enough to make the tables grow and shrink.
            while !done.load(SeqCst) {
                let batch: Vec<_> = (1_000..2_000).map(slotted).collect();
                set.extend(&batch);
            }
        };
        thread::scope(|scope| {
            scope.spawn(churn);
            let readers = [
                scope.spawn(|| read(|set| set.iter().map(|member| **member).collect())),
                scope.spawn(|| read(|set| set.clone().iter().map(|member| **member).collect())),
            ];
            let outcomes = readers.map(|reader| reader.join());
            done.store(true, SeqCst);
            assert!(outcomes.iter().all(Result::is_ok));
        });
        assert_eq!(set.len(), steady.len());
    });
}

/// Iteration under mutation
#[test]
fn paused_iterator_keeps_nothing_alive_and_yields_no_dead() {
    let members: Vec<_> = (0..500).map(slotted).collect();
    let watches: Vec<_> = members.iter().map(Arc::downgrade).collect();
    let set = WeakSet::<_>::from_iter(&members);
    let mut paused = set.iter();
    assert!(paused.next().is_some());
    drop(members);
    assert_eq!(watches.iter().map(Weak::strong_count).sum::<usize>(), 0);
    assert_eq!(paused.next(), None);
}

/// Free-threading races on the per-object ref list
#[test]
fn first_callbacks_added_at_once_both_run() {
    within_time_limit(|| {
        let objects: Vec<_> = (0..rounds()).map(slotted).collect();
        let (calls, mut ours, mut theirs) = (Counter::new(), Vec::new(), Vec::new());
        race_in_step(
            objects.iter().zip(&objects),
            |object| ours.push(Ref::with_callback(object, calls.callback())),
            |object| theirs.push(Ref::with_callback(object, calls.callback())),
        );
        drop(objects);
        assert_eq!(calls.get(), 2 * rounds());
    });
}

/// Free-threading races on the per-object ref list
#[test]
fn callback_runs_once_or_is_cancelled_when_listing_and_dropping_race_with_death() {
    within_time_limit(|| {
        let (calls, captures, mut kept) = (Log::new(), Counter::new(), Vec::new());
        let watch = |object: &Arc<Slotted<usize>>, name| {
            let (calls, capture) = (calls.clone(), captures.on_drop());
            Ref::with_callback(object, move |_| drop((calls.push(name), capture)))
        };
        let pairs = (0..rounds()).map(|round| {
            let object = slotted(round);
            // With a second ref the slot holds a list, and without it one word.
            kept.extend((round % 2 == 0).then(|| watch(&object, (round, "kept"))));
            (watch(&object, (round, "dropped")), object)
        });
        race_in_step(pairs, drop, |object| assert!(weakrefs(&object).len() <= 2));

        let mut heard = calls.take();
        let total = heard.len();
        heard.sort_unstable();
        heard.dedup();
        assert_eq!(heard.len(), total, "a callback ran twice");
        assert_eq!(heard.iter().filter(|call| call.1 == "kept").count(), kept.len());
        assert_eq!(captures.get(), rounds() + kept.len());
    });
}
