//! Keys, values, hashers, errors and closures that cannot leave their thread.

use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, DefaultHasher};
use std::pin::pin;
use std::rc::Rc;

use weakref_collections::local::RemovalCause::{self, Died, Removed, Replaced};
use weakref_collections::local::{
    Signal, WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet, WeakValueMap,
};
use weakref_core::local::{Slotted, defer_deaths};

use crate::slotted;
use crate::support::finish;

type Heard<T> = Rc<RefCell<Vec<(T, RemovalCause)>>>;

fn recording<T>(heard: &Heard<T>) -> impl Fn(T, RemovalCause) + use<T> {
    let heard = Rc::clone(heard);
    move |half, cause| heard.borrow_mut().push((half, cause))
}

#[test]
fn owned_halves_may_be_rcs_and_are_released_at_the_death() {
    let (name, object) = (Rc::<str>::from("name"), slotted(Rc::new(0)));
    let by_value = WeakValueMap::from([(Rc::clone(&name), &object)]);
    let by_key = WeakKeyMap::from([(&object, Rc::clone(&name))]);
    let by_address = WeakIdentityMap::from([(&object, Rc::clone(&name))]);
    assert_eq!(by_value.get("name").as_ref(), Some(&object));
    assert!(by_key.values().chain(by_address.values()).eq([name.clone(), name.clone()]));
    assert_eq!(Rc::strong_count(&name), 4);

    drop(object);
    assert_eq!(Rc::strong_count(&name), 1);
}

#[test]
fn objects_may_be_cells_and_closures_that_hold_them() {
    let (total, label) = (slotted(RefCell::new(0)), slotted(Rc::<str>::from("add")));
    let captured = Rc::clone(&total);
    let add: Rc<Slotted<dyn Fn()>> = slotted(move || *captured.borrow_mut() += 1);
    let (actions, by_label) = (WeakIdentitySet::from([&add]), WeakKeyValueMap::new());
    by_label.insert(&label, &add);
    actions.iter().chain(by_label.values()).for_each(|action| action());

    drop(add);
    assert_eq!((*total.borrow(), actions.len(), by_label.len()), (2, 0, 0));
}

#[test]
fn hasher_may_hold_an_rc() {
    struct Counting(Rc<Cell<u32>>);

    impl BuildHasher for Counting {
        type Hasher = DefaultHasher;

        fn build_hasher(&self) -> DefaultHasher {
            self.0.set(self.0.get() + 1);
            DefaultHasher::new()
        }
    }

    let uses = Rc::new(Cell::new(0));
    let set = WeakSet::with_hasher(Counting(Rc::clone(&uses)));
    drop(set.intern(slotted(Rc::new(1))));
    assert_eq!((uses.get(), set.len()), (1, 0));
}

#[test]
fn loaders_and_their_errors_may_hold_an_rc() {
    let (by_value, by_key) = (WeakValueMap::new(), WeakKeyMap::<_, Rc<u8>>::new());
    let (by_address, by_both) = (WeakIdentityMap::<_, Rc<u8>>::new(), WeakKeyValueMap::new());
    let (error, key) = (Rc::new(Cell::new(7)), slotted(Rc::new(0)));
    let fail = || Err::<Rc<Slotted<()>>, _>(Rc::clone(&error));
    let errors = [
        by_value.try_get_or_insert_shared(1, fail).err(),
        finish(pin!(by_value.try_get_or_insert_shared_async(1, async { fail() }))).err(),
        by_both.try_get_or_insert_shared(&key, fail).err(),
        by_key.try_get_or_insert_shared(&key, || Err(Rc::clone(&error))).err(),
        by_address.try_get_or_insert_shared(&key, || Err(Rc::clone(&error))).err(),
    ];
    assert!(errors.into_iter().all(|shared| Rc::ptr_eq(&*shared.unwrap(), &error)));
    assert_eq!(Rc::strong_count(&error), 1);
}

#[test]
fn listeners_may_hold_an_rc_and_go_with_their_maps() {
    let (heard, object) = (Heard::default(), slotted(()));
    let by_value = WeakValueMap::new().with_listener(recording(&heard));
    let by_key = WeakKeyMap::new().with_listener(recording(&heard));
    let by_address = WeakIdentityMap::new().with_drop_listener(recording(&heard));
    by_value.insert(Rc::new(1), &slotted(()));
    by_key.extend([2, 3].map(|number| (&object, Rc::new(number))));
    by_address.insert(&object, Rc::new(4));

    drop((by_value, by_key, by_address));
    let expected = [(1, Died), (2, Replaced), (3, Removed), (4, Removed)];
    assert_eq!(heard.take(), expected.map(|(number, cause)| (Rc::new(number), cause)));
    assert_eq!(Rc::strong_count(&heard), 1);
}

#[test]
fn deferring_lets_a_listener_borrow_a_cell_that_is_borrowed_at_the_death() {
    let (heard, object) = (Heard::default(), slotted(()));
    let map = WeakValueMap::from([(1, &object)]).with_listener(recording(&heard));
    defer_deaths(|| {
        let _borrowed = heard.borrow_mut();
        drop(object);
    });
    assert_eq!((heard.take(), map.len()), (vec![(1, Died)], 0));
}

#[test]
fn signals_receivers_handlers_and_events_may_hold_an_rc() {
    let (signal, receiver, step) = (Signal::new(), slotted(Cell::new(0)), Rc::new(10));
    let captured = Rc::clone(&step);
    signal.subscribe(&receiver, move |total, event: &Rc<u32>| total.set(**event + *captured));
    assert_eq!((signal.emit(&Rc::new(1)), receiver.get()), (1, 11));

    drop(receiver);
    assert_eq!((signal.len(), Rc::strong_count(&step)), (0, 1));
}
