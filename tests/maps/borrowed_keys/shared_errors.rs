//! The `_shared` loaders that take a borrowed key.

use std::future::ready;
use std::pin::pin;

use super::*;
use crate::support::{Task, finish, heap_use, slowly, unused};

macro_rules! cases_for {
    ($module:ident, $map:ident($($capacity:literal)?)) => {
        mod $module {
            use super::*;

            fn map() -> collections::$map<String, Object> {
                collections::$map::<String, Object>::new($($capacity)?)
            }

            #[test]
            fn miss_stores_an_owned_key_and_a_hit_allocates_nothing() {
                let map = map();
                let load = |loaded| map.try_get_or_insert_shared_by("a", || loaded);
                assert_eq!(*load(Err("down")).unwrap_err(), "down");
                let value = load(Ok(object(1))).unwrap();
                assert_eq!(Vec::from_iter(map.keys()), ["a"]);

                let (hits, used) = heap_use(|| {
                    let hit = map.try_get_or_insert_shared_async_by("a", ready(Err("unused")));
                    [load(Err("unused")), finish(pin!(hit))]
                });
                assert_eq!((hits, used.allocations), ([Ok(value.clone()), Ok(value)], 0));
            }

            #[test]
            fn borrowed_and_owned_keys_share_one_error() {
                let map = map();
                let mut tasks = [
                    Task::started(map.try_get_or_insert_shared_async_by("a", slowly(Err("down")))),
                    Task::started(map.try_get_or_insert_shared_async_by("a", unused())),
                    Task::started(map.try_get_or_insert_shared_async("a".to_owned(), unused())),
                ];
                let errors = tasks.each_mut().map(|task| task.run().unwrap().unwrap_err());
                assert!(errors.iter().all(|error| Strong::ptr_eq(error, &errors[0])));
            }
        }
    };
}

cases_for!(value_map, ValueMap());
cases_for!(cache, Cache(10));
