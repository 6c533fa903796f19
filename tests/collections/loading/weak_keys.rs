//! The async loaders of the maps whose keys are weak.

use super::*;
use crate::support::{Task, slowly, unused};

macro_rules! cases_for {
    ($module:ident, $map:ident) => {
        mod $module {
            use super::super::*;
            use crate::support::{Task, slowly, unused};

            type Map = collections::$map<Object, Object>;

            #[test]
            fn three_tasks_share_one_computation_which_goes_with_its_key() {
                let (map, key) = (Map::new(), object(0));
                let mut tasks = [slowly(object(1)), unused(), unused()]
                    .map(|loader| Task::started(map.get_or_insert_async(&key, loader)));
                let [first, second, third] = tasks.each_mut().map(|task| task.run().unwrap());
                assert!(Strong::ptr_eq(&first, &second) && Strong::ptr_eq(&first, &third));

                drop((tasks, second, third));
                drop(key);
                map.sweep();
                assert!(map.is_empty() && !is_held(&first));
            }

            #[test]
            fn loads_of_different_keys_do_not_wait_for_each_other() {
                let (map, [stuck, other]) = (Map::new(), objects());
                let _stuck = Task::started(map.get_or_insert_async(&stuck, slowly(object(1))));
                let mut load = Task::started(map.get_or_insert_async(&other, slowly(object(2))));
                assert_eq!(load.run(), Some(object(2)));
            }

            #[test]
            fn error_reaches_the_waiters_that_share_it_and_the_others_take_over() {
                let (map, key) = (Map::new(), object(0));
                let [mut load, mut sharing] = [slowly(Err("down")), unused()]
                    .map(|loader| Task::started(map.try_get_or_insert_shared_async(&key, loader)));
                let mut other = Task::started(map.get_or_insert_async(&key, slowly(object(1))));
                let [own, shared] =
                    [load.run(), sharing.run()].map(|end| end.unwrap().unwrap_err());
                assert!(Strong::ptr_eq(&own, &shared));
                assert_eq!(other.run(), Some(object(1)));
            }

            #[test]
            fn cancelled_load_is_taken_over_and_leaves_nothing_on_its_key() {
                let (map, mut key) = (Map::new(), object(0));
                let [cancelled, mut waiter] = [slowly(object(1)), slowly(object(2))]
                    .map(|loader| Task::started(map.get_or_insert_async(&key, loader)));
                drop(cancelled);
                assert!(waiter.is_woken() && waiter.step().is_none());
                drop(waiter);
                assert!(Strong::get_mut(&mut key).is_some());
            }
        }
    };
}

cases_for!(key_map, KeyMap);
cases_for!(identity_map, IdentityMap);
cases_for!(key_value_map, KeyValueMap);

type KeyMap = collections::KeyMap<Object, Object>;
type IdentityMap = collections::IdentityMap<Object, Object>;

#[test]
fn equal_keys_share_a_load_unless_the_map_goes_by_identity() {
    let (by_value, by_address, [key, equal]) =
        (KeyMap::new(), IdentityMap::new(), [7, 7].map(object));
    let mut tasks = [
        Task::started(by_value.get_or_insert_async(&key, slowly(object(1)))),
        Task::started(by_value.get_or_insert_async(&equal, unused())),
        Task::started(by_address.get_or_insert_async(&key, slowly(object(1)))),
        Task::started(by_address.get_or_insert_async(&equal, slowly(object(2)))),
    ];
    assert_eq!(numbers(tasks.iter_mut().filter_map(Task::run)), [1, 1, 1, 2]);
}

#[test]
fn waiter_under_an_equal_key_ends_although_the_loaders_key_has_died() {
    let (map, [key, equal]) = (KeyMap::new(), [7, 7].map(object));
    let mut load = Task::started(map.get_or_insert_async(&key, slowly(object(1))));
    let mut waiter = Task::started(map.get_or_insert_async(&equal, slowly(object(1))));
    assert!(load.run().is_some());
    drop(load);
    drop(key);
    assert_eq!(waiter.run(), Some(object(1)));
}
