//! What staying on one thread allows, and what it rules out.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use tokio::runtime::Builder;
use tokio::task::{LocalSet, yield_now};
use weakref_core::local::{
    CallableProxy, KeyedRef, Proxy, Ref, Slot, Slotted, WeakMethod, defer_deaths, dropped, finalize,
};

use crate::slotted;
use crate::support::{panic_message, within_time_limit};

#[test]
fn every_kind_of_callback_may_capture_an_rc() {
    fn counting<A>(calls: &Rc<Cell<u32>>) -> impl FnOnce(&A) + use<A> {
        let calls = Rc::clone(calls);
        move |_| calls.set(calls.get() + 1)
    }

    let (object, calls) = (slotted(Cell::new(0)), Rc::new(Cell::new(0)));
    let (function, slot) = (slotted(|_: &Slotted<Cell<u8>>| ()), Slot::new());
    let _held = (
        Ref::with_callback(&object, counting(&calls)),
        KeyedRef::with_callback(&object, Rc::new(()), counting(&calls)),
        Proxy::with_callback(&object, counting(&calls)),
        CallableProxy::with_callback(&object, counting(&calls)),
        WeakMethod::with_callback(&object, |_: &_| (), counting(&calls)),
        WeakMethod::from_function_with_callback(&object, &function, counting(&calls)),
    );
    let [first, second] = [counting(&calls), counting(&calls)];
    finalize(&object, || first(&()));
    slot.finalize(|| second(&()));

    drop((object, slot));
    assert_eq!((calls.get(), Rc::strong_count(&calls)), (8, 1));
}

#[test]
fn methods_and_finalizers_may_hold_and_give_an_rc() {
    let (object, total) = (slotted(Cell::new(2)), Rc::new(Cell::new(0)));
    let captured = Rc::clone(&total);
    let add = WeakMethod::new(&object, move |this: &Slotted<Cell<u8>>, more: Rc<u8>| {
        captured.set(this.get() + *more);
        Rc::clone(&captured)
    });
    assert!(Rc::ptr_eq(&add.call((Rc::new(3),)).unwrap(), &total));

    let detached = finalize(&object, move || total).detach().unwrap();
    assert_eq!(detached().get(), 5);
}

#[test]
fn deferring_lets_a_callback_borrow_the_cell_that_its_object_died_in() {
    let children = Rc::new(RefCell::new(vec![slotted(1), slotted(2)]));
    let same = Rc::clone(&children);
    finalize(&children.borrow()[1], move || same.borrow_mut().push(slotted(3)));

    defer_deaths(|| children.borrow_mut().truncate(1));
    assert_eq!(*children.borrow(), [slotted(1), slotted(3)]);
}

#[test]
fn a_wait_that_could_never_end_does_not_block() {
    within_time_limit(|| {
        let object = slotted(());
        let waiting = dropped(&object);
        assert!(!waiting.wait_timeout(Duration::MAX));
        assert!(panic_message(|| waiting.wait()).contains("its own thread waits"));

        drop(object);
        waiting.wait();
        assert!(waiting.wait_timeout(Duration::MAX));
    });
}

#[test]
fn a_local_task_wakes_at_the_death() {
    within_time_limit(|| {
        let (tasks, object) = (LocalSet::new(), slotted(()));
        let waiting = tasks.spawn_local(dropped(&object));
        tasks.block_on(&Builder::new_current_thread().build().unwrap(), async {
            yield_now().await;
            assert!(!waiting.is_finished());
            drop(object);
            waiting.await.unwrap();
        });
    });
}
