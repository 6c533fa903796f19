//! Gives objects plain numbers that can go into a log, a message or a C library, and finds an
//! object again by its number for as long as it lives. The registry keeps nothing alive.
//!
//! Python's manual uses `id(obj)`, which is an address. A later object may get the same address, so
//! an old id could find a stranger. These ids are never reused.
//!
//! Run it with `cargo run --example object_ids`.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use weakref_collections::{WeakIdentityMap, WeakValueMap};
use weakref_core::{Weakrefable, weakrefable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Id(u64);

struct Registry<T: Weakrefable + ?Sized> {
    next: AtomicU64,
    ids: WeakIdentityMap<T, Id>,
    objects: WeakValueMap<Id, T>,
}

impl<T: Weakrefable + ?Sized> Registry<T> {
    fn new() -> Self {
        Self { next: AtomicU64::new(1), ids: WeakIdentityMap::new(), objects: WeakValueMap::new() }
    }

    /// The object's id, which is the same each time.
    fn remember(&self, object: &Arc<T>) -> Id {
        let id = self.ids.get_or_insert_with(object, || Id(self.next.fetch_add(1, Relaxed)));
        self.objects.insert(id, object);
        id
    }

    fn find(&self, id: Id) -> Option<Arc<T>> {
        self.objects.get(&id)
    }
}

#[weakrefable]
struct Window {
    title: &'static str,
}

fn main() {
    let registry = Registry::new();
    let editor = weakref_core::new!(Window { title: "editor" });
    let dialog = weakref_core::new!(Window { title: "dialog" });
    let (editor_id, dialog_id) = (registry.remember(&editor), registry.remember(&dialog));
    assert_eq!(registry.remember(&editor), editor_id);
    assert!(Arc::ptr_eq(&registry.find(dialog_id).unwrap(), &dialog));

    drop(dialog);
    assert_eq!((registry.ids.len(), registry.objects.len()), (1, 1));
    let search = weakref_core::new!(Window { title: "search" });
    let search_id = registry.remember(&search);

    let ids = [editor_id, dialog_id, search_id];
    let titles = ids.map(|id| registry.find(id).map(|window| window.title));
    assert_eq!(titles, [Some("editor"), None, Some("search")]);
    for (id, title) in ids.iter().zip(titles) {
        println!("{id:?}: {}", title.unwrap_or("(closed)"));
    }
}
