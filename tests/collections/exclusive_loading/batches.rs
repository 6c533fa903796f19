//! Each key of a batch waits for its old value, as a single load does.

use super::harness::{answered, object, on_exclusive_maps};

#[test]
fn batch_loads_its_free_keys_and_then_waits_for_the_old_value_of_another() {
    on_exclusive_maps(|map| {
        let old = map.load(1, &|| object(1));
        map.remove(1);
        let (mut batch, asked) = map.start_batch(&[0, 1], 10);
        assert_eq!((batch.run(), asked.take()), (None, vec![vec![0]]));
        drop(old);
        assert_eq!(answered(&batch.run().unwrap()), [Some(10), Some(11)]);
        assert_eq!(asked.take(), [[1]]);
    });
}

#[test]
fn values_of_a_batch_are_waited_for_even_if_their_keys_were_removed_as_they_loaded() {
    on_exclusive_maps(|map| {
        let (mut batch, _) = map.start_batch(&[0, 1], 10);
        map.remove(0);
        let old = batch.run().unwrap();
        map.remove(1);
        let mut next = [map.start_load(0, 7), map.start_load(1, 7)];
        assert!(next.iter_mut().all(|load| load.run().is_none()));
        drop(old);
        assert!(next.iter_mut().all(|load| load.run() == Some(Ok(object(7)))));
    });
}

/// Each has a value that the other needs destroyed, whichever moment the keys are removed at.
#[test]
fn two_batches_never_wait_for_each_others_values() {
    on_exclusive_maps(|map| {
        for (steps, order) in (0..4).flat_map(|steps| [(steps, [0, 1]), (steps, [1, 0])]) {
            // So that the first batch reserves only key 0, and the second only key 1.
            let blocker = map.start_load(1, 1);
            let (left, _) = map.start_batch(&[0, 1], 10);
            drop(blocker);
            let (right, _) = map.start_batch(&[1, 0], 20);
            let mut batches = [Some(left), Some(right)];
            for (step, turn) in order.into_iter().cycle().take(20).enumerate() {
                if step == steps {
                    map.clear();
                }
                if let Some(answers) = batches[turn].as_mut().and_then(|batch| batch.step()) {
                    assert!(answered(&answers).iter().all(Option::is_some));
                    batches[turn] = None;
                }
            }
            assert!(
                batches.iter().all(Option::is_none),
                "after {steps} steps in the order {order:?}"
            );
            map.clear();
        }
    });
}

#[test]
fn two_batches_that_each_found_a_value_which_is_then_removed_both_end() {
    on_exclusive_maps(|map| {
        let (old, stuck) = (map.store(0, 1), map.start_load(2, 1));
        let (mut left, _) = map.start_batch(&[0, 2, 1], 10);
        assert_eq!(left.run(), None);
        map.remove(0);
        let (mut right, _) = map.start_batch(&[1, 0], 20);
        map.remove(1);
        drop((old, stuck));
        let mut ended = 0;
        for _ in 0..5 {
            ended += [left.run(), right.run()].into_iter().flatten().count();
        }
        assert_eq!(ended, 2);
    });
}

#[test]
fn batch_does_not_keep_under_one_key_the_value_that_it_waits_for_under_another() {
    on_exclusive_maps(|map| {
        // The reload waits for the later value first, and so has yet to ask for the earlier one.
        let (earlier, later) = (map.store(1, 1), map.store(1, 2));
        map.insert(0, &earlier);
        let mut reload = map.start_reload(1, 3);
        let (mut batch, _) = map.start_batch(&[1, 0], 10);
        drop(later);
        assert_eq!((reload.run(), batch.run()), (None, None));
        drop(earlier);
        let reloaded = reload.run();
        assert_eq!(reloaded, Some(Ok(object(3))));
        assert_eq!(answered(&batch.run().unwrap()), [Some(3), Some(10)]);
    });
}
