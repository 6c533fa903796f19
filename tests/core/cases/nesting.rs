//! Deaths that cause deaths use bounded stack, and are all over when the first `drop` returns.

use super::roster::Roster;
use crate::api::{KeyedRef, Ref, Slotted, WeakMethod, defer_deaths, finalize};
use crate::support::{Counter, Log, on_drop, on_small_stack, scaled, unraisable_during};
use crate::{Portable, Strong, slotted};

type Link = Strong<Slotted<()>>;

const LONG: usize = if cfg!(miri) { 50 } else { 30_000 };

/// The head of a chain in which `join(link, next)` makes the death of `link` release `next`.
fn chain(links: usize, mut join: impl FnMut(&Link, Link)) -> Link {
    (0..links).fold(slotted(()), |next, _| {
        let link = slotted(());
        join(&link, next);
        link
    })
}

fn release(next: Link, released: &Counter) -> impl FnOnce() + Portable + use<> {
    let released = released.clone();
    move || {
        drop(next);
        released.bump();
    }
}

#[test]
fn a_million_links_through_callbacks() {
    let links = if cfg!(miri) { 50 } else { scaled(1_000_000) };
    on_small_stack(move || {
        let (released, mut refs) = (Counter::new(), Vec::new());
        let head = chain(links, |link, next| {
            let release = release(next, &released);
            refs.push(Ref::with_callback(link, move |_| release()));
        });
        drop(head);
        assert_eq!(released.get(), links);
    });
}

#[test]
fn a_chain_through_finalizers() {
    on_small_stack(|| {
        let released = Counter::new();
        drop(chain(LONG, |link, next| drop(finalize(link, release(next, &released)))));
        assert_eq!(released.get(), LONG);
    });
}

#[test]
fn a_chain_through_the_results_of_finalizers() {
    on_small_stack(|| {
        let mut refs = Vec::new();
        drop(chain(LONG, |link, next| {
            refs.push(Ref::new(&next));
            finalize(link, move || next);
        }));
        assert!(refs.iter().all(|weak| !weak.is_alive()));
    });
}

#[test]
fn a_chain_through_entries() {
    on_small_stack(|| {
        let (released, roster, mut tokens) = (Counter::new(), Roster::new(), 0..);
        drop(chain(LONG, |link, next| {
            roster.add(link, tokens.next().unwrap(), on_drop(release(next, &released)));
        }));
        assert_eq!((released.get(), roster.tokens()), (LONG, vec![]));
    });
}

#[test]
fn a_chain_whose_callbacks_each_defer_the_next_death() {
    on_small_stack(|| {
        let released = Counter::new();
        let head = chain(LONG, |link, next| {
            let release = release(next, &released);
            finalize(link, move || defer_deaths(release));
        });
        defer_deaths(|| drop(head));
        assert_eq!(released.get(), LONG);
    });
}

#[test]
fn a_chain_of_cancelled_callbacks_that_each_own_the_next_ref() {
    type Wrap = fn(&Link, Box<dyn Portable>) -> Box<dyn Portable>;

    fn owning(value: impl Portable) -> Box<dyn Portable> {
        Box::new(value)
    }

    let kinds: [Wrap; 3] = [
        |object, next| owning(Ref::with_callback(object, move |_| drop(next))),
        |object, next| owning(KeyedRef::with_callback(object, (), move |_| drop(next))),
        |object, next| {
            owning(WeakMethod::with_callback(object, |_: &Slotted<()>| (), move |_| drop(next)))
        },
    ];
    for wrap in kinds {
        on_small_stack(move || {
            let (object, freed) = (slotted(()), Counter::new());
            drop((0..LONG).fold(owning(freed.on_drop()), |next, _| wrap(&object, next)));
            assert_eq!(freed.get(), 1);
        });
    }
}

#[test]
fn a_panic_at_any_depth_does_not_stop_the_chain() {
    let released = Counter::new();
    let head = chain(40, |link, next| {
        let release = release(next, &released);
        finalize(link, move || -> () {
            release();
            panic!("after releasing")
        });
    });
    assert_eq!(unraisable_during(|| drop(head)).len(), 40);
    assert_eq!(released.get(), 40);
}

#[test]
fn each_queued_death_keeps_its_own_order() {
    let (log, roster, mut numbers) = (Log::new(), Roster::new(), 0..);
    drop(chain(100, |link, next| {
        let number = numbers.next().unwrap();
        finalize(link, log.action((number, "older")));
        finalize(link, move || drop(next));
        roster.add(link, number, log.on_drop((number, "entry")));
        finalize(link, log.action((number, "newer")));
    }));

    let mut events = log.take();
    events.sort_by_key(|&(number, _)| number);
    let expected = (0..100).flat_map(|n| [(n, "entry"), (n, "newer"), (n, "older")]);
    assert_eq!(events, expected.collect::<Vec<_>>());
}
