//! Collections as constants, and by the names that they print.

use std::hash::{BuildHasherDefault, DefaultHasher};

use super::api::Slotted;
use super::collections::*;
use super::object;

type Fixed = BuildHasherDefault<DefaultHasher>;

#[test]
fn constructors_are_const() {
    const fn any_map<K, V: ?Sized>() -> WeakValueMap<K, V, Fixed> {
        WeakValueMap::with_hasher(Fixed::new())
    }

    thread_local! {
        static BY_VALUE: WeakValueMap<u32, Slotted<u32>, Fixed> = const { any_map() };
    }
    let one = object(1_u32);
    BY_VALUE.with(|map| map.insert(1, &one));
    assert_eq!(BY_VALUE.with(WeakValueMap::len), 1);
    assert!(const { WeakKeyMap::with_hasher(Fixed::new()) }.insert_if_absent(&one, 1));
    assert!(const { WeakIdentityMap::with_hasher(Fixed::new()) }.insert_if_absent(&one, 1));
    assert!(const { WeakKeyValueMap::with_hasher(Fixed::new()) }.insert(&one, &one).is_none());
    assert!(const { WeakSet::with_hasher(Fixed::new()) }.insert(&one));
    assert!(const { WeakIdentitySet::with_hasher(Fixed::new()) }.insert(&one));
    assert_eq!(const { Signal::new() }.emit(&()), 0);
}

#[test]
fn collections_print_under_their_own_names() {
    let printed = [
        format!("{:?}", WeakValueMap::<u32, Slotted<u32>>::new()),
        format!("{:?}", WeakKeyMap::<Slotted<u32>, u32>::new()),
        format!("{:?}", WeakIdentityMap::<Slotted<u32>, u32>::new()),
        format!("{:?}", WeakKeyValueMap::<Slotted<u32>, Slotted<u32>>::new()),
        format!("{:?}", WeakSet::<Slotted<u32>>::new()),
        format!("{:?}", WeakIdentitySet::<Slotted<u32>>::new()),
        format!("{:?}", Signal::<u32>::new()),
        format!("{:?}", WeakSet::<Slotted<u32>>::new().iter()),
        format!("{:?}", WeakSet::<Slotted<u32>>::new().drain()),
    ];
    let names = printed.each_ref().map(|text| text.split(' ').next().unwrap());
    let maps = "WeakValueMap WeakKeyMap WeakIdentityMap WeakKeyValueMap";
    assert_eq!(names.join(" "), format!("{maps} WeakSet WeakIdentitySet Signal Iter IntoIter"));
}
