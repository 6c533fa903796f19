//! The collections that a slot tells of each death.

macro_rules! impl_collection {
    ($($name:ident),*) => {$(
        impl Collection for $name {
            fn swept(&self) -> Option<&dyn Sweep> {
                None
            }
        }
    )*};
}

#[path = "adapters/mod.rs"]
mod adapters;

use std::rc::Rc;

use weakref_collections::generic as policy;

use self::adapters::{Cache, ValueMap};
use super::loads::LoadsMachine;
use super::signal::SignalMachine;
use super::world::check_scripts;

#[test]
fn signal_agrees_with_its_model() {
    check_scripts(|_| Rc::new(SignalMachine::default()));
}

#[test]
fn a_maps_exclusive_loads_wait_until_the_old_value_is_destroyed_and_no_longer() {
    check_scripts(|hashing| {
        LoadsMachine::of(Rc::new(ValueMap::with_hasher(hashing).with_exclusive_loading()), true)
    });
}

#[test]
fn a_caches_exclusive_loads_wait_until_the_old_value_is_destroyed_and_no_longer() {
    check_scripts(|hashing| LoadsMachine::of_cache(hashing, true, Cache::with_exclusive_loading));
}
