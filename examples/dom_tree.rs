//! A document tree with links to parents and an index by id. It has no cycle, so dropping a subtree
//! frees it and empties its part of the index, with no unlinking step.

use std::sync::{Arc, Mutex};

use weakref_collections::WeakValueMap;
use weakref_core::{RefSwap, new, weakrefable};

#[weakrefable]
struct Element {
    id: &'static str,
    parent: RefSwap<Element>,
    children: Mutex<Vec<Arc<Element>>>,
}

impl Element {
    /// Moves `child` here from wherever it was.
    fn append(self: &Arc<Self>, child: &Arc<Self>) {
        child.detach();
        child.parent.store(self);
        self.children.lock().unwrap().push(Arc::clone(child));
    }

    fn detach(self: &Arc<Self>) {
        if let Some(parent) = self.parent.take() {
            parent.children.lock().unwrap().retain(|child| !Arc::ptr_eq(child, self));
        }
    }

    fn path(&self) -> String {
        format!(
            "{}/{}",
            self.parent.upgrade().map_or_else(String::new, |parent| parent.path()),
            self.id
        )
    }
}

#[derive(Default)]
struct Document {
    by_id: WeakValueMap<&'static str, Element>,
}

impl Document {
    fn create(&self, id: &'static str) -> Arc<Element> {
        let element = new!(Element { id, parent: RefSwap::empty(), children: Mutex::default() });
        self.by_id.insert(id, &element);
        element
    }

    fn find(&self, id: &str) -> Arc<Element> {
        self.by_id.get(id).expect("the element is alive")
    }
}

fn main() {
    let document = Document::default();
    let body = document.create("body");
    for (parent, child) in
        [("body", "menu"), ("body", "article"), ("menu", "logo"), ("menu", "search")]
    {
        document.find(parent).append(&document.create(child));
    }

    let logo = document.find("logo");
    assert_eq!(logo.path(), "/body/menu/logo");
    document.find("article").append(&logo);
    assert_eq!(logo.path(), "/body/article/logo");

    document.find("menu").detach();
    assert!(!document.by_id.contains_key("menu") && !document.by_id.contains_key("search"));

    drop(body);
    assert_eq!(logo.path(), "/logo");
    assert!(document.by_id.keys().eq(["logo"]));
    println!("of 5 elements, only the one still held is alive: {}", logo.path());
}
