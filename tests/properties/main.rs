//! Random scripts on every collection, checked step by step against a plain model.
//!
//! Callbacks, listeners, loaders and destructors take further random steps from inside a step, and
//! panics are injected into all of the user's code. A failure names its seed.

#[path = "../support/mod.rs"]
mod support;

mod parts;
mod signal;
mod soft_cache;
mod subjects;
mod table;
mod world;

use weakref_collections::{
    WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet, WeakValueMap,
};

use parts::{Object, Token};
use support::Hashing;
use table::TableMachine;
use world::check_scripts;

#[test]
fn weak_value_map_agrees_with_its_model() {
    check_scripts::<TableMachine<WeakValueMap<Token, Object, Hashing>>>();
}

#[test]
fn weak_key_map_agrees_with_its_model() {
    check_scripts::<TableMachine<WeakKeyMap<Object, Token, Hashing>>>();
}

#[test]
fn identity_map_agrees_with_its_model() {
    check_scripts::<TableMachine<WeakIdentityMap<Object, Token, Hashing>>>();
}

#[test]
fn weak_key_value_map_agrees_with_its_model() {
    check_scripts::<TableMachine<WeakKeyValueMap<Object, Object, Hashing>>>();
}

#[test]
fn weak_set_agrees_with_its_model() {
    check_scripts::<TableMachine<WeakSet<Object, Hashing>>>();
}

#[test]
fn identity_set_agrees_with_its_model() {
    check_scripts::<TableMachine<WeakIdentitySet<Object, Hashing>>>();
}

#[test]
fn signal_agrees_with_its_model() {
    check_scripts::<signal::SignalMachine>();
}

#[test]
fn soft_cache_agrees_with_its_model() {
    check_scripts::<soft_cache::CacheMachine>();
}
