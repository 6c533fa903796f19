//! A caching library that is generic over its users' types, and two unrelated users.

use std::sync::Arc;

use weakref_core::{Slotted, new, weakrefable};

/// The library. `V: Weakrefable + ?Sized` is all that it asks of a value.
mod memo {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use weakref_collections::WeakValueMap;
    use weakref_core::Weakrefable;

    pub struct Memo<V: ?Sized> {
        values: WeakValueMap<String, V>,
        make: fn(&str) -> Arc<V>,
        made: AtomicUsize,
    }

    impl<V: Weakrefable + ?Sized> Memo<V> {
        pub fn new(make: fn(&str) -> Arc<V>) -> Self {
            Self { values: WeakValueMap::new(), make, made: AtomicUsize::new(0) }
        }

        pub fn get(&self, name: &str) -> Arc<V> {
            // A hit needs no owned key.
            self.values.get(name).unwrap_or_else(|| {
                self.values.get_or_insert_with(name.to_owned(), || {
                    self.made.fetch_add(1, Relaxed);
                    (self.make)(name)
                })
            })
        }

        /// How many values were ever made, and how many are alive.
        pub fn counts(&self) -> (usize, usize) {
            (self.made.load(Relaxed), self.values.len())
        }
    }
}

#[weakrefable]
struct Colour {
    channels: [u8; 3],
}

fn parse_colour(hex: &str) -> Arc<Colour> {
    let [_, channels @ ..] = u32::from_str_radix(hex, 16).unwrap_or(0).to_be_bytes();
    new!(Colour { channels })
}

type Filter = Slotted<dyn Fn(&str) -> bool + Send + Sync>;

fn compile_filter(pattern: &str) -> Arc<Filter> {
    let suffix = pattern.trim_start_matches('*').to_owned();
    Arc::new(Slotted::new(move |name: &str| name.ends_with(&suffix)))
}

fn main() {
    let colours = memo::Memo::new(parse_colour);
    let theme = ["ff8800", "000000", "ff8800"].map(|hex| colours.get(hex));
    assert!(Arc::ptr_eq(&theme[0], &theme[2]) && theme[0].channels == [255, 136, 0]);
    assert_eq!(colours.counts(), (2, 2));

    let filters = memo::Memo::new(compile_filter);
    let sources = filters.get("*.rs");
    assert!(sources("lib.rs") && !filters.get("*.rs")("notes.txt"));
    assert_eq!(filters.counts(), (1, 1));

    drop((theme, sources));
    assert_eq!((colours.counts(), filters.counts()), ((2, 0), (1, 0)));
    println!("5 requests made 3 values, and none outlived its users");
}
