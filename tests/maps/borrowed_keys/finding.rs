//! Finding and removing by `&str`.

use super::api::{Slotted, defer_deaths, weakref_count};
use super::collections::{WeakKeyMap, WeakSet};
use super::{Strong, object};
use crate::support::Hashing;

fn text(text: &str) -> Strong<Slotted<String>> {
    object(text.to_owned())
}

#[test]
fn set_finds_and_removes_only_the_equal_member() {
    for hashing in [Hashing::Constant, Hashing::Seeded(0)] {
        let (set, [fig, plum]) = (WeakSet::with_hasher(hashing), ["fig", "plum"].map(text));
        set.extend([&fig, &plum]);
        assert!(set.contains_by("fig") && !set.contains_by("pear") && !set.remove_by("pear"));
        assert!(set.remove_by("fig") && !set.remove_by("fig") && !set.contains_by("fig"));
        assert_eq!((weakref_count(&fig), Strong::strong_count(&fig)), (0, 1));
        assert!(set.iter().eq([plum]));
    }
}

#[test]
fn map_finds_and_removes_only_the_equal_key() {
    for hashing in [Hashing::Constant, Hashing::Seeded(0)] {
        let (map, keys) = (WeakKeyMap::with_hasher(hashing), ["fig", "plum"].map(Slotted::new_str));
        map.extend(keys.iter().zip([1, 2]));
        assert!(map.contains_key_by("fig") && !map.contains_key_by("pear"));
        assert_eq!(["pear", "fig", "fig"].map(|key| map.remove_by(key)), [None, Some(1), None]);
        assert_eq!((weakref_count(&keys[0]), map.get_by("plum"), map.len()), (0, Some(2), 1));
    }
}

#[test]
fn dead_key_is_not_found_before_its_notice_comes() {
    let (set, map) = (WeakSet::new(), WeakKeyMap::new());
    defer_deaths(|| {
        set.insert(&text("fig"));
        map.insert(&text("fig"), 1);
        assert!(!set.contains_by("fig") && !set.remove_by("fig"));
        assert!(!map.contains_key_by("fig") && map.remove_by("fig").is_none());
    });
    assert!(set.is_empty() && map.is_empty());
}
