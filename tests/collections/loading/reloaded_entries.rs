//! What a reload does to the old value, to its key and to the listener.

use weakref_collections::RemovalCause::{Died, Replaced};

use super::*;
use crate::support::{Log, Task, slowly, unused};

type ValueMap = collections::ValueMap<u32, Object>;
type Cache = collections::Cache<u32, Object>;
type KeyMap = collections::KeyMap<Object, Object>;

#[test]
fn callers_wait_for_a_reload_once_the_old_value_has_died() {
    let (map, old) = (ValueMap::new(), object(1));
    map.insert(0, &old);
    let mut reload = Task::started(map.try_reload_async(0, slowly(Ok::<_, ()>(object(2)))));
    drop(old);
    let mut waiter = Task::started(map.get_or_insert_async(0, unused()));
    let _new = reload.run();
    assert_eq!(waiter.run(), Some(object(2)));
}

#[test]
fn listener_hears_that_a_reload_replaced_the_value() {
    let log = Log::new();
    let heard = log.clone();
    let map = ValueMap::new().with_listener(move |_, cause| heard.push(cause));
    let reload = |number| map.try_reload(0, || Ok::<_, ()>(object(number)));
    let values = (reload(1), reload(2));
    assert_eq!(log.take(), [Replaced]);
    drop(values);
    map.sweep();
    assert_eq!(log.take(), [Died]);
}

#[test]
fn cache_holds_a_reloaded_value_but_not_a_disowned_one() {
    let cache = Cache::new(10);
    let mut earlier = Task::started(cache.try_reload_async(0, slowly(Ok::<_, ()>(object(1)))));
    let fresh = cache.try_reload(0, || Ok::<_, ()>(object(2))).unwrap();
    let disowned = earlier.run().unwrap().unwrap();
    assert_eq!((is_held(&disowned), is_held(&fresh), cache.weight()), (false, true, 1));
}

#[test]
fn reload_under_an_equal_key_keeps_the_first_key() {
    let (map, [first, equal]) = (KeyMap::new(), [7, 7].map(object));
    map.insert(&first, object(1));
    map.try_reload(&equal, || Ok::<_, ()>(object(2))).unwrap();
    drop(equal);
    assert_eq!(map.get(&first), Some(object(2)));
}
