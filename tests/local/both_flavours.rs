//! The flavours share one queue of deaths and one unraisable hook.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use weakref_core::hook::{Registrar, Watched, Watcher};
use weakref_core::{Slotted, finalize, local};

use crate::cases::roster::Roster;
use crate::slotted;
use crate::support::{Counter, Log, on_small_stack, unraisable_during};

struct Idle;

impl Watcher for Idle {
    type Removed = ();

    fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {}
}

fn one_of_each(log: &Log) -> (Rc<local::Slotted<()>>, Arc<Slotted<()>>) {
    let objects = (slotted(()), Arc::default());
    local::finalize(&objects.0, log.action("local"));
    finalize(&objects.1, log.action("thread-safe"));
    objects
}

#[test]
fn a_chain_that_alternates_between_them_uses_bounded_stack() {
    const PAIRS: usize = if cfg!(miri) { 50 } else { 15_000 };
    thread_local! {
        /// A thread-safe finalizer cannot own an `Rc`, so it finds the next link here.
        static LINKS: RefCell<Vec<Rc<local::Slotted<()>>>> = const { RefCell::new(Vec::new()) };
    }

    on_small_stack(|| {
        let released = Counter::new();
        for _ in 0..PAIRS {
            let (link, partner, count) =
                (slotted(()), Arc::new(Slotted::new(())), released.action());
            finalize(&partner, move || {
                drop(LINKS.with_borrow_mut(Vec::pop));
                count();
            });
            local::finalize(&link, move || drop(partner));
            LINKS.with_borrow_mut(|links| links.push(link));
        }
        drop(LINKS.with_borrow_mut(Vec::pop));
        assert_eq!(released.get(), PAIRS);
    });
}

#[test]
fn deferred_deaths_of_both_keep_one_order() {
    let log = Log::new();
    local::defer_deaths(|| {
        drop([one_of_each(&log), one_of_each(&log)]);
        assert!(log.take().is_empty());
    });
    assert_eq!(log.take(), ["local", "thread-safe", "local", "thread-safe"]);
}

#[test]
fn either_ones_lock_holds_back_the_deaths_of_both() {
    let log = Log::new();
    let die = || {
        drop(one_of_each(&log));
        assert!(log.take().is_empty());
    };
    Watched::new(Idle).read(|_| die());
    assert_eq!(log.take(), ["local", "thread-safe"]);
    Roster::new().0.read(|_| die());
    assert_eq!(log.take(), ["local", "thread-safe"]);
}

#[test]
fn panics_of_both_reach_one_hook() {
    let (outer, inner) = (slotted(()), Arc::new(Slotted::new(())));
    finalize(&inner, || -> () { panic!("thread-safe") });
    local::finalize(&outer, move || -> () {
        drop(inner);
        panic!("local")
    });
    assert_eq!(unraisable_during(|| drop(outer)), ["thread-safe", "local"]);
}

#[test]
fn a_value_in_both_kinds_of_slot_dies_to_both() {
    let (log, inner) = (Log::new(), Arc::new(Slotted::new(())));
    finalize(&inner, log.action("thread-safe"));
    let outer = slotted(Arc::into_inner(inner).unwrap());
    local::finalize(&outer, log.action("local"));
    assert_eq!(local::weakref_count(&outer), 1);

    drop(outer);
    assert_eq!(log.take(), ["thread-safe", "local"]);
}
