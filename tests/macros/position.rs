//! Where the slot goes, and whether the type knows that nothing is destroyed after it.

use std::fmt::Debug;
use std::mem::offset_of;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use weakref_core::{Ref, Slot, Slotted, Weakrefable, local, new, weakrefable};

use crate::{Witness, assert_death_is_reported, drop_order};

fn is_last<T: Weakrefable + ?Sized>(object: &T) -> bool {
    object.__drops_slot_last()
}

#[derive(Default)]
struct Inline<T: ?Sized>(T);

#[weakrefable(first)]
#[derive(Default)]
struct Early<T> {
    _plain: u8,
    _field: T,
}

#[weakrefable]
#[derive(Default)]
struct Late<T> {
    _field: T,
}

#[test]
fn repr_c_fields_keep_their_offsets() {
    #[weakrefable]
    #[repr(C)]
    struct Point {
        x: i32,
        y: i32,
    }
    assert_eq!((offset_of!(Point, x), offset_of!(Point, y)), (0, 4));
}

#[test]
fn slot_goes_just_before_a_field_that_may_be_unsized() {
    #[weakrefable]
    struct Tagged<T: ?Sized> {
        _head: Witness,
        _tail: T,
    }
    let with_tail = |it: Witness| new!(Tagged { _head: Witness(it.0.clone()), _tail: it });
    assert_eq!(drop_order(with_tail), ["field", "slot", "field"]);
}

#[test]
fn unsized_parameter_may_be_inside_another_type_or_conditional() {
    #[weakrefable]
    struct Locked<T: ?Sized> {
        _tail: Mutex<T>,
    }
    #[weakrefable]
    struct Nested<T>
    where
        T: ?Sized,
    {
        #[cfg(test)]
        _tail: Inline<Inline<T>>,
        #[cfg(not(test))]
        _tail: u8,
    }
    assert_death_is_reported::<Locked<[u8]>>(new!(Locked { _tail: Mutex::new([1]) }));
    assert_death_is_reported::<Nested<[u8]>>(new!(Nested { _tail: Inline(Inline([1])) }));
}

#[test]
fn slot_follows_a_pointer_to_something_unsized() {
    type Handle<T> = Box<T>;
    #[weakrefable]
    struct Boxed<T: ?Sized> {
        _tail: Mutex<Vec<Box<T>>>,
    }
    #[weakrefable]
    struct Linked<T: ?Sized> {
        _tail: Option<Ref<T>>,
    }
    #[weakrefable]
    struct Erased {
        _tail: Handle<dyn Debug + Send + Sync>,
    }
    #[weakrefable(last)]
    struct Insisting<T: ?Sized> {
        _tail: Handle<T>,
    }
    assert!(is_last::<Boxed<str>>(&new!(Boxed { _tail: Mutex::default() })));
    assert!(is_last::<Linked<str>>(&new!(Linked { _tail: None })));
    assert!(is_last::<Erased>(&new!(Erased { _tail: Box::new(1) })));
    assert!(is_last::<Insisting<str>>(&new!(Insisting { _tail: "tide".into() })));
}

#[test]
fn only_a_later_field_with_a_destructor_counts() {
    #[derive(Weakrefable, Default)]
    struct Declared<A, B>(A, #[weakref] Slot, B, ());

    assert!(is_last(&Late::<String>::default()) && is_last(&Slotted::new(String::new())));
    assert!(is_last(&Early::<u32>::default()) && !is_last(&Early::<String>::default()));
    assert!(is_last(&Declared::<String, u8>::default()));
    assert!(!is_last(&Declared::<u8, String>::default()));
}

#[test]
fn unsized_tail_counts_if_it_may_have_a_destructor() {
    #[weakrefable]
    struct Tagged<T: ?Sized> {
        _tail: T,
    }
    let bytes: Arc<Tagged<[u8]>> = new!(Tagged { _tail: [1] });
    let words: Arc<Tagged<[String]>> = new!(Tagged { _tail: [String::new()] });
    let erased: Arc<Tagged<dyn Debug + Send + Sync>> = new!(Tagged { _tail: String::new() });
    assert_eq!([is_last(&*bytes), is_last(&*words), is_last(&*erased)], [true, false, false]);
}

#[test]
fn base_counts_and_so_do_the_fields_after_it() {
    #[derive(Weakrefable, Default)]
    struct Derived<B, T>(#[allow(dead_code)] String, #[weakref(base)] B, T);

    assert!(is_last(&Derived::<Late<String>, u8>::default()));
    assert!(!is_last(&Derived::<Early<String>, u8>::default()));
    assert!(!is_last(&Derived::<Late<u8>, String>::default()));
}

#[test]
fn trait_object_answers_for_its_own_type() {
    assert!(is_last::<dyn Weakrefable>(&Late::<String>::default()));
    assert!(!is_last::<dyn Weakrefable>(&Early::<String>::default()));
}

#[test]
fn local_types_answer_too() {
    #[weakrefable(local, first)]
    #[derive(Default)]
    struct Early {
        _field: Rc<u8>,
    }
    #[weakrefable(local)]
    #[derive(Default)]
    struct Late {
        _field: Rc<u8>,
    }
    let is_last = |object: &dyn local::Weakrefable| object.__drops_slot_last();
    assert!(is_last(&Late::default()) && !is_last(&Early::default()));
}
