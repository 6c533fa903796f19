//! The futures of every policy can be sent.

use std::future::ready;

use super::*;
use crate::support::{Task, within_time_limit};

type ValueMap = collections::ValueMap<u32, Object>;
type Cache = collections::Cache<u32, Object>;
type KeyMap = collections::KeyMap<Object, Object>;
type IdentityMap = collections::IdentityMap<Object, Object>;
type KeyValueMap = collections::KeyValueMap<Object, Object>;

#[test]
fn futures_can_be_sent_to_another_thread() {
    let task = async {
        let (key, value) = (object(0), object(1));
        let loaded = || ready(Ok::<_, ()>(value.clone()));
        let rows = |keys: Vec<u32>| async move { Ok([(keys[0], object(1))]) };
        let only = |mut found: Vec<Option<Object>>| found.remove(0).unwrap();
        [
            Cache::new(1).try_reload_async(0, loaded()).await,
            KeyMap::new().try_reload_async(&key, loaded()).await,
            IdentityMap::new().try_get_or_insert_async(&key, loaded()).await,
            KeyValueMap::new().try_get_or_insert_shared_async(&key, loaded()).await.map_err(drop),
            ValueMap::new().try_get_or_insert_shared_async_by(&0, loaded()).await.map_err(drop),
            ValueMap::new().try_get_or_insert_many_async([0], rows).await.map(only),
            Cache::new(1).try_get_or_insert_many_async([0], rows).await.map(only),
        ]
    };
    let results = within_time_limit(|| Task::new(task).run().unwrap());
    assert_eq!(numbers(results.into_iter().flatten()), [1; 7]);
}
