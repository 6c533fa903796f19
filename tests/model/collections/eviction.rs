//! A `SoftCache` letting go of a value, against a reader taking it up.

use std::sync::Arc;

use super::{Cache, check_cache, is_held};
use crate::{Key, object, pause, race};

#[test]
fn a_reader_gets_a_whole_value_or_none_and_one_value_stays() {
    check_cache(|cache| {
        let old = cache.get_or_insert_with(Key(0), || object(0)).destroyed.clone();
        let read = || cache.get(&Key(0)).map(|found| found.destroyed.get());
        let (seen, _) = race(read, || cache.insert(Key(1), &object(1)));
        assert!(matches!(seen, Some(0) | None));
        assert_eq!((cache.len(), cache.weight()), (1, 1));
        assert_eq!(old.get(), usize::from(!cache.contains_key(&Key(0))));
    });
}

#[test]
fn a_value_that_is_read_as_its_key_goes_is_not_held() {
    let removals: [fn(&Cache); 2] = [|cache| drop(cache.remove(&Key(0))), Cache::clear];
    for remove in removals {
        check_cache(move |cache| {
            let cache = cache.with_weigher(|_| {
                pause();
                1
            });
            let evicted = cache.get_or_insert_with(Key(0), || object(0));
            cache.release_all();
            race(|| drop(cache.get(&Key(0))), || remove(&cache));
            assert_eq!((is_held(&evicted), cache.weight()), (false, 0));
        });
    }
}

#[test]
fn a_value_that_is_read_as_it_is_replaced_gives_way() {
    check_cache(|cache| {
        let (old, new) = (cache.get_or_insert_with(Key(0), || object(0)), object(1));
        cache.release_all();
        race(|| drop(cache.get(&Key(0))), || drop(cache.insert(Key(0), &new)));
        assert_eq!((is_held(&old), is_held(&new), cache.weight()), (false, true, 1));
    });
}

#[test]
fn a_value_is_held_for_the_key_that_is_read_as_its_other_key_goes() {
    check_cache(|cache| {
        let value = object(0);
        cache.insert(Key(0), &value);
        cache.release_all();
        cache.insert(Key(1), &value);
        race(|| drop(cache.get(&Key(0))), || drop(cache.remove(&Key(1))));
        assert_eq!((is_held(&value), cache.weight()), (true, 1));
        cache.remove(&Key(0));
        assert_eq!((is_held(&value), cache.weight()), (false, 0));
    });
}

#[test]
fn two_readers_of_an_evicted_value_count_its_key_once() {
    check_cache(|cache| {
        let value = cache.get_or_insert_with(Key(0), || object(0));
        cache.release_all();
        let read = || drop(cache.get(&Key(0)));
        race(read, read);
        assert_eq!(Arc::strong_count(&value), 2);
        cache.remove(&Key(0));
        assert_eq!((is_held(&value), cache.weight()), (false, 0));
    });
}

#[test]
fn a_hit_during_an_eviction_does_not_pass_for_a_later_hold() {
    check_cache(|cache| {
        let value = cache.get_or_insert_with(Key(0), || object(0));
        race(|| drop(cache.get(&Key(0))), || cache.release_all());
        cache.get(&Key(0));
        assert_eq!((is_held(&value), cache.weight()), (true, 1));
    });
}

#[test]
fn a_load_that_is_disowned_leaves_nothing_held() {
    check_cache(|cache| {
        let load = || cache.get_or_insert_with(Key(0), || object(0));
        let (loaded, ()) = race(load, || drop(cache.remove(&Key(0))));
        assert_eq!(is_held(&loaded), cache.contains_key(&Key(0)));
    });
}
