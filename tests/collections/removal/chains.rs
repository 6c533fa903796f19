//! Removals that cause removals, each in a collection of its own, use bounded stack.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::harness::{NEWCOMERS, filled};
use crate::harness::events::{Event, reacting};
use crate::harness::setups::{Removal, Setup, on_removals, on_setups};
use crate::support::{in_child, on_small_stack, scaled};

/// What each collection releases empties the next one. Gives how deep those calls nest.
fn run_chain(setup: &Setup, removal: Removal, length: usize) -> usize {
    let (links, _owners): (Vec<_>, Vec<_>) = (0..length).map(|_| filled(setup, 1)).unzip();
    let links = Rc::new(RefCell::new(links));
    let (depth, deepest) = (Cell::new(0), Rc::new(Cell::new(0)));
    let empty_next = {
        let (links, deepest) = (Rc::clone(&links), Rc::clone(&deepest));
        Rc::new(move || {
            let Some(mut link) = links.borrow_mut().pop() else { return };
            depth.set(depth.get() + 1);
            deepest.set(deepest.get().max(depth.get()));
            link.empty(removal);
            drop(link);
            depth.set(depth.get() - 1);
        })
    };
    let (start, is_cache) = (Rc::clone(&empty_next), setup.is_cache());
    let react = move |event| match event {
        Event::Destroyed(..NEWCOMERS) if is_cache => empty_next(),
        Event::PartDropped(_) | Event::Reported if !is_cache => empty_next(),
        _ => {}
    };
    reacting(react, &*start);
    assert_eq!(links.borrow().len(), 0, "the chain broke off");
    deepest.get()
}

#[test]
fn removals_nest_only_a_few_deep() {
    on_removals(Setup::owns_parts, |setup, removal| {
        if !removal.hands_over() {
            let deepest = run_chain(setup, removal, 80);
            assert!(deepest <= 40, "{deepest} deep");
        }
    });
}

#[test]
fn long_chain_of_caches_drops_on_a_small_stack() {
    in_child(|| {
        on_setups(
            |setup| setup.is_cache() && setup.is_plain(),
            |setup| {
                let setup = setup.clone();
                on_small_stack(move || run_chain(&setup, Removal::DropCollection, scaled(10_000)));
            },
        );
    });
}
