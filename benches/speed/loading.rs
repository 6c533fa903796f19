//! What a map's options and other ways of loading add to load-and-die.

use std::convert::Infallible;
use std::future::pending;
use std::hint::black_box;
use std::ops::Range;
use std::task::{Context, Waker};

use weakref_benches::caches::object;
use weakref_benches::small::OurMap;

use crate::maps::LIVE_FOR_CHURN;
use crate::row::{Row, contender};
use crate::work::{Work, churn};

const BATCH: u64 = 100;
/// Enough that the map has split, so that neighbouring keys seldom share a lock.
const LIVE_WHEN_SPLIT: usize = 30_000;

fn leak(map: OurMap) -> &'static OurMap {
    Box::leak(Box::new(map))
}

fn load_and_die(map: &'static OurMap) -> Work {
    churn(1, LIVE_FOR_CHURN, |key| map.get_or_insert_with(key, || object(0)))
}

/// On one thread a map of this size has one shard, so every load meets the one that never ends.
fn beside_a_running_load() -> Work {
    let map = leak(OurMap::default());
    let mut running = Box::pin(map.get_or_insert_async(u64::MAX, pending()));
    assert!(running.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
    let mut work = load_and_die(map);
    Box::new(move |count| {
        let _ = &running;
        work(count)
    })
}

/// Loads a batch of new keys, while the oldest batch drops.
fn batches<T: Send + 'static>(live: usize, load: fn(&OurMap, Range<u64>) -> T) -> Work {
    let map = OurMap::default();
    churn(1, live / BATCH as usize, move |batch| load(&map, batch * BATCH..(batch + 1) * BATCH))
}

fn batch_row(name: &str, live: usize) -> Row {
    let enter = move || {
        let together = batches(live, |map, keys| {
            map.try_get_or_insert_many(keys, |missing: Vec<u64>| {
                Ok::<_, Infallible>(missing.into_iter().map(|key| (key, object(0))))
            })
        });
        let singly = batches(live, |map, keys| {
            Vec::from_iter(keys.map(|key| map.get_or_insert_with(key, || object(0))))
        });
        vec![contender("weakref", together), contender("single loads", singly)]
    };
    Row::new(name, enter).visiting(BATCH)
}

fn row(name: &str, work: fn() -> Work) -> Row {
    Row::new(name, move || {
        vec![
            contender("weakref", work()),
            contender("plain", load_and_die(leak(OurMap::default()))),
        ]
    })
}

pub fn rows() -> Vec<Row> {
    vec![
        row("Load-and-die with a listener", || {
            load_and_die(leak(OurMap::default().with_listener(|key, _| _ = black_box(key))))
        }),
        row("Load-and-die beside a running load", beside_a_running_load),
        row("Load-and-die with exclusive loading", || {
            load_and_die(leak(OurMap::default().with_exclusive_loading()))
        }),
        batch_row("Load-and-die in a batch of 100", LIVE_FOR_CHURN),
        batch_row("Load-and-die in a batch of 100, split map", LIVE_WHEN_SPLIT),
    ]
}
