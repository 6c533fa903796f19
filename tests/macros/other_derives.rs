//! The slot stays out of the way of the standard derives and auto traits.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use weakref_core::{Ref, new, weakref_count, weakrefable};

#[weakrefable]
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Key {
    id: u32,
}

const _: () = {
    const fn has_auto_traits<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    has_auto_traits::<Key>();
};

#[test]
fn clone_has_a_fresh_slot() {
    let key = new!(Key { id: 1 });
    let _weak = Ref::new(&key);
    let copy = Arc::new(Key::clone(&key));
    assert_eq!((weakref_count(&key), weakref_count(&copy)), (1, 0));
}

#[test]
fn comparisons_see_only_the_other_fields() {
    let (used, unused, greater) = (new!(Key { id: 1 }), new!(Key { id: 1 }), new!(Key { id: 2 }));
    let _weak = Ref::new(&used);
    assert_eq!(used, unused);
    assert!(used < greater);
}

#[test]
fn hash_is_that_of_the_other_fields() {
    let hasher = RandomState::new();
    assert_eq!(hasher.hash_one(new!(Key { id: 7 })), hasher.hash_one(7_u32));
}

/// Under clippy, this also shows that `clippy.toml` silences `mutable_key_type`.
#[test]
fn key_is_still_found_once_its_slot_is_in_use() {
    let key = new!(Key { id: 1 });
    let strong = HashSet::from([key.clone()]);
    let weak = HashSet::from([Ref::new(&key)]);
    assert!(strong.contains(&key) && weak.contains(&Ref::new(&key)));
}
