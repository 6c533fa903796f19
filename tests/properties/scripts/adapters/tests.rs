//! The scripts that both policies must pass.

use std::rc::Rc;

use super::super::super::cache::CacheMachine;
use super::super::super::list::ListMachine;
use super::super::super::loads::LoadsMachine;
use super::super::super::table::TableMachine;
use super::super::super::world::check_scripts;
use super::*;

#[test]
fn value_map_agrees_with_its_model() {
    check_scripts(TableMachine::of::<ValueMap>);
}

#[test]
fn key_map_agrees_with_its_model() {
    check_scripts(TableMachine::of::<KeyMap>);
}

#[test]
fn identity_map_agrees_with_its_model() {
    check_scripts(TableMachine::of::<IdentityMap>);
}

#[test]
fn key_value_map_agrees_with_its_model() {
    check_scripts(TableMachine::of::<KeyValueMap>);
}

#[test]
fn set_agrees_with_its_model() {
    check_scripts(TableMachine::of::<Set>);
}

#[test]
fn identity_set_agrees_with_its_model() {
    check_scripts(TableMachine::of::<IdentitySet>);
}

#[test]
fn list_agrees_with_its_model() {
    check_scripts(ListMachine::of::<List>);
}

#[test]
fn cache_agrees_with_its_model() {
    check_scripts(CacheMachine::of::<Cache>);
}

#[test]
fn a_maps_loads_reloads_and_batches_wait_only_when_they_must() {
    check_scripts(|hashing| LoadsMachine::of(Rc::new(ValueMap::with_hasher(hashing)), false));
}

#[test]
fn a_caches_loads_reloads_and_batches_wait_only_when_they_must() {
    check_scripts(|hashing| LoadsMachine::of_cache::<Cache>(hashing, false, |cache| cache));
}
