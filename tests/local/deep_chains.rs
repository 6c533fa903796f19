//! Deaths that cause deaths through entries use bounded stack, and end before `drop` returns.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use weakref_collections::local::{Signal, WeakIdentityMap, WeakKeyMap, WeakValueMap};
use weakref_core::local::Slotted;

use crate::slotted;
use crate::support::{on_small_stack, scaled};

type Link = Rc<Slotted<usize>>;

fn length() -> usize {
    if cfg!(miri) { 50 } else { scaled(30_000) }
}

/// Gives the head of a chain. `tie` must make the first link's death drop the second.
fn chain(tie: impl Fn(&Link, Link)) -> Link {
    (1..=length()).map(slotted).fold(slotted(0), |next, link| {
        tie(&link, next);
        link
    })
}

/// Drops the head, which must take every entry that `len` counts with it.
#[track_caller]
fn assert_dies_whole(head: Link, len: impl Fn() -> usize) {
    assert_eq!(len(), length());
    drop(head);
    assert_eq!(len(), 0);
}

#[test]
fn each_value_owns_the_next_weak_key() {
    on_small_stack(|| {
        let (by_key, by_address) = (WeakKeyMap::new(), WeakIdentityMap::new());
        assert_dies_whole(chain(|link, next| _ = by_key.insert(link, next)), || by_key.len());
        let head = chain(|link, next| _ = by_address.insert(link, next));
        assert_dies_whole(head, || by_address.len());
    });
}

#[test]
fn each_key_owns_the_next_weak_value() {
    on_small_stack(|| {
        let map = WeakValueMap::new();
        assert_dies_whole(chain(|link, next| _ = map.insert(next, link)), || map.len());
    });
}

#[test]
fn each_handler_owns_the_next_receiver() {
    on_small_stack(|| {
        let signal = Signal::new();
        let head = chain(|link, next| _ = signal.subscribe(link, move |_, ()| _ = &next));
        assert_dies_whole(head, || signal.len());
    });
}

#[test]
fn listener_drops_each_next_link() {
    on_small_stack(|| {
        let map = WeakKeyMap::new().with_drop_listener(|next: Link, _| drop(next));
        assert_dies_whole(chain(|link, next| _ = map.insert(link, next)), || map.len());
    });
}

#[test]
fn entries_alternate_between_the_flavours() {
    thread_local! {
        static LINKS: RefCell<Vec<Link>> = const { RefCell::new(Vec::new()) };
    }

    /// A thread-safe value cannot own an `Rc`, so this one finds the next link in `LINKS`.
    struct DropsNext;

    impl Drop for DropsNext {
        fn drop(&mut self) {
            drop(LINKS.with_borrow_mut(Vec::pop));
        }
    }

    on_small_stack(|| {
        let (local, thread_safe) = (WeakKeyMap::new(), weakref_collections::WeakIdentityMap::new());
        let head = chain(|link, next| {
            let partner = Arc::new(weakref_core::Slotted::new(()));
            thread_safe.insert(&partner, DropsNext);
            local.insert(link, partner);
            LINKS.with_borrow_mut(|links| links.push(next));
        });
        assert_dies_whole(head, || local.len().max(thread_safe.len()));
    });
}
