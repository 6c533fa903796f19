//! The life of a proxy: its sharing, its death and its callback.

use std::any::type_name;
use std::sync::{Mutex, mpsc};

use super::{
    Object, Proxy, Ref, ReferenceError, ShelfProxyExt, Slotted, Strong, object, shelf,
    weakref_count,
};
use crate::support::Log;

/// `ReferencesTestCase.test_proxy_ref`
#[test]
fn dead_proxies_give_an_error_and_fire_their_callbacks() {
    let (target, (sender, given)) = (shelf(&[]), mpsc::channel());
    let proxies = [(); 2].map(|()| {
        let sender = sender.clone();
        Proxy::with_callback(&target, move |this| sender.send(this.clone()).unwrap())
    });

    drop(target);
    let [newer, older] = Vec::from_iter(given.try_iter()).try_into().unwrap();
    assert!(newer.ptr_eq(&proxies[1]) && older.ptr_eq(&proxies[0]));
    for proxy in proxies {
        assert_eq!(proxy.is_empty(), Err(ReferenceError));
        assert_eq!(proxy.with(|_| ()), Err(ReferenceError));
        assert_eq!(proxy.upgrade().err(), Some(ReferenceError));
    }
}

/// `ReferencesTestCase.test_proxy_repr`
#[test]
fn debug_shows_type_and_address_until_the_death() {
    let target = object(1);
    let proxy = Proxy::new(&target);
    assert_eq!(format!("{proxy:?}"), format!("Proxy({} at {target:p})", type_name::<Object>()));

    drop(target);
    assert_eq!(format!("{proxy:?}"), "Proxy(dead)");
}

/// `ReferencesTestCase.test_shared_proxy_without_callback`
#[test]
fn only_proxies_without_a_callback_are_shared() {
    let target = object(1);
    let calling = [(); 2].map(|()| Proxy::with_callback(&target, |_| ()));
    let plain = Proxy::new(&target);
    assert!(plain.ptr_eq(&Proxy::new(&target)) && plain.ptr_eq(&Proxy::from(&target)));
    assert!(!plain.ptr_eq(&calling[0]) && !calling[0].ptr_eq(&calling[1]));
}

/// `ReferencesTestCase.test_proxy_reuse`
#[test]
fn the_plain_proxy_is_shared_across_the_making_of_a_ref() {
    let target = object(1);
    let first = Proxy::new(&target);
    let _between = Ref::new(&target);
    assert!(first.ptr_eq(&Proxy::new(&target)));
    assert_eq!(weakref_count(&target), 2);
}

/// `ReferencesTestCase.test_proxy_iter`
#[test]
fn the_object_outlives_a_proxied_call_that_drops_its_last_owner() {
    struct Fleeting {
        last_owner: Mutex<Option<Strong<Slotted<Self>>>>,
        log: Log,
    }

    impl IntoIterator for &Fleeting {
        type Item = &'static str;
        type IntoIter = std::iter::Once<&'static str>;

        fn into_iter(self) -> Self::IntoIter {
            drop(self.last_owner.lock().unwrap().take());
            self.log.push("owner dropped");
            std::iter::once("item")
        }
    }

    let log = Log::new();
    let target =
        Strong::new(Slotted::new(Fleeting { last_owner: Mutex::default(), log: log.clone() }));
    let proxy = Proxy::with_callback(&target, log.callback("died"));
    *target.last_owner.lock().unwrap() = Some(Strong::clone(&target));
    drop(target);

    assert_eq!(proxy.try_for_each(|item| log.push(item)), Ok(()));
    assert_eq!(log.take(), ["owner dropped", "item", "died"]);
    assert_eq!(proxy.try_for_each(|_| ()), Err(ReferenceError));
}
