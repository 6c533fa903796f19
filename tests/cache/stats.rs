//! Each look-up counts once, as a hit or a miss, however it ends.

use super::map_methods::{Cache, load};
use super::*;
use crate::support::{Load, Task, slowly, unused};

fn hits_misses_and_loads(cache: &Cache) -> [u64; 3] {
    let stats = cache.stats();
    [stats.hits, stats.misses, stats.loads]
}

fn start<'a>(cache: &'a Cache, key: u32, loader: Load<'a, Object>) -> Task<'a, Object> {
    Task::started(cache.get_or_insert_async(key, loader))
}

/// Its loader has no value for key 0.
fn start_batch<'a>(cache: &'a Cache, keys: &[u32]) -> Task<'a, Result<Vec<Option<Object>>, ()>> {
    let rows = |keys: Vec<u32>| {
        slowly(Ok(keys.into_iter().filter(|&key| key != 0).map(|key| (key, object(key)))))
    };
    Task::started(cache.try_get_or_insert_many_async(keys.to_vec(), rows))
}

#[test]
fn look_ups_that_give_up_while_they_wait_are_misses() {
    let cache = Cache::new(10);
    let mut loading = start(&cache, 0, slowly(object(0)));
    drop(Vec::from_iter((0..200).map(|_| start(&cache, 0, unused()))));
    assert_eq!(hits_misses_and_loads(&cache), [0, 201, 0]);
    loading.run();
    assert_eq!(hits_misses_and_loads(&cache), [0, 201, 1]);
}

#[test]
fn waiter_is_a_hit_if_it_gets_anothers_value_and_one_miss_if_it_takes_over() {
    let cache = Cache::new(10);
    let [cancelled, mut heir, mut waiter] =
        [1, 2, 3].map(|it| start(&cache, 0, slowly(object(it))));
    drop(cancelled);
    assert_eq!([heir.run(), waiter.run()], [Some(object(2)), Some(object(2))]);
    assert_eq!(hits_misses_and_loads(&cache), [1, 2, 1]);
}

#[test]
fn reload_is_a_load_and_no_look_up() {
    let cache = Cache::new(10);
    assert!(cache.try_reload(0, || Ok::<_, ()>(object(0))).is_ok());
    assert_eq!(hits_misses_and_loads(&cache), [0, 0, 1]);
}

#[test]
fn batch_counts_each_distinct_key_once_and_holds_what_it_loads() {
    let cache = Cache::new(10);
    load(&cache, 1);
    let (mut other, cancelled) =
        (start(&cache, 2, slowly(object(2))), start(&cache, 3, slowly(object(3))));
    assert_eq!(hits_misses_and_loads(&cache), [0, 3, 1]);

    let mut batch = start_batch(&cache, &[0, 1, 2, 3, 4, 4, 1, 0]);
    other.run();
    drop(cancelled);
    assert!(batch.run().is_some());
    // Keys 1 and 2 are hits, 0, 3 and 4 are misses, and 2, 3 and 4 were loaded.
    assert_eq!((hits_misses_and_loads(&cache), cache.weight()), ([2, 6, 4], 4));
}

#[test]
fn cancelled_batch_counts_the_keys_that_it_had_not_found_as_misses() {
    let cache = Cache::new(10);
    load(&cache, 1);
    let _other = start(&cache, 2, slowly(object(2)));
    drop(start_batch(&cache, &[1, 2, 3]));
    assert_eq!(hits_misses_and_loads(&cache), [1, 4, 1]);
}

#[test]
fn batch_that_is_larger_than_the_cache_still_answers_every_key() {
    let cache = Cache::new(10);
    let answers = start_batch(&cache, &Vec::from_iter(1..=50)).run().unwrap().unwrap();
    assert_eq!((cache.len(), cache.weight()), (50, 10));
    assert_eq!(numbers(answers.into_iter().flatten()), Vec::from_iter(1..=50));
    assert_eq!(cache.len(), 10);
}
