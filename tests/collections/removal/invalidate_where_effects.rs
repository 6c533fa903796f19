//! `invalidate_where` on a map that grows, and on a cache with a listener.

use weakref_collections::RemovalCause::Removed;

use super::*;
use crate::support::{Log, Task, slowly};

type ValueMap = collections::ValueMap<u32, Object>;
type Cache = collections::Cache<u32, Object>;

#[test]
fn load_that_ends_while_the_map_grows_does_not_slip_through() {
    let (map, values) = (ValueMap::new(), many_objects(3_000));
    let start = |key: u32| Task::started(map.get_or_insert_async(key, slowly(object(key))));
    let (mut loads, mut loaded) = (Vec::from_iter((3_000..3_100).map(start)), Vec::new());
    map.invalidate_where(|&key| {
        if loaded.is_empty() {
            map.extend((0..).zip(&values));
            loaded.extend(loads.iter_mut().map(|load| load.run().unwrap()));
        }
        key >= 3_000
    });
    assert_eq!((loaded.len(), map.len()), (100, 3_000));
}

#[test]
fn cache_lets_go_of_the_values_and_tells_its_listener() {
    let log = Log::new();
    let heard = log.clone();
    let cache = Cache::new(10).with_listener(move |key, cause| heard.push((key, cause)));
    cache.extend((0..).zip(objects::<3>()));
    cache.invalidate_where(|&key| key == 1);
    assert_eq!((log.take(), cache.weight()), (vec![(1, Removed)], 2));
}
