use std::ops::{Div, Mul};
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use weakref_core::{
    CallableProxy, Proxy, Ref, ReferenceError, Slotted, proxied, weakref_count, weakrefable,
};

use crate::object;
use crate::support::Log;

#[weakrefable]
struct Shelf {
    items: Mutex<Vec<u32>>,
}

#[proxied]
impl Shelf {
    fn push(&self, item: u32) {
        self.items.lock().unwrap().push(item);
    }

    fn remove(&self, index: usize) -> u32 {
        self.items.lock().unwrap().remove(index)
    }

    fn is_empty(&self) -> bool {
        self.items.lock().unwrap().is_empty()
    }
}

impl Iterator for &Shelf {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        self.items.lock().unwrap().pop()
    }
}

fn shelf(items: &[u32]) -> Arc<Shelf> {
    weakref_core::new!(Shelf { items: Mutex::new(items.to_vec()) })
}

/// `ReferencesTestCase.test_basic_proxy`
#[test]
fn reads_and_writes_reach_the_object() {
    let target = shelf(&[1]);
    let proxy = Proxy::new(&target);
    assert_eq!(proxy.push(2), Ok(()));
    assert_eq!(proxy.with(|shelf| shelf.items.lock().unwrap()[0] = 9), Ok(()));
    assert_eq!(*target.items.lock().unwrap(), [9, 2]);

    target.push(3);
    assert_eq!(proxy.with(|shelf| shelf.items.lock().unwrap().clone()), Ok(vec![9, 2, 3]));
}

/// `ReferencesTestCase.test_basic_proxy`
#[test]
fn length_membership_indexing_and_equality_reach_the_object() {
    let list = Arc::new(Slotted::new(vec![4, 5, 6]));
    let proxy = Proxy::new(&list);
    assert_eq!(proxy.with(|list| list.len()), Ok(3));
    assert_eq!(proxy.with(|list| (list.contains(&5), list.contains(&7))), Ok((true, false)));
    assert_eq!(proxy.try_index(2), Ok(6));
    assert_eq!(proxy.try_index(..2), Ok(vec![4, 5]));
    assert_eq!(proxy.try_eq(&Slotted::new(vec![4, 5, 6])), Ok(true));
    assert_eq!(proxy.try_eq(&Slotted::new(vec![4])), Ok(false));
}

/// `ReferencesTestCase.test_proxy_deletion`, `ReferencesTestCase.test_proxy_bool`
#[test]
fn removal_and_emptiness_reach_the_object() {
    let target = shelf(&[7]);
    let proxy = Proxy::new(&target);
    assert_eq!(proxy.is_empty(), Ok(false));
    assert_eq!(proxy.remove(0), Ok(7));
    assert!(target.is_empty());
    assert_eq!(proxy.is_empty(), Ok(true));
}

/// `ReferencesTestCase.test_proxy_ref`
#[test]
fn dead_proxies_give_an_error_and_fire_their_callbacks() {
    let (target, log) = (shelf(&[]), Log::new());
    let proxies = [(); 2].map(|()| {
        let log = log.clone();
        Proxy::with_callback(&target, move |this| log.push(this.clone()))
    });

    drop(target);
    let [newer, older] = log.take().try_into().unwrap();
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
    assert_eq!(format!("{proxy:?}"), format!("Proxy(cpython::Object at {target:p})"));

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

/// `ReferencesTestCase.test_callable_proxy`
#[test]
fn calling_the_proxy_calls_the_object() {
    let repeat = Arc::new(Slotted::new(|text: &str, times: usize| text.repeat(times)));
    let proxy = CallableProxy::new(&repeat);
    assert_eq!(proxy.call(("ab", 2)).as_deref(), Ok("abab"));

    drop(repeat);
    assert_eq!(proxy.call(("ab", 2)), Err(ReferenceError));
}

/// `ReferencesTestCase.test_newstyle_number_ops`
#[test]
fn a_proxy_can_be_either_operand_of_a_sum() {
    let number = Arc::new(Slotted::new(2.5_f64));
    let proxy = Proxy::new(&number);
    assert_eq!(&proxy + 1.0, Ok(3.5));
    assert_eq!(4.0 + &proxy, Ok(6.5));
}

/// `ReferencesTestCase.test_proxy_div`
///
/// `/=` cannot return an error, so the in-place form goes through `with`.
#[test]
fn division_reaches_the_object() {
    #[weakrefable]
    struct Budget(AtomicI32);

    impl Div<i32> for &Budget {
        type Output = i32;

        fn div(self, shares: i32) -> i32 {
            self.0.load(SeqCst) / shares
        }
    }

    let budget = weakref_core::new!(Budget(AtomicI32::new(45)));
    let proxy = Proxy::new(&budget);
    assert_eq!(&proxy / 4, Ok(11));
    assert_eq!(proxy.with(|budget| budget.0.store(budget / 5, SeqCst)), Ok(()));
    assert_eq!(budget.0.load(SeqCst), 9);
}

/// `ReferencesTestCase.test_proxy_matmul`
///
/// The product does not commute, so each form shows which side the object was on.
#[test]
fn a_product_reaches_the_object_from_either_side() {
    #[weakrefable]
    struct Term(Mutex<String>);

    impl Mul<&str> for &Term {
        type Output = String;

        fn mul(self, right: &str) -> String {
            format!("{}{right}", self.0.lock().unwrap())
        }
    }

    impl Mul<&Term> for &str {
        type Output = String;

        fn mul(self, right: &Term) -> String {
            format!("{self}{}", right.0.lock().unwrap())
        }
    }

    let term = weakref_core::new!(Term(Mutex::new("A".into())));
    let proxy = Proxy::new(&term);
    assert_eq!((&proxy * "B").as_deref(), Ok("AB"));
    assert_eq!(proxy.with(|term| "B" * term).as_deref(), Ok("BA"));
    assert_eq!(proxy.with(|term| *term.0.lock().unwrap() = term * "C"), Ok(()));
    assert_eq!(*term.0.lock().unwrap(), "AC");
}

/// `ReferencesTestCase.test_proxy_index`, `ReferencesTestCase.test_proxy_unicode`
#[test]
fn conversions_reach_the_object() {
    #[weakrefable]
    struct Code(u8);

    impl From<&Code> for usize {
        fn from(code: &Code) -> Self {
            code.0.into()
        }
    }

    #[proxied]
    impl Code {
        fn to_bytes(&self) -> Vec<u8> {
            vec![b'#', self.0]
        }
    }

    let code = weakref_core::new!(Code(b'A'));
    let proxy = Proxy::new(&code);
    assert_eq!(proxy.with(|code| usize::from(code)), Ok(65));
    assert_eq!(proxy.to_bytes(), Ok(b"#A".to_vec()));
}

/// `ReferencesTestCase.test_proxy_iter`
#[test]
fn the_object_outlives_a_proxied_call_that_drops_its_last_owner() {
    #[weakrefable]
    struct Fleeting {
        last_owner: Mutex<Option<Arc<Self>>>,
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
    let target = weakref_core::new!(Fleeting { last_owner: Mutex::default(), log: log.clone() });
    let proxy = Proxy::with_callback(&target, log.callback("died"));
    *target.last_owner.lock().unwrap() = Some(Arc::clone(&target));
    drop(target);

    assert_eq!(proxy.try_for_each(|item| log.push(item)), Ok(()));
    assert_eq!(log.take(), ["owner dropped", "item", "died"]);
    assert_eq!(proxy.try_for_each(|_| ()), Err(ReferenceError));
}

/// `ReferencesTestCase.test_proxy_next`
#[test]
fn a_proxy_to_an_iterator_steps_it_to_its_end() {
    let target = shelf(&[1, 2]);
    let proxy = Proxy::new(&target);
    assert_eq!([(); 3].map(|()| proxy.try_next()), [Ok(Some(2)), Ok(Some(1)), Ok(None)]);

    drop(target);
    assert_eq!(proxy.try_next(), Err(ReferenceError));
}

/// `ReferencesTestCase.test_proxy_reversed`
#[test]
fn a_proxy_iterates_backwards() {
    let list = Arc::new(Slotted::new(vec![1, 2, 3]));
    assert_eq!(Proxy::new(&list).try_iter().unwrap().rev().collect::<Vec<_>>(), [3, 2, 1]);
}
