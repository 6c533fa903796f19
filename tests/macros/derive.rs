//! `#[derive(Weakrefable)]` on a struct that declares its slot.

use std::sync::Arc;

use weakref_core::{Slot, Slotted, Weakrefable, new};

use crate::{Witness, assert_death_is_reported, drop_order};

#[derive(Weakrefable, Default)]
struct Base {
    __weakref__: Slot,
}

#[test]
fn slot_is_found_by_its_name() {
    let base = Base::default();
    assert!(std::ptr::eq(base.weakref_slot(), &raw const base.__weakref__));
}

#[test]
fn mark_chooses_among_slots() {
    #[derive(Weakrefable, Default)]
    struct Named {
        _spare: Slot,
        #[weakref]
        chosen: Slot,
    }
    #[derive(Weakrefable, Default)]
    struct Tuple(Slot, #[weakref] Slot, Slot);

    let (named, tuple) = (Named::default(), Tuple::default());
    assert!(std::ptr::eq(named.weakref_slot(), &raw const named.chosen));
    let is_chosen = [&tuple.0, &tuple.1, &tuple.2].map(|it| std::ptr::eq(it, tuple.weakref_slot()));
    assert_eq!(is_chosen, [false, true, false]);
}

#[test]
fn declared_position_sets_the_drop_order() {
    #[derive(Weakrefable)]
    struct Late {
        _witness: Witness,
        __weakref__: Slot,
    }
    assert_eq!(drop_order(|it| new!(Late { _witness: it })), ["field", "slot"]);
}

#[test]
fn slot_type_may_be_an_alias() {
    type Anchor = Slot;
    #[derive(Weakrefable, Default)]
    struct Aliased(#[weakref] Anchor);
    assert_death_is_reported(Arc::new(Aliased::default()));
}

#[test]
fn configuration_may_choose_the_slot() {
    #[derive(Weakrefable, Default)]
    struct Either {
        #[cfg(not(test))]
        __weakref__: Slot,
        #[cfg_attr(test, weakref)]
        other: Slot,
    }
    assert_death_is_reported(Arc::new(Either::default()));
}

#[test]
fn base_lends_its_slot_through_every_level() {
    #[derive(Weakrefable, Default)]
    struct Middle(#[weakref(base)] Base);
    #[derive(Weakrefable, Default)]
    struct Top {
        #[weakref(base)]
        middle: Middle,
    }
    let top = Top::default();
    assert!(std::ptr::eq(top.weakref_slot(), top.middle.0.weakref_slot()));
    assert_eq!(size_of::<Top>(), size_of::<Slot>());
}

#[test]
fn base_may_be_generic_and_unsized() {
    #[derive(Weakrefable)]
    struct Wrapper<B: ?Sized>(#[weakref(base)] B);
    let erased: Arc<Wrapper<dyn Weakrefable>> = Arc::new(Wrapper(Slotted::new(5)));
    assert_death_is_reported(erased);
}

#[test]
fn tuple_struct_with_an_unsized_tail_declares_its_slot_first() {
    #[derive(Weakrefable)]
    struct Tail<T: ?Sized>(#[weakref] Slot, T);
    let tail: Arc<Tail<[u8]>> = Arc::new(Tail(Slot::new(), [1, 2]));
    assert_eq!(tail.1, [1, 2]);
    assert_death_is_reported(tail);
}
