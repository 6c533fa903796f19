//! Safe code that breaks every rule it can. None of it may corrupt memory, hang or run a callback
//! twice. The assertions see only part of that, so run it under Miri, valgrind or a sanitizer too.

#![deny(unsafe_code)]

#[allow(unsafe_code, reason = "its counting allocator, which these tests do not use")]
#[path = "../support/mod.rs"]
mod support;

mod forgetting;
mod moved_slots;
mod waits;
mod watchers;
mod wrong_slots;

use std::sync::Arc;

use weakref_collections::{WeakSet, WeakValueMap};
use weakref_core::hook::{Registrar, Watched, Watcher};
use weakref_core::{Ref, Slot, Slotted, Weakrefable, finalize};

use crate::support::{Counter, Log};

/// Few enough for Miri.
const ROUNDS: usize = if cfg!(miri) { 10 } else { 300 };

fn slotted<T>(value: T) -> Arc<Slotted<T>> {
    Arc::new(Slotted::new(value))
}

/// Records the tokens that it hears of.
struct Notices(Log<u64>);

impl Watcher for Notices {
    type Removed = ();

    fn on_death(&mut self, token: u64, _: &mut Registrar<'_>) {
        self.0.push(token);
    }
}

fn notices() -> (Watched<Notices>, Log<u64>) {
    let heard = Log::new();
    (Watched::new(Notices(heard.clone())), heard)
}

#[track_caller]
fn register(watched: &Watched<impl Watcher>, slot: &Slot, token: u64) {
    assert!(watched.write(|_, registrar| registrar.register(slot, token)));
}

/// A ref, a finalizer and two entries, all for one object.
struct Observers<T: ?Sized> {
    weak: Ref<T>,
    map: WeakValueMap<u8, T>,
    calls: Counter,
}

impl<T: Weakrefable + ?Sized> Observers<T> {
    fn of(object: &Arc<T>) -> Self {
        let (map, calls) = (WeakValueMap::new(), Counter::new());
        let weak = Ref::with_callback(object, calls.callback());
        finalize(object, calls.action());
        map.extend([(0, object), (1, object)]);
        Self { weak, map, calls }
    }

    #[track_caller]
    fn assert_untold(&self) {
        assert_eq!((self.calls.get(), self.map.len()), (0, 2));
    }

    #[track_caller]
    fn assert_told(&self) {
        assert_eq!((self.calls.get(), self.map.len()), (2, 0));
    }

    #[track_caller]
    fn assert_unreachable(&self) {
        assert!(self.weak.upgrade().is_none() && self.map.get(&0).is_none());
        assert_eq!(self.map.iter().count(), 0);
    }
}

#[test]
fn a_ref_seen_as_its_supertype_is_still_destroyed_as_what_it_is() {
    type General = Slotted<for<'a> fn(&'a u8) -> u8>;
    type Particular = Slotted<fn(&'static u8) -> u8>;

    let calls = Counter::new();
    let object: Arc<General> = slotted(|byte| *byte);
    let weak: Ref<Particular> = Ref::<General>::with_callback(&object, calls.callback());
    assert_eq!(weak.upgrade().unwrap()(&7), 7);
    let listed = weakref_core::weakrefs(&object);
    assert!(listed[0].downcast_ref::<Particular>().is_none());
    drop(object);
    assert_eq!(calls.get(), 1);
}

#[test]
fn a_slotted_slice_holds_overaligned_empty_and_owning_items() {
    #[repr(align(256))]
    #[derive(Debug, PartialEq)]
    struct Wide(u8);

    let wide = Slotted::new_slice([Wide(1), Wide(2)]);
    assert_eq!((wide.as_ptr().addr() % 256, &wide[1]), (0, &Wide(2)));
    assert!(Slotted::<[Wide]>::new_slice([]).is_empty());
    assert_eq!(Slotted::new_slice([(); 1000]).len(), 1000);

    let drops = Counter::new();
    let (words, text) = (WeakSet::new(), Slotted::new_str("odd"));
    words.insert(&text);
    drop((text, Slotted::new_slice([drops.on_drop(), drops.on_drop()])));
    assert_eq!((words.len(), drops.get()), (0, 2));
}
