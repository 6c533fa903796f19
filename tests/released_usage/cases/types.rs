//! The collections as parts of other types: constants, recursion, variance and auto traits.

use std::hash::{BuildHasherDefault, DefaultHasher};
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::api::new;
use super::collections::*;
use super::{Number, Portable, Strong, number};

type Fixed = BuildHasherDefault<DefaultHasher>;

#[test]
fn constructors_are_const() {
    const fn any_map<K, V: ?Sized>() -> WeakValueMap<K, V, Fixed> {
        WeakValueMap::with_hasher(Fixed::new())
    }

    thread_local! {
        static BY_VALUE: WeakValueMap<u8, Number, Fixed> = const { any_map() };
    }
    let one = number(1);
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
fn type_may_contain_collections_of_itself() {
    opted_in! {
        #[derive(Debug, Default)]
        struct Node<T: Clone + Portable> {
            label: T,
            children: WeakValueMap<T, Node<T>>,
            owned: WeakIdentityMap<Node<T>, Strong<Node<T>>>,
            peers: WeakIdentitySet<Self>,
            changed: Signal<Self>,
        }
    }

    /// It has not opted in, and is the owned half of its own map.
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Trie(WeakKeyMap<Number, Trie>);

    let (root, leaf) = (new!(Node { label: 1, ..Node::default() }), Strong::new(Node::default()));
    root.children.insert(2, &leaf);
    leaf.owned.insert(&root, Strong::new(Node::default()));
    leaf.peers.insert(&root);
    root.changed.subscribe(&leaf, |leaf, root| assert!(leaf.label < root.label));
    assert_eq!(root.changed.emit(&root), 1);
    drop(root);
    assert!(leaf.owned.is_empty() && leaf.peers.is_empty());

    let (trie, one) = (Trie::default(), number(1));
    trie.0.insert(&one, Trie::default());
    assert_eq!(trie.clone(), trie);
}

#[test]
fn collections_print_under_their_own_names() {
    let printed = [
        format!("{:?}", WeakValueMap::<u8, Number>::new()),
        format!("{:?}", WeakKeyMap::<Number, u8>::new()),
        format!("{:?}", WeakIdentityMap::<Number, u8>::new()),
        format!("{:?}", WeakKeyValueMap::<Number, Number>::new()),
        format!("{:?}", WeakSet::<Number>::new()),
        format!("{:?}", WeakIdentitySet::<Number>::new()),
        format!("{:?}", Signal::<u8>::new()),
        format!("{:?}", WeakSet::<Number>::new().iter()),
        format!("{:?}", WeakSet::<Number>::new().drain()),
    ];
    let names = printed.each_ref().map(|text| text.split(' ').next().unwrap());
    let maps = "WeakValueMap WeakKeyMap WeakIdentityMap WeakKeyValueMap";
    assert_eq!(names.join(" "), format!("{maps} WeakSet WeakIdentitySet Signal Iter IntoIter"));
}

#[test]
fn borrowing_iterator_is_covariant_and_has_no_destructor_to_extend_its_borrow() {
    fn shorten<'short, 'long: 'short>(items: Iter<'long, &'long str>) -> Iter<'short, &'short str> {
        items
    }

    let (map, one, own) = (WeakValueMap::new(), number(1), String::from("own"));
    map.insert("static", &one);
    let mut keys = shorten(map.keys());
    assert_eq!([keys.next().unwrap(), &own], ["static", "own"]);
    // `keys` is still in scope.
    drop(map);
}

/// Every map and set, with a hasher of type `S`.
type Hashed<A, B, S> = (
    WeakValueMap<B, A, S>,
    WeakKeyMap<A, B, S>,
    WeakIdentityMap<A, B, S>,
    WeakKeyValueMap<A, A, S>,
    WeakSet<A, S>,
    WeakIdentitySet<A, S>,
);

#[test]
fn collections_are_covariant_in_their_hasher_which_may_borrow_what_is_dropped_first() {
    fn shorten<'a>(all: Hashed<u8, u8, Option<&'static u8>>) -> Hashed<u8, u8, Option<&'a u8>> {
        all
    }

    let mut all = shorten(Hashed::default());
    let seed = 7;
    all.0 = WeakValueMap::with_hasher(Some(&seed));
    assert_eq!(all.0.hasher(), &Some(&7));
}

/// Checked by compiling.
fn _contents_cost_no_auto_trait<A: ?Sized, B, E: ?Sized + 'static>() {
    fn steady<T: Unpin + UnwindSafe + RefUnwindSafe>() {}
    fn movable<T: Unpin>() {}

    steady::<(Hashed<A, B, Fixed>, Signal<E>)>();
    movable::<(Iter<'_, B>, IntoIter<B>)>();
}
