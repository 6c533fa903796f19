//! `try_get_or_insert_many` and `try_get_or_insert_many_async`.

use std::cell::RefCell;

use super::Strong;
use super::api::{Slotted, Weakrefable, finalize};
use super::collections::WeakValueMap;
use super::harness::{
    Answers, Map, REMOVALS_BY_KEY, Rows, answered, object, on_batching_maps, on_value_maps, rows,
};
use crate::support::{Counter, Task, on_drop, panic_message, slowly, unused, within_time_limit};

/// Runs a batch to its end, blocking or polled.
type Form = fn(&Map, &[usize], &dyn Fn(Vec<usize>) -> Rows) -> Answers;

/// Runs `test` with each form of the call, on an empty map.
fn in_both_forms(map: &Map, test: impl Fn(Form)) {
    let forms: [Form; 2] =
        [Map::load_many, |map, keys, loader| map.batch(keys, loader).run().expect("it waited")];
    for form in forms {
        test(form);
        map.clear();
    }
}

#[test]
fn answers_are_in_the_order_of_the_keys_and_the_loader_gets_each_missing_key_once() {
    on_batching_maps(|map| {
        in_both_forms(map, |batch| {
            let (present, asked) = (map.store(2, 92), RefCell::new(Vec::new()));
            let answers = batch(map, &[5, 2, 1, 5, 3, 2, 1], &|keys| {
                asked.borrow_mut().push(keys.clone());
                rows(keys, 10)
            });
            assert_eq!(answered(&answers), [15, 92, 11, 15, 13, 92, 11].map(Some));
            assert_eq!((asked.take(), map.len()), (vec![vec![5, 1, 3]], 4));

            let values = Vec::from_iter(answers.unwrap().into_iter().flatten());
            assert!(Strong::ptr_eq(&values[0], &values[3]) && Strong::ptr_eq(&values[1], &present));
            assert!(Strong::ptr_eq(&map.get(5).unwrap(), &values[0]));
        });
    });
}

#[test]
fn loader_is_not_called_when_nothing_is_missing() {
    on_batching_maps(|map| {
        in_both_forms(map, |batch| {
            let _present = map.store(0, 1);
            assert_eq!(batch(map, &[], &|_| unreachable!()), Ok(vec![]));
            assert_eq!(answered(&batch(map, &[0, 0], &|_| unreachable!())), [Some(1); 2]);
        });
    });
}

#[test]
fn loader_may_answer_in_any_order_and_a_key_that_it_leaves_out_is_none() {
    on_batching_maps(|map| {
        in_both_forms(map, |batch| {
            let answers = batch(map, &[0, 1, 2, 3, 1], &|_| rows(vec![3, 2, 0], 10));
            assert_eq!(answered(&answers), [Some(10), None, Some(12), Some(13), None]);
            assert_eq!((map.stored(1), map.len()), (None, 3));
            assert_eq!(map.try_load(1, &|| Ok(object(7))), Ok(object(7)), "the key is free again");
        });
    });
}

#[test]
fn pairs_that_were_not_asked_for_are_ignored() {
    on_batching_maps(|map| {
        in_both_forms(map, |batch| {
            let (_present, stray) = (map.store(0, 1), object(9));
            let pair = |key| (key, stray.clone());
            let answers =
                batch(map, &[0, 1], &|_| Ok(vec![pair(0), (1, object(2)), pair(1), pair(2)]));
            assert_eq!(answered(&answers), [Some(1), Some(2)]);
            assert_eq!([0, 1, 2].map(|key| map.stored(key)), [Some(1), Some(2), None]);
            assert_eq!((Strong::strong_count(&stray), Strong::weak_count(&stray)), (1, 0));
        });
    });
}

#[test]
fn error_or_panic_stores_nothing_and_frees_every_key() {
    on_batching_maps(|map| {
        in_both_forms(map, |batch| {
            assert_eq!(batch(map, &[0, 1], &|_| Err("down")), Err("down"));
            assert_eq!(panic_message(|| batch(map, &[0, 1], &|_| panic!("loader"))), "loader");
            assert_eq!(map.len(), 0);
            assert_eq!(
                answered(&batch(map, &[0, 1], &|keys| rows(keys, 10))),
                [Some(10), Some(11)]
            );
        });
    });
}

#[test]
fn whatever_removes_a_key_keeps_its_loaded_value_out() {
    on_batching_maps(|map| {
        for (name, remove) in REMOVALS_BY_KEY {
            in_both_forms(map, |batch| {
                let answers = batch(map, &[1, 0], &|keys| {
                    remove(map);
                    rows(keys, 10)
                });
                assert_eq!(answered(&answers), [Some(11), Some(10)], "{name}");
                assert_eq!(map.stored(0), None, "{name}");
            });
        }
    });
}

#[test]
fn removal_and_insertion_affect_only_their_own_keys() {
    on_batching_maps(|map| {
        in_both_forms(map, |batch| {
            let inserted = object(7);
            let answers = batch(map, &[0, 1, 2], &|keys| {
                map.remove(0);
                map.insert(1, &inserted);
                rows(keys, 10)
            });
            assert_eq!(answered(&answers), [10, 7, 12].map(Some));
            assert_eq!([0, 1, 2].map(|key| map.stored(key)), [None, Some(7), Some(12)]);
        });
    });
}

#[test]
fn loader_may_load_other_keys_but_is_told_if_it_asks_for_its_own() {
    on_batching_maps(|map| {
        in_both_forms(map, |batch| {
            let nested = batch(map, &[0, 1], &|keys| {
                assert_eq!(answered(&batch(map, &[2], &|keys| rows(keys, 20))), [Some(22)]);
                let messages = [
                    panic_message(|| map.load(1, &|| object(0))),
                    panic_message(|| batch(map, &[3, 0], &|keys| rows(keys, 0))),
                ];
                assert!(messages.iter().all(|it| it.contains("its own key")), "{messages:?}");
                rows(keys, 10)
            });
            assert_eq!(answered(&nested), [Some(10), Some(11)]);
            assert_eq!(**map.load(3, &|| object(7)), 7);
        });
    });
}

#[test]
fn single_loads_wait_for_a_batch_and_take_over_what_it_leaves_out() {
    on_batching_maps(|map| {
        let mut batch = map.batch(&[0, 1], |_| rows(vec![0], 10));
        assert!(batch.step().is_none());
        let mut waiters = [Task::started(map.try_load_async(0, unused())), map.start_load(1, 7)];
        assert_eq!(waiters.each_mut().map(Task::run), [None, None]);
        assert_eq!(answered(&batch.run().unwrap()), [Some(10), None]);
        assert_eq!(waiters.each_mut().map(Task::run), [10, 7].map(|it| Some(Ok(object(it)))));
    });
}

#[test]
fn batch_stores_its_own_keys_before_it_waits_for_those_of_others() {
    on_batching_maps(|map| {
        let mut other = map.start_load(1, 7);
        let (mut batch, asked) = map.start_batch(&[0, 1, 2], 10);
        assert_eq!((batch.run(), asked.take()), (None, vec![vec![0, 2]]));
        assert_eq!([0, 2].map(|key| map.stored(key)), [Some(10), Some(12)]);
        let _value = other.run();
        assert_eq!(answered(&batch.run().unwrap()), [10, 7, 12].map(Some));
        assert!(asked.take().is_empty());
    });
}

#[test]
fn batch_gets_a_value_whose_loader_has_dropped_it_since() {
    on_value_maps(|map| {
        let mut other = map.start_load(0, 7);
        let (mut batch, asked) = map.start_batch(&[0], 10);
        drop(other.run());
        map.let_go();
        assert_eq!((answered(&batch.run().unwrap()), asked.take()), (vec![Some(7)], vec![]));
    });
}

#[test]
fn loader_is_called_again_for_the_keys_whose_loads_failed_or_were_cancelled() {
    on_batching_maps(|map| {
        let mut failing = Task::started(map.try_load_async(3, slowly(Err("down"))));
        let (cancelled, mut good) = (map.start_load(1, 7), map.start_load(2, 7));
        let (mut batch, asked) = map.start_batch(&[0, 1, 2, 3], 10);
        assert_eq!((batch.run(), failing.run()), (None, Some(Err("down"))));
        drop(cancelled);
        let _value = good.run();
        assert_eq!(answered(&batch.run().unwrap()), [10, 11, 7, 13].map(Some));
        assert_eq!(asked.take(), [vec![0], vec![1, 3]]);
    });
}

#[test]
fn batch_has_no_key_reserved_while_it_waits_not_even_one_that_it_could_take_over() {
    on_batching_maps(|map| {
        let (stuck, cancelled) = (map.start_load(0, 1), map.start_load(1, 1));
        let (mut batch, _) = map.start_batch(&[0, 1], 10);
        let mut behind = map.start_load(1, 7);
        drop(cancelled);
        assert_eq!(batch.run(), None);
        let value = behind.run();
        assert_eq!(value, Some(Ok(object(7))));
        drop(stuck);
        assert_eq!(answered(&batch.run().unwrap()), [Some(10), Some(7)]);
    });
}

#[test]
fn batch_does_not_take_the_value_of_a_load_whose_key_was_removed() {
    on_value_maps(|map| {
        let mut stale = map.start_load(0, 1);
        let (mut batch, _) = map.start_batch(&[0], 10);
        map.remove(0);
        let _stale = stale.run();
        assert_eq!(answered(&batch.run().unwrap()), [Some(10)]);
    });
}

#[test]
fn overlapping_batches_load_each_key_once_whichever_goes_on_first() {
    on_batching_maps(|map| {
        for first in [0, 1] {
            let (left, asked_of_left) = map.start_batch(&[0, 1, 2], 10);
            let (right, asked_of_right) = map.start_batch(&[3, 2, 1], 20);
            let (mut batches, mut answers) = ([left, right], [None, None]);
            for turn in [first, 1 - first, first] {
                answers[turn] = answers[turn].take().or_else(|| batches[turn].run());
            }
            let [left, right] = answers.each_ref().map(|it| answered(it.as_ref().unwrap()));
            assert_eq!([left, right], [[10, 11, 12].map(Some), [23, 12, 11].map(Some)]);
            assert_eq!([asked_of_left.take(), asked_of_right.take()], [[vec![0, 1, 2]], [vec![3]]]);
            map.clear();
        }
    });
}

#[test]
fn waiters_take_over_from_a_batch_that_is_cancelled_while_it_loads() {
    on_batching_maps(|map| {
        let (cancelled, _) = map.start_batch(&[0, 1, 2], 10);
        let (mut single, (mut batch, asked)) = (map.start_load(0, 7), map.start_batch(&[1, 2], 20));
        drop(cancelled);
        assert_eq!(single.run(), Some(Ok(object(7))));
        assert_eq!(answered(&batch.run().unwrap()), [Some(21), Some(22)]);
        assert_eq!(asked.take(), [[1, 2]]);
    });
}

#[test]
fn batch_that_is_cancelled_while_it_waits_keeps_nothing_and_strands_nobody() {
    on_batching_maps(|map| {
        let mut load = map.start_load(0, 1);
        let (mut cancelled, _) = map.start_batch(&[0, 1], 10);
        let mut behind = Task::started(map.try_load_async(0, unused()));
        assert_eq!(cancelled.run(), None);
        drop(cancelled);
        assert_eq!([load.run(), behind.run()], [1, 1].map(|it| Some(Ok(object(it)))));
        map.let_go();
        assert_eq!([map.stored(0), map.stored(1)], [None, None]);
    });
}

#[test]
fn batch_that_is_never_polled_reserves_nothing() {
    on_batching_maps(|map| {
        let _unpolled = map.batch(&[0], |_| unreachable!());
        assert_eq!(map.start_load(0, 1).run(), Some(Ok(object(1))));
    });
}

#[test]
fn batch_gets_the_old_value_of_a_key_that_is_reloading_and_gives_way_to_a_later_reload() {
    on_value_maps(|map| {
        let (_old, _reload) = (map.store(0, 1), map.start_reload(0, 2));
        let (mut batch, _) = map.start_batch(&[0, 1], 10);
        let _fresh = map.reload(1, &|| Ok(object(7)));
        let answers = batch.run().unwrap();
        assert_eq!((answered(&answers), map.stored(1)), (vec![Some(1), Some(11)], Some(7)));
    });
}

#[test]
fn finalizer_of_an_answer_may_load_a_key_of_a_batch_that_fails_or_is_cancelled() {
    for is_cancelled in [false, true] {
        within_time_limit(move || {
            let map = Strong::new(WeakValueMap::new());
            let (found, loads) = (map.get_or_insert_with(1, || object(1)), Counter::new());
            let (same_map, count) = (Strong::clone(&map), loads.clone());
            finalize(&found, move || {
                same_map.get_or_insert_with(2, || object(2));
                count.bump();
            });
            let fail = |_| slowly(Err::<Vec<_>, ()>(()));
            let mut batch = Task::started(map.try_get_or_insert_many_async([1, 2], fail));
            drop(found);
            assert!(is_cancelled || batch.run().unwrap().is_err());
            drop(batch);
            assert_eq!(loads.get(), 1);
        });
    }
}

#[test]
fn long_mixed_batch_is_answered_in_order_whether_or_not_the_map_has_split() {
    for room in [0, 20_000] {
        let map = WeakValueMap::with_capacity(room);
        let present = Vec::from_iter(
            (0..700).step_by(7).map(|key| map.get_or_insert_with(key, || object(key))),
        );
        let keys = Vec::from_iter((0..1_000_usize).map(|at| if at % 9 == 8 { at / 2 } else { at }));
        let exists = |key: usize| key % 50 != 1 || (key.is_multiple_of(7) && key < 700);
        let load = |missing: Vec<usize>| {
            assert!(missing.iter().all(|key| key % 7 != 0 || *key >= 700));
            Ok::<_, ()>(
                missing.into_iter().filter(|&key| exists(key)).map(|key| (key, object(key))),
            )
        };
        let answers = map.try_get_or_insert_many(keys.clone(), load).unwrap();
        for (key, answer) in keys.into_iter().zip(answers) {
            assert_eq!(answer.as_ref().map(|value| value.number), exists(key).then_some(key));
            assert_eq!(
                answer.as_ref().map(Strong::as_ptr),
                map.get(&key).as_ref().map(Strong::as_ptr)
            );
        }
        assert_eq!(map.len(), present.len());
    }
}

#[test]
fn destructor_of_an_accepted_value_may_load_a_key_of_a_batch_whose_loader_panics() {
    for is_exclusive in [false, true] {
        within_time_limit(move || {
            let map = WeakValueMap::<_, dyn Weakrefable>::new();
            let map = Strong::new(if is_exclusive { map.with_exclusive_loading() } else { map });
            let loads = Counter::new();
            let row = |key| {
                assert!(key == 1, "bad row");
                let (map, loads) = (Strong::clone(&map), loads.clone());
                let value: Strong<dyn Weakrefable> =
                    Strong::new(Slotted::new(on_drop(move || {
                        map.get_or_insert_with(2, || Strong::new(Slotted::new(())));
                        loads.bump();
                    })));
                (key, value)
            };
            let load = |keys: Vec<u32>| Ok::<_, ()>(keys.into_iter().map(row));
            assert_eq!(panic_message(|| map.try_get_or_insert_many([1, 2], load)), "bad row");
            assert_eq!(loads.get(), 1);
        });
    }
}
