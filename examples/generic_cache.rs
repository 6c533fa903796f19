//! A caching library that is written once, and two users: one with `Arc`, and one with `Rc`.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::thread;

use weakref_core::{local, new, weakrefable};

/// The library. It never names `Arc`, `Rc`, `Send` or `Sync`.
mod assets {
    use weakref_collections::generic::{Cache, Holds, Pointer};

    /// Shares each asset among its users, and keeps the last few for whoever comes next.
    pub struct Assets<P: Pointer> {
        cache: Cache<String, P>,
        load: fn(&str) -> P,
    }

    // `Holds<String>` says that the target of `P` has opted in, and that a `String` can be its key.
    impl<P: Holds<String>> Assets<P> {
        pub fn new(keep: u64, load: fn(&str) -> P) -> Self {
            Self { cache: Cache::new(keep), load }
        }

        pub fn get(&self, name: &str) -> P {
            self.cache.get_or_insert_with_by(name, || (self.load)(name))
        }

        /// Makes the next `get` load the asset again.
        pub fn mark_changed(&self, name: &str) {
            self.cache.remove(name);
        }

        pub fn loads(&self) -> u64 {
            self.cache.stats().loads
        }
    }
}

use assets::Assets;

#[weakrefable]
struct Font {
    family: String,
}

/// With `Arc`, the library can be shared between threads.
fn share_fonts() {
    let fonts: Assets<Arc<Font>> = Assets::new(1, |name| new!(Font { family: name.to_owned() }));
    let (here, there) = thread::scope(|scope| {
        let other = scope.spawn(|| fonts.get("Serif"));
        (fonts.get("Serif"), other.join().unwrap())
    });
    assert!(Arc::ptr_eq(&here, &there) && here.family == "Serif");
    assert_eq!(fonts.loads(), 1);
    println!("with Arc, two threads shared one font");
}

#[weakrefable(local)]
struct Document {
    text: RefCell<String>,
}

/// With `Rc`, the assets need not be `Send` or `Sync`.
fn edit_documents() {
    let documents: Assets<Rc<Document>> =
        Assets::new(1, |_| local::new!(Document { text: RefCell::default() }));
    let open = documents.get("notes");
    open.text.borrow_mut().push_str("unsaved");

    // The library now keeps the other document, but it still finds the one that is open.
    documents.get("letter");
    assert_eq!(*documents.get("notes").text.borrow(), "unsaved");

    documents.mark_changed("notes");
    assert_eq!(*documents.get("notes").text.borrow(), "");
    assert_eq!(documents.loads(), 3);
    println!("with Rc, an open document was found until it was marked as changed");
}

fn main() {
    share_fonts();
    edit_documents();
}
