//! The user's `Hash`, `Eq`, `Clone` and `Drop`, doing their worst in the middle of an operation.
//!
//! The two files here are compiled once for each flavour.

#![allow(clippy::duplicate_mod)]

#[path = "."]
mod threaded {
    use std::sync::Arc as Strong;

    use weakref_collections::{
        WeakIdentityMap, WeakKeyMap, WeakKeyValueMap, WeakSet, WeakValueMap,
    };
    use weakref_core::{Slotted, weakref_count};

    /// For `SoftCache`, which has one flavour.
    macro_rules! if_threaded {
        ($($code:tt)*) => { $($code)* };
    }

    mod abandoned_loads;
    mod leaked_results;
}

#[path = "."]
mod local {
    use std::rc::Rc as Strong;

    use weakref_collections::local::{
        WeakIdentityMap, WeakKeyMap, WeakKeyValueMap, WeakSet, WeakValueMap,
    };
    use weakref_core::local::{Slotted, weakref_count};

    macro_rules! if_threaded {
        ($($code:tt)*) => {};
    }

    mod abandoned_loads;
    mod leaked_results;
}
