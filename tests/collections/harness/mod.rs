//! Every collection behind one trait, so that a rule is written once and compiled once for each pointer.
//!
//! A [`Setup`](setups::Setup) chooses the kind of collection, its policy and its options at run time.
//! `build` makes a `dyn Collection` of it, and `Map` and `Filled` are views of that.

pub mod events;
pub mod setups;

#[path = "."]
pub mod arc {
    use crate::support::flavours::arc::{Portable, Strong, Weak, api, collections};

    mod build;
    mod collection;
    mod filled;
    mod impls;
    mod map;
    mod objects;

    pub use crate::support::flavours::arc::is_held;
    pub use {build::*, collection::*, filled::*, impls::*, map::*, objects::*};
}

#[path = "."]
pub mod rc {
    use crate::support::flavours::rc::{Portable, Strong, Weak, api, collections};

    mod build;
    mod collection;
    mod filled;
    mod impls;
    mod map;
    mod objects;

    pub use crate::support::flavours::rc::is_held;
    pub use {build::*, collection::*, filled::*, impls::*, map::*, objects::*};
}

/// Makes six tests of each function that is generic over a `MapOrSet`.
macro_rules! test_each_map_and_set {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            $crate::harness::test_each_map_and_set!(@tests $test:
                value_map ValueMap, key_map KeyMap, identity_map IdentityMap,
                key_value_map KeyValueMap, set Set, identity_set IdentitySet);
        }
    )*};
    (@tests $test:ident: $($name:ident $collection:ident),*) => {$(
        #[test]
        fn $name() {
            super::$test::<super::super::harness::$collection>();
        }
    )*};
}

pub(crate) use test_each_map_and_set;
