//! Members that have no room for a slot of their own.

use std::sync::Arc;

use weakref_collections::WeakIdentitySet;
use weakref_core::{Slot, Weakrefable};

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
