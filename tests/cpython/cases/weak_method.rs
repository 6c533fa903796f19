use std::sync::mpsc::{self, Receiver};

use super::{Object, ReferenceError, Slotted, Strong, WeakMethod, object, weakref_count};
use crate::support::{Counter, hash_of};

type Getter = WeakMethod<Object, (), u32>;
type Function = Strong<Slotted<dyn Fn(&Object) -> u32 + Send + Sync>>;

impl Object {
    fn number(&self) -> u32 {
        self.0
    }

    fn plus(&self, other: u32) -> u32 {
        self.0 + other
    }

    fn square(&self) -> u32 {
        self.0 * self.0
    }
}

/// A function that can die, as a Python method's can.
fn function() -> Function {
    Strong::new(Slotted::new(Object::number))
}

/// A weak method, and the arguments that its callback is given.
fn reporting(receiver: &Strong<Object>, function: &Function) -> (Getter, Receiver<Getter>) {
    let (sender, given) = mpsc::channel();
    let report = move |this: &Getter| sender.send(this.clone()).unwrap();
    (WeakMethod::from_function_with_callback(receiver, function, report), given)
}

/// `WeakMethodTestCase.test_alive`
#[test]
fn it_rebuilds_the_bound_method() {
    let receiver = object(3);
    let method = WeakMethod::new(&receiver, Object::plus);
    assert_eq!(Strong::strong_count(&receiver), 1);

    let bound = method.upgrade().unwrap();
    assert!(Strong::ptr_eq(bound.receiver(), &receiver));
    assert_eq!(bound.call((4,)), 7);
    assert_eq!(method.call((5,)), Ok(8));
}

/// `WeakMethodTestCase.test_object_dead`
#[test]
fn it_dies_with_its_receiver() {
    let receiver = object(3);
    let method = WeakMethod::new(&receiver, Object::number);

    drop(receiver);
    assert!(method.upgrade().is_none());
    assert_eq!(method.call(()), Err(ReferenceError));
}

/// `WeakMethodTestCase.test_method_dead`
#[test]
fn it_dies_with_its_function() {
    let (receiver, function) = (object(3), function());
    let method = WeakMethod::from_function(&receiver, &function);
    assert_eq!(method.call(()), Ok(3));

    drop(function);
    assert!(method.upgrade().is_none());
    assert_eq!(method.call(()), Err(ReferenceError));
}

/// `WeakMethodTestCase.test_callback_when_object_dead`
#[test]
fn the_callback_fires_once_when_the_receiver_dies_first() {
    let (receiver, function) = (object(3), function());
    let (method, given) = reporting(&receiver, &function);

    drop(receiver);
    assert!(given.try_recv().unwrap().ptr_eq(&method));
    drop(function);
    assert!(given.try_recv().is_err());
}

/// `WeakMethodTestCase.test_callback_when_method_dead`
#[test]
fn the_callback_fires_once_when_the_function_dies_first() {
    let (receiver, function) = (object(3), function());
    let (method, given) = reporting(&receiver, &function);

    drop(function);
    assert!(given.try_recv().unwrap().ptr_eq(&method));
    drop(receiver);
    assert!(given.try_recv().is_err());
}

/// `WeakMethodTestCase.test_no_cycles`
#[test]
fn its_last_handle_frees_it_and_its_callback() {
    let (receiver, function, freed) = (object(3), function(), Counter::new());
    let capture = freed.on_drop();
    let method =
        WeakMethod::from_function_with_callback(&receiver, &function, move |_| drop(capture));
    let clone = method.clone();

    drop(method);
    assert_eq!((freed.get(), weakref_count(&receiver), weakref_count(&function)), (0, 1, 1));
    drop(clone);
    assert_eq!((freed.get(), weakref_count(&receiver), weakref_count(&function)), (1, 0, 0));
}

/// `WeakMethodTestCase.test_equality`
#[test]
fn equality_needs_equal_receivers_and_one_function_until_the_death() {
    let [one, twin, two] = [1, 1, 2].map(object);
    let methods = [
        ("one.number", WeakMethod::new(&one, Object::number)),
        ("one.number", WeakMethod::new(&one, Object::number)),
        ("one.number", WeakMethod::new(&twin, Object::number)),
        ("one.square", WeakMethod::new(&one, Object::square)),
        ("one.square", WeakMethod::new(&twin, Object::square)),
        ("two.number", WeakMethod::new(&two, Object::number)),
    ];
    let pairs = || (0..methods.len()).flat_map(|i| (0..methods.len()).map(move |j| (i, j)));
    for (i, j) in pairs() {
        assert_eq!(methods[i].1 == methods[j].1, methods[i].0 == methods[j].0, "{i} and {j}");
    }

    drop((one, twin, two));
    for (i, j) in pairs() {
        assert_eq!(methods[i].1 == methods[j].1, i == j, "{i} and {j}");
    }
}

/// `WeakMethodTestCase.test_hashing`
#[test]
fn the_hash_is_the_receivers_and_outlives_it_if_taken_in_time() {
    let [one, twin, two] = [1, 1, 2].map(object);
    let [early, equal, late, other] =
        [&one, &twin, &one, &two].map(|receiver| WeakMethod::new(receiver, Object::number));
    let hash = hash_of(&early);
    assert_eq!(hash_of(&equal), hash);
    assert_ne!(hash_of(&other), hash);

    drop((one, twin));
    assert_eq!((hash_of(&early), hash_of(&equal)), (hash, hash));
    assert!(early.try_hash().is_ok());
    assert_eq!(late.try_hash(), Err(ReferenceError));
}
