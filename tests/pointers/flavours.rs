//! Each pointer under each policy, behind one set of names, so that a case is written once.
//! `tests/freshness` includes this file too.

// Each suite uses its own part.
#![allow(dead_code, unused_imports)]

use crate::support::heap_use;

macro_rules! flavour {
    ($name:ident, $pointer:ident::$strong:ident, $any:ty, { $($policy:item)* }) => {
        pub mod $name {
            pub use std::$pointer::{$strong as Strong, Weak};

            $($policy)*

            pub type Object<T = u32> = Strong<Target<T>>;

            /// Lets one type of collection hold whatever a case needs to see dropped.
            pub type Payload = Box<$any>;

            pub fn object<T>(value: T) -> Object<T> {
                Strong::new(target(value))
            }

            /// Objects numbered from zero.
            pub fn objects<const N: usize>() -> [Object; N] {
                std::array::from_fn(|number| object(number as u32))
            }

            pub fn many_objects(count: usize) -> Vec<Object> {
                (0..count as u32).map(object).collect()
            }

            pub fn number(object: &Object) -> u32 {
                u32::clone(object)
            }

            pub fn numbers(objects: impl IntoIterator<Item = Object>) -> Vec<u32> {
                objects.into_iter().map(|object| number(&object)).collect()
            }

            /// Whether anything but this handle keeps the object alive.
            pub fn is_held(object: &Object) -> bool {
                Strong::strong_count(object) > 1
            }
        }
    };
}

macro_rules! watched {
    ($name:ident, $pointer:ident::$strong:ident, $any:ty, $api:path) => {
        flavour!($name, $pointer::$strong, $any, {
            pub use api::Slotted as Target;
            pub use weakref_collections::generic as collections;
            pub use $api as api;

            pub use super::NothingToSweep;

            fn target<T>(value: T) -> Target<T> {
                Target::new(value)
            }
        });
    };
}

macro_rules! swept {
    ($name:ident, $pointer:ident::$strong:ident, $any:ty) => {
        flavour!($name, $pointer::$strong, $any, {
            pub use std::convert::identity as target;

            pub use weakref_collections::swept as collections;

            pub type Target<T> = T;
        });
    };
}

watched!(watched_arc, sync::Arc, dyn Send + Sync, weakref_core);
watched!(watched_rc, rc::Rc, dyn std::any::Any, weakref_core::local);
swept!(swept_arc, sync::Arc, dyn Send + Sync);
swept!(swept_rc, rc::Rc, dyn std::any::Any);

/// Lets a shared case call `sweep`. A watched collection must give the same results without it.
pub trait NothingToSweep {
    fn sweep(&self) {}
}

impl<T> NothingToSweep for T {}

/// The heap bytes that dropping `collection` frees. Unlike a running total, it leaves out the
/// process-wide tables that other tests may cause to grow.
pub fn bytes_kept_by<C>(collection: C) -> isize {
    -heap_use(|| drop(collection)).1.bytes
}

pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}
