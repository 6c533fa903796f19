//! Races for ThreadSanitizer, each aimed at one pair of a release and an acquire. `.ci/run tsan` runs them.
//!
//! The steps of a race take turns in real time, but nothing outside the library orders them. So the
//! sanitizer reports a missing ordering on every run, on any processor.

#![cfg(not(target_family = "wasm"))]

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use weakref_collections::WeakValueMap;
use weakref_core::hook::{Registrar, Watched, Watcher};
use weakref_core::{Ref, Slot, Slotted, weakref_count};

/// Runs each step on a thread of its own, once the step before has ended.
macro_rules! in_turn {
    ($($step:expr),+ $(,)?) => { in_turn(vec![$(Box::new($step)),+]) };
}

fn in_turn(steps: Vec<Box<dyn FnOnce() + Send + '_>>) {
    struct PassTurn<'a>(&'a AtomicUsize);

    impl Drop for PassTurn<'_> {
        fn drop(&mut self) {
            self.0.fetch_add(1, Relaxed);
        }
    }

    let (turn, end) = (&AtomicUsize::new(0), steps.len());
    let wait_for = |number| {
        while turn.load(Relaxed) < number {
            thread::yield_now();
        }
    };
    thread::scope(|scope| {
        for (number, step) in steps.into_iter().enumerate() {
            scope.spawn(move || {
                wait_for(number);
                let passes_also_in_a_panic = PassTurn(turn);
                step();
                drop(passes_also_in_a_panic);
                // A thread's end would order it before threads that start later.
                wait_for(end);
            });
        }
    });
}

/// Counts calls without ordering them.
#[derive(Clone, Default)]
struct Calls(Arc<AtomicUsize>);

impl Calls {
    fn add(&self) {
        self.0.fetch_add(1, Relaxed);
    }

    fn count(&self) -> usize {
        self.0.load(Relaxed)
    }
}

impl Watcher for Calls {
    type Removed = ();

    fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {
        self.add();
    }
}

fn watching<const N: usize>() -> (Watched<Calls>, [Slot; N], Calls) {
    let (notices, slots) = (Calls::default(), std::array::from_fn(|_| Slot::new()));
    let watched = Watched::new(notices.clone());
    for (token, slot) in (0..).zip(&slots) {
        watched.write(|_, registrar| registrar.register(slot, token));
    }
    (watched, slots, notices)
}

fn object() -> Arc<Slotted<u8>> {
    Arc::default()
}

#[test]
fn shards_are_freed_after_the_unlock_of_their_notice() {
    let (watched, [slot], notices) = watching();
    in_turn![|| drop(slot), || drop(watched)];
    assert_eq!(notices.count(), 1);
}

#[test]
fn shards_are_freed_after_the_unlocks_of_earlier_notices_too() {
    let (watched, [first, second], notices) = watching();
    in_turn![|| drop(first), || drop(second), || drop(watched)];
    assert_eq!(notices.count(), 2);
}

#[test]
fn last_notice_frees_closed_shards_after_their_owner_and_the_other_notices() {
    let (watched, [first, second], notices) = watching();
    in_turn![|| drop(watched), || drop(first), || drop(second)];
    assert_eq!(notices.count(), 0);
}

#[test]
fn notice_finds_the_shards_that_another_thread_has_split_its_map_into() {
    let (map, value) = (WeakValueMap::new(), object());
    map.insert(1, &value);
    in_turn![|| map.reserve(20_000), || drop(value)];
    assert_eq!(map.len(), 0);
}

#[test]
fn slot_names_only_shards_that_are_complete() {
    let (value, mut map) = (object(), None);
    in_turn![|| _ = map.insert(WeakValueMap::new()).insert(1, &value), || assert_eq!(
        weakref_count(&value),
        1
    ),];
}

#[test]
fn map_names_only_shards_that_are_complete() {
    let (map, value) = (WeakValueMap::new(), object());
    in_turn![|| _ = map.insert(1, &value), || assert_eq!(map.len(), 1)];
}

#[test]
fn slot_names_only_a_node_that_is_complete() {
    let (value, mut weak) = (object(), None);
    in_turn![|| weak = Some(Ref::new(&value)), || assert_eq!(weakref_count(&value), 1)];
}

#[test]
fn last_handle_frees_a_node_after_the_other_handles() {
    let first = Ref::new(&object());
    let last = first.clone();
    in_turn![move || assert!(!first.is_alive()), || drop(last)];
}

#[test]
fn last_handle_frees_a_node_after_its_slot() {
    let value = object();
    let weak = Ref::new(&value);
    in_turn![|| drop(value), move || assert!(!weak.is_alive())];
}

#[test]
fn slot_frees_a_node_after_its_last_handle() {
    let (value, calls) = (object(), Calls::default());
    let counted = calls.clone();
    let weak = Ref::with_callback(&value, move |_| counted.add());
    in_turn![|| drop(weak), || drop(value)];
    assert_eq!(calls.count(), 0);
}
