//! Where the thread-safe collections can be kept and sent.

use std::cell::Cell;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, LazyLock};
use std::thread;

use weakref_collections::{
    Signal, SoftCache, WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet,
    WeakValueMap,
};
use weakref_core::{Slot, Slotted, Weakrefable};

use crate::slotted;
use crate::support::OnDrop;

// Checked by compiling. `OnDrop` and `dyn Weakrefable` are not unwind safe themselves.
const _: () = {
    const fn shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    shareable::<WeakValueMap<String, dyn Weakrefable>>();
    shareable::<WeakKeyMap<Slotted<str>, OnDrop>>();
    shareable::<WeakIdentityMap<dyn Weakrefable, OnDrop>>();
    shareable::<WeakKeyValueMap<Slotted<str>, dyn Weakrefable>>();
    shareable::<WeakSet<Slotted<str>>>();
    shareable::<WeakIdentitySet<dyn Weakrefable>>();
    shareable::<SoftCache<String, dyn Weakrefable>>();
    shareable::<Signal<Cell<u8>>>();
};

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
fn zero_sized_objects_are_told_apart() {
    /// With no room for a slot it borrows one that never drops, so only `len` misses its death.
    struct Nothing;

    impl Weakrefable for Nothing {
        fn weakref_slot(&self) -> &Slot {
            static SHARED: Slot = Slot::new();
            &SHARED
        }
    }

    let [first, second] = [Arc::new(Nothing), Arc::new(Nothing)];
    let set = WeakIdentitySet::new();
    assert!(set.insert(&first) && !set.contains(&second) && set.insert(&second));
    assert!(set.remove(&first) && set.contains(&second) && set.remove(&second));
}
