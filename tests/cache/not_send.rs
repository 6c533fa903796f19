//! `local::SoftCache` asks for no `Send` or `Sync`.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use weakref_collections::local::{CacheStats, RemovalCause, SoftCache};
use weakref_core::local::Slotted;

use crate::support::{Task, on_drop, panic_message, slowly, unraisable_during, unused};

type Page = Slotted<RefCell<String>>;

fn page(text: &str) -> Rc<Page> {
    Rc::new(Slotted::new(RefCell::new(text.to_owned())))
}

#[test]
fn keys_values_weigher_listener_and_clock_may_all_be_tied_to_the_thread() {
    let (now, scale, heard) =
        (Rc::new(Cell::new(0)), Rc::new(2), Rc::new(RefCell::new(Vec::new())));
    let (clock, log) = (Rc::clone(&now), Rc::clone(&heard));
    let pages = SoftCache::<Rc<str>, Page>::new(10)
        .with_weigher(move |page| *scale * RefCell::borrow(page).len() as u64)
        .with_listener(move |name, cause| log.borrow_mut().push((name, cause)))
        .with_time_to_live(Duration::from_secs(5))
        .with_clock(move || Duration::from_secs(clock.get()));

    pages.insert("old".into(), &page("four"));
    pages.insert("new".into(), &page("two"));
    assert_eq!((pages.weight(), pages.contains_key("old")), (6, false));
    now.set(5);
    pages.expire();
    let expected = [("old".into(), RemovalCause::Died), ("new".into(), RemovalCause::Expired)];
    assert_eq!(heard.take(), expected);
}

#[test]
fn tasks_of_one_thread_share_a_load_and_its_error() {
    let pages = SoftCache::<Rc<str>, Page>::new(10);
    let failure = slowly(Err(Rc::new("down")));
    let mut load = Task::started(pages.try_get_or_insert_shared_async("a".into(), failure));
    let mut waiter = Task::started(pages.try_get_or_insert_shared_async("a".into(), unused()));
    let [own, shared] = [load.run(), waiter.run()].map(|result| result.unwrap().unwrap_err());
    assert!(Rc::ptr_eq(&own, &shared));
    let CacheStats { hits, loads, .. } = pages.stats();
    assert_eq!((hits, loads), (0, 0));
}

#[test]
fn blocking_load_of_a_key_that_a_task_is_loading_panics() {
    let pages = SoftCache::<Rc<str>, Page>::new(10);
    let mut load = Task::started(pages.get_or_insert_async("a".into(), slowly(page("text"))));
    let message = panic_message(|| pages.get_or_insert_with("a".into(), || page("other")));
    assert!(message.starts_with("weakref:"), "{message}");
    assert!(load.run().is_some() && pages.contains_key("a"));
}

#[test]
fn destructors_panic_at_an_eviction_goes_to_the_hook() {
    let cache = SoftCache::new(1);
    cache.insert(0, &Rc::new(Slotted::new(on_drop(|| panic!("destructor")))));
    assert_eq!(unraisable_during(|| cache.set_capacity(0)), ["destructor"]);
    assert_eq!((cache.len(), cache.weight()), (0, 0));
}
