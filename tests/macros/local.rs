//! The `local` option of each macro.

use std::cell::{Cell, RefCell};
use std::io;
use std::rc::Rc;

use weakref_core::local::{
    Proxy, Ref, ReferenceError, Slot, Slotted, Weakrefable, finalize, new, proxied, weakrefable,
};

#[track_caller]
fn assert_death_is_reported<T: Weakrefable + ?Sized>(object: Rc<T>) {
    let has_died = Rc::new(Cell::new(false));
    let flag = Rc::clone(&has_died);
    let _weak = Ref::with_callback(&object, move |_| flag.set(true));
    assert!(!has_died.get());
    drop(object);
    assert!(has_died.get());
}

#[weakrefable(local)]
#[derive(Debug, Clone, Default, PartialEq)]
struct Counter {
    clicks: Cell<u32>,
}

#[test]
fn attribute_takes_every_shape_of_struct_that_is_not_send() {
    #[weakrefable(local)]
    struct Unit;
    #[weakrefable(local)]
    struct Tuple(Rc<u8>);
    #[weakrefable(local)]
    struct Generic<T: ?Sized> {
        tail: T,
    }

    assert_death_is_reported(new!(Unit {}));
    assert_eq!(*new!(Tuple(Rc::new(1))).0, 1);
    assert_death_is_reported(new!(Tuple(Rc::new(1))));
    let owned = Rc::new(2);
    let erased: Rc<Generic<dyn Fn() -> u8>> = new!(Generic { tail: move || *owned });
    assert_eq!((erased.tail)(), 2);
    assert_death_is_reported(erased);
}

#[test]
fn clone_gets_a_fresh_slot_and_compares_equal() {
    let original = new!(Counter { clicks: Cell::new(3) });
    let finalizer = finalize(&original, || ());
    let copy = Counter::clone(&original);
    assert_eq!(copy, *original);
    drop(copy);
    assert!(finalizer.is_alive());
}

#[test]
fn new_takes_the_rest_from_another_value() {
    assert_death_is_reported(new!(Counter { ..Counter::default() }));
}

#[test]
fn other_options_go_with_it() {
    #[weakrefable(last, local, debug, crate = ::weakref_core)]
    struct Owner {
        child: Rc<Slotted<u8>>,
    }

    let owner = new!(Owner { child: Rc::new(Slotted::new(1)) });
    assert_eq!(format!("{owner:?}"), "Owner { child: 1 }");
    let log = Rc::new(RefCell::new(Vec::new()));
    let [for_owner, for_child] = [log.clone(), log.clone()];
    finalize(&owner, move || for_owner.borrow_mut().push("slot"));
    finalize(&owner.child, move || for_child.borrow_mut().push("field"));
    drop(owner);
    assert_eq!(*log.borrow(), ["field", "slot"]);
}

#[test]
fn serde_does_not_see_the_slot() {
    #[weakrefable(local)]
    #[derive(serde::Serialize, serde::Deserialize)]
    struct Id(Cell<u8>);

    let id: Id = serde_json::from_str("5").unwrap();
    assert_eq!(serde_json::to_string(&id).unwrap(), "5");
    assert_death_is_reported(Rc::new(id));
}

#[test]
fn derive_finds_a_declared_a_marked_or_a_lent_slot() {
    #[derive(Weakrefable, Default)]
    #[weakref(local)]
    struct Declared {
        _shared: Rc<u8>,
        __weakref__: Slot,
    }
    #[derive(Weakrefable, Default)]
    #[weakref(local)]
    struct Marked(#[weakref] Slot);
    #[derive(Weakrefable, Default)]
    #[weakref(local)]
    struct Derived<B>(#[weakref(base)] B);

    assert_death_is_reported(Rc::new(Declared::default()));
    assert_death_is_reported(Rc::new(Marked::default()));
    assert_death_is_reported(Rc::new(Derived::<Counter>::default()));
}

mod injected {
    use weakref_core::inject::derive;
    use weakref_core::local::{Weakrefable, new};

    #[test]
    fn derive_adds_a_local_slot() {
        #[derive(Clone, Weakrefable)]
        #[weakref(local)]
        struct Label {
            text: std::rc::Rc<str>,
        }

        let label = new!(Label { text: "ok".into() });
        assert_eq!(&*Label::clone(&label).text, "ok");
        super::assert_death_is_reported(label);
    }
}

#[proxied(local)]
impl Counter {
    fn add(&self, more: &Rc<u32>) -> u32 {
        self.clicks.set(self.clicks.get() + **more);
        self.clicks.get()
    }

    fn owner(self: Rc<Self>) -> Rc<Self> {
        self
    }

    async fn later(&self) -> Rc<u32> {
        tokio::task::yield_now().await;
        Rc::new(self.clicks.get())
    }
}

#[test]
fn proxied_methods_work_until_the_death() {
    let counter = Rc::new(Counter::default());
    let proxy = Proxy::new(&counter);
    assert_eq!(proxy.add(&Rc::new(2)), Ok(2));
    assert!(Rc::ptr_eq(&proxy.owner().unwrap(), &counter));
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    assert_eq!(runtime.block_on(proxy.later()), Ok(Rc::new(2)));

    drop(counter);
    assert_eq!(proxy.add(&Rc::new(2)), Err(ReferenceError));
    assert_eq!(proxy.owner(), Err(ReferenceError));
}

#[test]
fn proxied_trait_dispatches_through_a_trait_object() {
    #[proxied(local)]
    trait Widget: Weakrefable {
        fn width(&self) -> u32;
        fn owners(self: Rc<Self>) -> usize;
    }
    impl Widget for Slotted<Cell<u32>> {
        fn width(&self) -> u32 {
            self.get()
        }
        fn owners(self: Rc<Self>) -> usize {
            Rc::strong_count(&self)
        }
    }

    let widget: Rc<dyn Widget> = Rc::new(Slotted::new(Cell::new(4_u32)));
    let proxy = Proxy::new(&widget);
    assert_eq!((proxy.width(), proxy.owners()), (Ok(4), Ok(2)));
    drop(widget);
    assert_eq!(proxy.width(), Err(ReferenceError));
}

#[test]
fn proxy_stands_in_for_an_implementor() {
    #[proxied(local, impl_trait)]
    trait Store {
        fn load(&self) -> io::Result<u32>;
        fn close(self: Rc<Self>) -> io::Result<u32>;
    }
    impl Store for Counter {
        fn load(&self) -> io::Result<u32> {
            Ok(self.clicks.get())
        }
        fn close(self: Rc<Self>) -> io::Result<u32> {
            Ok(self.clicks.take())
        }
    }

    let counter = new!(Counter { clicks: Cell::new(7) });
    let store: Rc<dyn Store> = Rc::new(Proxy::new(&counter));
    assert_eq!((Rc::clone(&store).close().unwrap(), store.load().unwrap()), (7, 0));
    drop(counter);
    assert_eq!(store.load().unwrap_err().downcast().ok(), Some(ReferenceError));
}
