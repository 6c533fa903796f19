//! A type that has opted in may contain collections of itself.

use super::api::{Slotted, new};
use super::collections::*;
use super::{Portable, Strong, object, opted_in};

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
    struct Trie(WeakKeyMap<Slotted<u8>, Trie>);

    let (root, leaf) = (new!(Node { label: 1, ..Node::default() }), Strong::new(Node::default()));
    root.children.insert(2, &leaf);
    leaf.owned.insert(&root, Strong::new(Node::default()));
    leaf.peers.insert(&root);
    root.changed.subscribe(&leaf, |leaf, root| assert!(leaf.label < root.label));
    assert_eq!(root.changed.emit(&root), 1);
    drop(root);
    assert!(leaf.owned.is_empty() && leaf.peers.is_empty());

    let (trie, one) = (Trie::default(), object(1_u8));
    trie.0.insert(&one, Trie::default());
    assert_eq!(trie.clone(), trie);
}

#[test]
fn type_may_contain_a_cache_of_itself() {
    opted_in! {
        struct Folder {
            children: SoftCache<&'static str, Folder>,
        }
    }

    let folder = || new!(Folder { children: SoftCache::new(1) });
    let root = folder();
    root.children.get_or_insert_with("a", folder).children.get_or_insert_with("b", folder);
    assert_eq!(root.children.get("a").unwrap().children.len(), 1);
}
