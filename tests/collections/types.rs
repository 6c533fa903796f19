//! What the collections can hold, and where they can be kept.

use std::cell::Cell;
use std::fmt::Display;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::panic::{RefUnwindSafe, UnwindSafe, catch_unwind};
use std::sync::{Arc, LazyLock};
use std::thread;

use weakref_collections::{
    Signal, SoftCache, WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet,
    WeakValueMap,
};
use weakref_core::{Slotted, Weakrefable, weakrefable};

use crate::slotted;
use crate::support::OnDrop;

trait Plugin: Weakrefable {
    fn name(&self) -> &str;
}

impl Plugin for Slotted<String> {
    fn name(&self) -> &str {
        self
    }
}

// Checked by compiling. `OnDrop` and `dyn Plugin` are not unwind safe themselves.
const _: () = {
    const fn shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    shareable::<WeakValueMap<String, dyn Plugin>>();
    shareable::<WeakKeyMap<Slotted<str>, OnDrop>>();
    shareable::<WeakIdentityMap<dyn Plugin, OnDrop>>();
    shareable::<WeakKeyValueMap<Slotted<str>, dyn Plugin>>();
    shareable::<WeakSet<Slotted<str>>>();
    shareable::<WeakIdentitySet<dyn Plugin>>();
    shareable::<SoftCache<String, dyn Plugin>>();
    shareable::<Signal<Cell<u8>>>();
};

#[test]
fn values_may_be_trait_objects() {
    let plugins = WeakValueMap::<_, dyn Plugin>::new();
    let plugin = plugins.get_or_insert_with(1, || slotted(String::from("spelling")));
    assert_eq!(plugins.get(&1).unwrap().name(), "spelling");
    drop(plugin);
    assert!(plugins.is_empty());
}

#[test]
fn keys_and_values_may_be_unsized() {
    let (key, bytes) = (Slotted::new_str("key"), Slotted::new_slice([1_u8, 2]));
    let shown: Arc<Slotted<dyn Display + Send + Sync>> = slotted(7);
    let (pairs, labels, by_key) = (WeakKeyValueMap::new(), WeakValueMap::new(), WeakKeyMap::new());
    pairs.insert(&key, &bytes);
    labels.insert("seven", &shown);
    by_key.insert(&key, 3);
    assert_eq!(pairs.get(&Slotted::new_str("key")).unwrap().len(), 2);
    assert_eq!(labels.get("seven").unwrap().to_string(), "7");
    assert_eq!((by_key.get_by("key"), by_key.get_key_by("key")), (Some(3), Some(key)));
    drop(shown);
    assert!(pairs.is_empty() && labels.is_empty() && by_key.is_empty());
}

#[test]
fn collections_live_in_statics() {
    static LAZY: LazyLock<WeakSet<Slotted<u8>>> = LazyLock::new(WeakSet::new);
    static CONSTANT: WeakValueMap<u8, Slotted<u8>, BuildHasherDefault<DefaultHasher>> =
        WeakValueMap::with_hasher(BuildHasherDefault::new());
    static SIGNAL: Signal<()> = Signal::new();

    let object = CONSTANT.get_or_insert_with(1, || LAZY.intern(slotted(1)));
    SIGNAL.subscribe(&object, |_, ()| ());
    assert_eq!((LAZY.len(), CONSTANT.len(), SIGNAL.len()), (1, 1, 1));
    thread::spawn(move || drop(object)).join().unwrap();
    assert_eq!((LAZY.len(), CONSTANT.len(), SIGNAL.len()), (0, 0, 0));
}

#[test]
fn iterator_may_move_to_another_thread() {
    let member = slotted(1);
    let set = WeakSet::<_>::from_iter([&member]);
    let members = set.iter();
    assert_eq!(thread::scope(|scope| scope.spawn(|| members.count()).join().unwrap()), 1);
}

#[test]
fn panic_in_with_mut_poisons_nothing() {
    let key = slotted(0);
    let map = WeakKeyMap::<_, u8>::from_iter([(&key, 1)]);
    let change = |value: &mut u8| {
        *value = 2;
        panic!("half way")
    };
    assert!(catch_unwind(|| map.with_mut(&key, change)).is_err());
    assert_eq!(map.get(&key), Some(2));
}

#[test]
fn debug_ends_on_members_that_lead_back() {
    #[weakrefable]
    #[derive(Debug, Default)]
    struct Peer {
        peers: WeakIdentitySet<Peer>,
    }

    let [left, right] = [(); 2].map(|()| Arc::new(Peer::default()));
    left.peers.insert(&right);
    right.peers.insert(&left);
    let printed = format!("{left:?}");
    assert_eq!(printed.matches("Peer {").count(), 3, "{printed}");
    assert_eq!(printed.matches("WeakIdentitySet {..}").count(), 1, "{printed}");
    assert_eq!(format!("{left:?}"), printed);
}

#[test]
fn object_may_own_a_collection_that_holds_it() {
    #[weakrefable(last)]
    #[derive(Default)]
    struct SlotLast(WeakIdentitySet<dyn Weakrefable>);

    let (slot_last, other) = (Arc::new(SlotLast::default()), slotted(0));
    let slot_first = slotted(WeakIdentitySet::<dyn Weakrefable>::new());
    slot_last.0.extend([slot_last.clone() as Arc<dyn Weakrefable>, other.clone()]);
    slot_first.extend([slot_first.clone() as Arc<dyn Weakrefable>, other.clone()]);
    assert_eq!(weakref_core::weakref_count(&other), 2);
    drop((slot_last, slot_first));
    assert_eq!(weakref_core::weakref_count(&other), 0);
}
