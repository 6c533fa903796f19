//! What a thread puts off until it holds no lock, or has stack to spare, as the collections' loads show it.

use std::future::pending;
use std::pin::Pin;
use std::sync::{Arc, Barrier, Mutex};
use std::task::{Context, Wake, Waker};

use weakref_collections::{WeakKeyMap, WeakValueMap};
use weakref_core::Slotted;

use crate::slotted;
use crate::support::{Counter, Task, on_small_stack, race, scaled, within_time_limit};

type Map = WeakValueMap<u32, Slotted<u32>>;

#[test]
fn load_may_be_cancelled_under_one_lock_while_another_thread_takes_them_in_the_other_order() {
    within_time_limit(|| {
        let (titles, pages, page) = (WeakKeyMap::new(), Map::new(), slotted(0));
        titles.insert(&page, "title");
        pages.insert(0, &page);
        let load = Task::started(pages.get_or_insert_async(1, pending()));
        let both_locked = Barrier::new(2);
        let cancel = |_: &mut &str| {
            both_locked.wait();
            drop(load);
        };
        let read = |_: &u32, page: &Arc<Slotted<u32>>| {
            both_locked.wait();
            assert_eq!(titles.get(page), Some("title"));
        };
        race(|| titles.with_mut(&page, cancel), || pages.for_each(read));
        assert_eq!(**pages.get_or_insert_with(1, || slotted(1)), 1);
    });
}

#[test]
fn key_whose_load_ended_under_another_maps_lock_can_be_loaded_there_again() {
    within_time_limit(|| {
        let (titles, page) = (WeakKeyMap::new(), slotted(0));
        titles.insert(&page, ());
        for pages in [Map::new(), Map::new().with_exclusive_loading()] {
            let loaded = titles.with_mut(&page, |()| {
                assert!(pages.try_get_or_insert_with(1, || Err(())).is_err());
                drop(Task::started(pages.get_or_insert_async(1, pending())));
                pages.get_or_insert_with(1, || slotted(1))
            });
            assert_eq!((pages.get(&1), pages.len()), (Some(loaded.unwrap()), 1));
        }
    });
}

/// A task whose waker polls it in place.
struct Inline(Mutex<Option<Pin<Box<dyn Future<Output = ()> + Send>>>>);

impl Inline {
    fn start(future: impl Future<Output = ()> + Send + 'static) {
        Arc::new(Self(Mutex::new(Some(Box::pin(future))))).wake();
    }
}

impl Wake for Inline {
    fn wake(self: Arc<Self>) {
        let mut future = self.0.lock().unwrap().take().unwrap();
        let waker = Waker::from(Arc::clone(&self));
        if future.as_mut().poll(&mut Context::from_waker(&waker)).is_pending() {
            *self.0.lock().unwrap() = Some(future);
        }
    }
}

#[test]
fn long_line_of_failing_loaders_that_are_polled_in_place_uses_bounded_stack() {
    on_small_stack(|| {
        let (map, failures, waiters) = (Arc::new(Map::new()), Counter::new(), scaled(10_000));
        let first = Task::started(map.get_or_insert_async(1, pending()));
        for _ in 0..waiters {
            let (map, failures) = (Arc::clone(&map), failures.clone());
            Inline::start(async move {
                assert!(map.try_get_or_insert_async(1, async { Err(()) }).await.is_err());
                failures.bump();
            });
        }
        drop(first);
        assert_eq!(failures.get(), waiters);
    });
}

/// Each task but the last fails, and then blocks for the key, which by then is the next task's to load.
#[test]
fn task_that_blocks_deep_among_wakers_first_wakes_the_one_that_it_waits_for() {
    const LAST: u32 = 12;
    within_time_limit(|| {
        let (map, value, done) = (Arc::new(Map::new()), slotted(7), Counter::new());
        let first = Task::started(map.get_or_insert_async(1, pending()));
        for number in 0..=LAST {
            let (map, value, done) = (Arc::clone(&map), Arc::clone(&value), done.clone());
            Inline::start(async move {
                let load = async { if number == LAST { Ok(value) } else { Err(()) } };
                let _ = map.try_get_or_insert_async(1, load).await;
                map.get_or_insert_with(1, || slotted(0));
                done.bump();
            });
        }
        drop(first);
        assert_eq!(done.get(), LAST as usize + 1);
    });
}
