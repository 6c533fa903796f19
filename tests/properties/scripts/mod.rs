//! The scripts for the maps, the sets and `Signal`.
//!
//! They name neither the library's crates nor `Arc`. Those names and `Object` come from the parent
//! module, so any parent that supplies them can include this file by `#[path]`.

pub mod parts;
mod signal;
mod subjects;
mod table;
pub mod world;

use super::*;
use crate::support::Hashing;
use parts::Token;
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
