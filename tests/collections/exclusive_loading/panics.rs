//! A panic while a value is being stored leaves its key to the value's own finalizer.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use super::api::finalize;
use super::collections::Cache;
use super::harness::{build, object};
use super::{Object, Strong};
use crate::harness::events::{Event, reacting};
use crate::harness::setups::{Extra, on_setups};
use crate::support::{Counter, LIMIT, Log, panic_message, within_time_limit};

#[test]
fn finalizer_may_load_the_key_of_a_value_that_a_panic_in_eq_keeps_out() {
    on_setups(
        |setup| setup.has(Extra::Exclusive),
        |setup| {
            let (map, neighbour, log) = (build(&setup.colliding(), 5), object(1), Log::new());
            map.insert(&neighbour, &neighbour);
            let (value, same_map, loaded) = (object(7), Strong::clone(&map), log.clone());
            finalize(&value, move || loaded.push(same_map.load(&object(0), &|| object(8))));

            let (value, is_armed) = (Cell::new(Some(value)), Rc::new(Cell::new(false)));
            let trap = Rc::clone(&is_armed);
            let fail = move |event| assert!(event != Event::Compared || !trap.take(), "eq");
            let load = || {
                is_armed.set(true);
                value.take().unwrap()
            };
            assert_eq!(panic_message(|| reacting(fail, || map.load(&object(0), &load))), "eq");
            assert_eq!(log.take(), [8]);
        },
    );
}

#[test]
fn finalizer_may_load_the_key_of_a_value_that_a_panic_in_the_clock_keeps_out() {
    within_time_limit(|| {
        let (loads, log) = (Counter::new(), Log::new());
        let seen = loads.clone();
        let clock = move || {
            if seen.get() == 1 {
                seen.bump();
                panic!("clock");
            }
            Duration::ZERO
        };
        let cache = Cache::<u32, Object>::new(5).with_time_to_live(LIMIT).with_clock(clock);
        let (cache, [first, second]) =
            (Strong::new(cache.with_exclusive_loading()), super::objects());
        let (same_cache, loaded) = (Strong::clone(&cache), log.clone());
        finalize(&first, move || loaded.push(**same_cache.get_or_insert_with(0, || second)));
        let load = || {
            loads.bump();
            first
        };
        assert_eq!(panic_message(|| cache.get_or_insert_with(0, load)), "clock");
        assert_eq!((log.take(), cache.len()), (vec![1], 1));
    });
}
