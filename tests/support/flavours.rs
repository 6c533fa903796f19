//! Each pointer under each policy, behind one set of names, so that a case is written once.
//!
//! A suite declares a module for each flavour, imports that flavour's names into it, and lists the
//! files that hold for it. Those files take the names from `super`.

macro_rules! flavour {
    ($name:ident, $pointer:ident::$strong:ident, [$($bound:tt)*], { $($policy:item)* }) => {
        pub mod $name {
            pub use std::$pointer::{$strong as Strong, Weak};

            $($policy)*

            /// What this flavour asks of keys, values and closures.
            pub trait Portable: $($bound)* {}

            impl<T: $($bound)*> Portable for T {}

            pub type Object<T = u32> = Strong<Target<T>>;

            /// Lets one type of collection hold whatever a case needs to see dropped.
            pub type Payload = Box<dyn Portable>;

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
            pub fn is_held<T>(object: &Strong<T>) -> bool {
                Strong::strong_count(object) > 1
            }
        }
    };
}

macro_rules! watched {
    ($name:ident, $pointer:ident::$strong:ident, $bounds:tt, $opted_in:ident $(, $local:ident)?) => {
        flavour!($name, $pointer::$strong, $bounds, {
            pub use api::Slotted as Target;
            pub use weakref_core$(::$local)? as api;

            pub use super::NothingToSweep;
            pub(crate) use super::$opted_in as opted_in;

            /// The collections by their own names, and by those that they share with `swept`.
            pub mod collections {
                pub use weakref_collections::generic::{
                    Cache, IdentityMap, IdentitySet, KeyMap, KeyValueMap, List, Set, ValueMap,
                };
                pub use weakref_collections$(::$local)?::*;
            }

            fn target<T>(value: T) -> Target<T> {
                Target::new(value)
            }
        });
    };
}

macro_rules! swept {
    ($name:ident, $pointer:ident::$strong:ident, $bounds:tt) => {
        flavour!($name, $pointer::$strong, $bounds, {
            use std::convert::identity as target;

            pub use weakref_collections::swept as collections;

            pub type Target<T> = T;
        });
    };
}

macro_rules! opted_in_for_arc {
    ($($item:tt)*) => { #[weakref_core::weakrefable] $($item)* };
}

macro_rules! opted_in_for_rc {
    ($($item:tt)*) => { #[weakref_core::weakrefable(local)] $($item)* };
}

pub(crate) use {opted_in_for_arc, opted_in_for_rc};

watched!(arc, sync::Arc, [Send + Sync + 'static], opted_in_for_arc);
watched!(rc, rc::Rc, ['static], opted_in_for_rc, local);
swept!(swept_arc, sync::Arc, [Send + Sync + 'static]);
swept!(swept_rc, rc::Rc, ['static]);

/// Lets a shared case call `sweep`. A watched collection must give the same results without it.
pub trait NothingToSweep {
    fn sweep(&self) {}
}

impl<T> NothingToSweep for T {}

/// Compiles `$test` for the value map and for the cache, with keys of whatever type it uses. `$value`
/// makes their values. The flavour is that of the file's parent module.
macro_rules! on_value_map_and_cache {
    (|$map:ident, $value:ident| $test:block) => {
        $crate::support::within_time_limit(|| {
            use super::collections::{SoftCache, WeakValueMap};

            let $value = super::object::<u32>;
            println!("value map");
            let $map = WeakValueMap::new();
            $test
            println!("cache");
            let $map = SoftCache::new(10);
            $test
        })
    };
}

pub(crate) use on_value_map_and_cache;
