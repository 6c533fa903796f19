//! `#[weakrefable]` on each shape of struct.

use std::fmt::Display;
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use weakref_core::{Proxy, Ref, Slot, Weakrefable, new, weakrefable};

use crate::{Witness, assert_death_is_reported, drop_order};

#[test]
fn slot_drops_after_the_fields() {
    #[weakrefable]
    struct Named {
        _witness: Witness,
    }
    #[weakrefable]
    struct Tuple(#[allow(dead_code)] Witness);
    assert_eq!(drop_order(|it| new!(Named { _witness: it })), ["field", "slot"]);
    assert_eq!(drop_order(|it| new!(Tuple(it))), ["field", "slot"]);
}

#[test]
fn first_puts_the_slot_before_the_fields() {
    #[weakrefable(first)]
    struct Named {
        _witness: Witness,
    }
    assert_eq!(drop_order(|it| new!(Named { _witness: it })), ["slot", "field"]);
}

#[test]
fn last_puts_the_slot_after_the_fields() {
    #[weakrefable(last)]
    struct Named {
        _witness: Witness,
    }
    assert_eq!(drop_order(|it| new!(Named { _witness: it })), ["field", "slot"]);
}

#[test]
fn tuple_struct_keeps_its_indices() {
    #[weakrefable]
    struct Pair(u8, &'static str);
    let pair = new!(Pair(1, "two"));
    assert_eq!((pair.0, pair.1), (1, "two"));
    assert_death_is_reported(pair);
}

#[test]
fn structs_without_fields_get_a_slot() {
    #[weakrefable]
    struct Unit;
    #[weakrefable]
    struct Parentheses();
    #[weakrefable]
    struct Braces {}
    assert_death_is_reported(new!(Unit));
    assert_death_is_reported(new!(Parentheses()));
    assert_death_is_reported(new!(Braces {}));
}

#[test]
fn slot_costs_one_word() {
    #[weakrefable]
    struct Word {
        _value: usize,
    }
    assert_eq!(size_of::<Word>(), 2 * size_of::<usize>());
}

#[test]
fn generics_keep_their_bounds_and_defaults() {
    #[weakrefable]
    struct Grid<'a, T: Copy = u8, const N: usize = 2>
    where
        T: Default,
    {
        name: &'a str,
        cells: [T; N],
    }
    #[weakrefable]
    struct Wrapper<T>(T)
    where
        T: Copy;

    let grid: Arc<Grid<'_>> = new!(Grid { name: "grid", cells: [1, 2] });
    let wrapper = new!(Wrapper(3));
    assert_eq!((grid.name, grid.cells, wrapper.0), ("grid", [1, 2], 3));
    assert_death_is_reported(grid);
    assert_death_is_reported(wrapper);
}

#[test]
fn generic_struct_stays_usable_with_arguments_that_are_not_thread_safe() {
    #[weakrefable]
    struct Holder<T>(T);
    let local = String::from("borrowed");
    assert_eq!(*Holder(Rc::new(&local), Slot::new()).0, "borrowed");
}

#[test]
fn unsized_tail_coerces() {
    #[weakrefable]
    struct Tagged<T: ?Sized> {
        tail: T,
    }
    let slice: Arc<Tagged<[u8]>> = new!(Tagged { tail: [1, 2, 3] });
    let shown: Arc<Tagged<dyn Display + Send + Sync>> = new!(Tagged { tail: 5 });
    assert_eq!((slice.tail.len(), shown.tail.to_string()), (3, "5".into()));
    assert_death_is_reported(slice);
    assert_death_is_reported(shown);
}

#[test]
fn fields_may_be_configured_out() {
    #[weakrefable]
    struct Named {
        #[cfg(not(test))]
        absent: NoSuchType,
        #[cfg(test)]
        present: u8,
    }
    #[weakrefable]
    struct Tuple(#[cfg(not(test))] NoSuchType, u8);

    let (named, tuple) = (new!(Named { present: 1 }), new!(Tuple(2)));
    assert_eq!((named.present, tuple.0), (1, 2));
    assert_death_is_reported(named);
    assert_death_is_reported(tuple);
}

#[test]
fn field_types_may_hold_any_constant_expression() {
    struct Count<const N: usize>;
    #[weakrefable]
    struct Buffers {
        call: [u8; size_of::<u16>() * 2],
        branch: [u8; if cfg!(test) { 1 } else { 2 }],
        block: [u8; {
            let half = 1;
            half * 2
        }],
        _argument: Count<{ 1 + 2 }>,
    }
    let it = new!(Buffers { call: [0; 4], branch: [0], block: [0; 2], _argument: Count });
    assert_eq!(it.call.len() + it.branch.len() + it.block.len(), 7);
    assert_death_is_reported(it);
}

#[test]
fn struct_may_be_written_by_macro_rules() {
    macro_rules! from_parts {
        ($(#[$meta:meta])* $vis:vis $name:ident { $field:ident: $ty:ty }) => {
            #[weakrefable]
            $(#[$meta])*
            $vis struct $name { $vis $field: $ty }
        };
    }
    macro_rules! from_item {
        ($item:item) => {
            #[weakrefable]
            $item
        };
    }
    from_parts!(
        #[derive(Default)]
        Parts { value: u8 }
    );
    from_item!(
        struct Whole(u8);
    );

    let (parts, whole) = (Arc::new(Parts::default()), new!(Whole(1)));
    assert_eq!((parts.value, whole.0), (0, 1));
    assert_death_is_reported(parts);
    assert_death_is_reported(whole);
}

#[test]
fn expression_fragments_keep_their_precedence() {
    macro_rules! doubled {
        ($half:expr) => {
            #[weakrefable]
            #[derive(Default)]
            struct Buffer([u8; $half * 2], [u8; $half]);
        };
    }
    doubled!(1 + 2);
    assert_eq!((Buffer::default().0.len(), Buffer::default().1.len()), (6, 3));
}

#[test]
fn slot_is_as_visible_as_the_struct() {
    mod inner {
        #[weakref_core::weakrefable]
        pub(super) struct Open;
    }
    assert_death_is_reported(Arc::new(inner::Open { __weakref__: Slot::new() }));
}

#[test]
fn declared_slot_is_used_instead_of_a_second() {
    #[weakrefable]
    struct Declared {
        #[weakref]
        slot: Slot,
    }
    assert_death_is_reported(Arc::new(Declared { slot: Slot::new() }));
}

#[test]
fn deriving_as_well_is_harmless_on_either_side() {
    #[weakrefable]
    #[derive(Weakrefable)]
    struct Below;
    #[derive(Weakrefable)]
    #[weakrefable]
    struct Above;
    assert_death_is_reported(new!(Below));
    assert_death_is_reported(new!(Above));
}

#[test]
fn attribute_may_be_conditional() {
    #[cfg_attr(test, weakrefable(last))]
    #[derive(Default)]
    struct Conditional;
    assert_death_is_reported(Arc::new(Conditional::default()));
}

#[test]
fn field_may_be_send_only_because_the_struct_is_weakrefable() {
    trait Project {
        type Handle;
    }
    impl<T: Weakrefable> Project for T {
        type Handle = Option<Ref<T>>;
    }
    #[weakrefable]
    #[derive(Default)]
    struct Cyclic {
        _this: <Cyclic as Project>::Handle,
        _marker: PhantomData<fn() -> Rc<u8>>,
        _guarded: Mutex<std::cell::RefCell<u8>>,
    }
    assert_death_is_reported(Arc::new(Cyclic::default()));
}

#[test]
fn field_that_only_looks_thread_bound_is_accepted() {
    type Rc<T> = Arc<T>;
    #[weakrefable]
    #[derive(Default)]
    struct Shared {
        _value: Rc<u8>,
    }
    assert_death_is_reported(Arc::new(Shared::default()));
}

#[test]
fn cell_that_is_thread_safe_is_accepted() {
    #[derive(Default)]
    struct Cell<T>(T);
    #[weakrefable]
    #[derive(Default)]
    struct Sheet {
        _cells: Vec<Cell<u8>>,
        _parent: Option<Ref<Self>>,
        _copies: weakref_collections::WeakIdentitySet<Self>,
    }
    #[weakrefable]
    #[derive(Default)]
    struct Column<T> {
        _cells: Vec<Cell<T>>,
    }
    assert_death_is_reported(Arc::new(Sheet::default()));
    assert_death_is_reported(Arc::new(Column::<u8>::default()));
}

#[test]
fn struct_may_refer_to_its_own_kind() {
    #[weakrefable]
    struct Node {
        parent: Option<Ref<Self>>,
        _siblings: Mutex<Vec<Proxy<Node>>>,
    }
    let node = |parent| new!(Node { parent, _siblings: Mutex::default() });
    let root = node(None);
    let leaf = node(Some(Ref::new(&root)));
    assert_death_is_reported(root);
    assert!(leaf.parent.as_ref().unwrap().upgrade().is_none());
}
