//! Cascades of a million deaths on a small stack.

use std::{env, mem, thread};

use weakref_collections::{WeakKeyMap, WeakValueMap};

use crate::support::{on_small_stack, scaled, this_program};
use crate::{Tagged, slotted};

/// Runs the calling test again in a child, since an overflow takes down the whole process.
fn in_child_on_small_stack(test: fn()) {
    const IS_CHILD: &str = "WEAKREF_DEEP_CHAIN_CHILD";
    // On WASI there are no children, and each test has an instance to itself.
    if cfg!(target_os = "wasi") || env::var_os(IS_CHILD).is_some() {
        return on_small_stack(test);
    }
    let name = thread::current().name().expect("tests' threads have their names").to_owned();
    let mut child = this_program();
    let output = child.args(["--exact", &name]).env(IS_CHILD, "1").output().unwrap();
    let passed = String::from_utf8_lossy(&output.stdout).contains(" 1 passed");
    assert!(output.status.success() && passed, "{output:?}");
}

/// Deep chains overflow the stack
#[test]
fn chain_through_weak_key_values_drops() {
    in_child_on_small_stack(|| {
        let (map, links, mut head) = (WeakKeyMap::new(), scaled(1_000_000), slotted(0));
        for number in 1..=links {
            let next = mem::replace(&mut head, slotted(number));
            map.insert(&head, next);
        }
        assert_eq!(map.len(), links);
        drop(head);
        assert_eq!(map.len(), 0);
    });
}

/// Deep chains overflow the stack
#[test]
fn chain_through_weak_value_keys_drops() {
    in_child_on_small_stack(|| {
        let (map, links, mut head) = (WeakValueMap::new(), scaled(1_000_000), slotted(()));
        for number in 0..links {
            let next = mem::replace(&mut head, slotted(()));
            map.insert(Tagged(number, next), &head);
        }
        assert_eq!(map.len(), links);
        drop(head);
        assert_eq!(map.len(), 0);
    });
}
