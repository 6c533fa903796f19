//! What a proxy passes on to its live object.

use std::collections::BTreeMap;
use std::ops::{Div, Mul, Not};
use std::sync::Mutex;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::{fmt, iter, slice};

use super::{
    CallableProxy, Proxy, ReferenceError, Shelf, ShelfProxyExt, Slot, Slotted, Strong, Weakrefable,
    shelf,
};

/// `ReferencesTestCase.test_basic_proxy`
///
/// A struct cannot gain or lose a field, so the field is an `Option`.
#[test]
fn a_change_on_either_side_shows_on_the_other() {
    let target = Strong::new(Slotted::new(Mutex::new(None)));
    let proxy = Proxy::new(&target);
    for field in [Some(3), Some(4), None] {
        *target.lock().unwrap() = field;
        assert_eq!(proxy.with(|object| *object.lock().unwrap()), Ok(field));
    }
    for field in [Some(3), Some(4), None] {
        assert_eq!(proxy.with(|object| *object.lock().unwrap() = field), Ok(()));
        assert_eq!(*target.lock().unwrap(), field);
    }
}

/// `ReferencesTestCase.test_basic_proxy`
#[test]
fn a_list_is_edited_through_its_proxy() {
    let target = shelf(&[]);
    let proxy = Proxy::new(&target);
    assert_eq!(proxy.is_empty(), Ok(true));
    assert_eq!((proxy.push(7), target.to_bytes(), proxy.is_empty()), (Ok(()), vec![7], Ok(false)));
    assert_eq!((proxy.replace_all(&[8, 9]), target.to_bytes()), (Ok(()), vec![8, 9]));
    assert_eq!((proxy.set(1, 4), target.to_bytes()), (Ok(()), vec![8, 4]));
    assert_eq!(proxy.to_bytes(), Ok(vec![8, 4]));
}

/// `ReferencesTestCase.test_basic_proxy`
#[test]
fn length_membership_and_indexing_reach_the_object() {
    let list = Strong::new(Slotted::new(vec![4, 5, 6, 7]));
    let proxy = Proxy::new(&list);
    assert_eq!(proxy.with(|list| list.len()), Ok(4));
    assert_eq!(proxy.with(|list| (list.contains(&5), list.contains(&8))), Ok((true, false)));
    assert_eq!(proxy.try_index(2), Ok(6));
    assert_eq!(proxy.try_index(..), Ok(vec![4, 5, 6, 7]));
    assert_eq!(proxy.try_index(3..), Ok(vec![7]));
    assert_eq!(proxy.try_index(..2), Ok(vec![4, 5]));
    assert_eq!(proxy.try_index(1..3), Ok(vec![5, 6]));
}

/// `ReferencesTestCase.test_basic_proxy`
///
/// Two proxies have no `==`, so one of them is upgraded.
#[test]
fn a_proxy_compares_as_its_object() {
    let lists = [vec![4, 5], vec![4, 5], vec![4]].map(|list| Strong::new(Slotted::new(list)));
    let [proxy, equal, shorter] = lists.each_ref().map(Proxy::new);
    assert_eq!(proxy.try_eq(&*equal.upgrade().unwrap()), Ok(true));
    assert_eq!(proxy.try_eq(&*shorter.upgrade().unwrap()), Ok(false));
}

/// `ReferencesTestCase.test_proxy_deletion`
#[test]
fn a_removal_reaches_the_object_with_its_index() {
    let target = shelf(&[7, 8, 9]);
    let proxy = Proxy::new(&target);
    assert_eq!(proxy.remove(1), Ok(8));
    assert_eq!((target.to_bytes(), proxy.to_bytes()), (vec![7, 9], Ok(vec![7, 9])));
}

/// `ReferencesTestCase.test_proxy_bool`
///
/// `!` is the one operator by which a Rust type can have a truth value.
#[test]
fn a_proxy_has_its_objects_truth_value() {
    let (empty, filled) = (shelf(&[]), shelf(&[1]));
    assert_eq!([!Proxy::new(&empty), !Proxy::new(&filled)], [Ok(true), Ok(false)]);
}

impl Not for &Shelf {
    type Output = bool;

    fn not(self) -> bool {
        self.is_empty()
    }
}

/// `ReferencesTestCase.test_proxy_unicode`
#[test]
fn text_and_bytes_come_from_the_objects_own_conversions() {
    let target = shelf(b"raw");
    let proxy = Proxy::new(&target);
    assert_eq!(proxy.to_string(), "a shelf of 3");
    assert_eq!(proxy.to_bytes(), Ok(b"raw".to_vec()));
}

impl fmt::Display for Shelf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a shelf of {}", self.to_bytes().len())
    }
}

/// `ReferencesTestCase.test_proxy_index`
///
/// Rust never turns a value into an index by itself, so the conversion goes through `with`.
#[test]
fn an_object_is_converted_to_an_index_through_its_proxy() {
    let position = Strong::new(Slotted::new(2_u8));
    assert_eq!(Proxy::new(&position).with(|position| b"abc"[usize::from(**position)]), Ok(b'c'));
}

/// `ReferencesTestCase.test_callable_proxy`
#[test]
fn calling_the_proxy_calls_the_object() {
    let repeat = Strong::new(Slotted::new(|text: &str, times: usize| text.repeat(times)));
    let proxy = CallableProxy::new(&repeat);
    assert_eq!(proxy.call(("ab", 2)).as_deref(), Ok("abab"));

    drop(repeat);
    assert_eq!(proxy.call(("ab", 2)), Err(ReferenceError));
}

/// `ReferencesTestCase.test_newstyle_number_ops`
#[test]
fn a_proxy_can_be_either_operand_of_a_sum() {
    let number = Strong::new(Slotted::new(2.5_f64));
    let proxy = Proxy::new(&number);
    assert_eq!(proxy.with(|number| **number + 1.0), Ok(3.5));
    assert_eq!(proxy.with(|number| 4.0 + **number), Ok(6.5));
}

/// `ReferencesTestCase.test_proxy_div`
///
/// `/=` cannot return an error, so the in-place form goes through `with`.
#[test]
fn division_reaches_the_object() {
    struct Budget(AtomicI32, Slot);

    impl Weakrefable for Budget {
        fn weakref_slot(&self) -> &Slot {
            &self.1
        }
    }

    impl Div<i32> for &Budget {
        type Output = i32;

        fn div(self, shares: i32) -> i32 {
            self.0.load(SeqCst) / shares
        }
    }

    let budget = Strong::new(Budget(AtomicI32::new(45), Slot::new()));
    let proxy = Proxy::new(&budget);
    assert_eq!(proxy.clone() / 4, Ok(11));
    assert_eq!(proxy.with(|budget| budget.0.store(budget / 5, SeqCst)), Ok(()));
    assert_eq!(budget.0.load(SeqCst), 9);
}

/// `ReferencesTestCase.test_proxy_matmul`
///
/// The product does not commute, so each form shows which side the object was on. Only the first
/// form is an operator on the proxy itself.
#[test]
fn a_product_reaches_the_object_from_either_side() {
    struct Term(Mutex<String>, Slot);

    impl Weakrefable for Term {
        fn weakref_slot(&self) -> &Slot {
            &self.1
        }
    }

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

    let term = Strong::new(Term(Mutex::new("A".into()), Slot::new()));
    let proxy = Proxy::new(&term);
    assert_eq!((proxy.clone() * "B").as_deref(), Ok("AB"));
    assert_eq!(proxy.with(|term| "B" * term).as_deref(), Ok("BA"));
    assert_eq!(proxy.with(|term| *term.0.lock().unwrap() = term * "C"), Ok(()));
    assert_eq!(*term.0.lock().unwrap(), "AC");
}

/// `ReferencesTestCase.test_proxy_next`
///
/// A proxy is not an `Iterator`, so `from_fn` makes one of it.
#[test]
fn a_proxy_to_an_iterator_steps_it_to_its_end() {
    let target = shelf(&[1, 2, 3, 4]);
    let proxy = Proxy::new(&target);
    assert_eq!((proxy.try_next(), target.to_bytes()), (Ok(Some(4)), vec![1, 2, 3]));
    assert_eq!(Vec::from_iter(iter::from_fn(|| proxy.try_next().unwrap())), [3, 2, 1]);
    assert!(target.is_empty());

    drop(target);
    assert_eq!(proxy.try_next(), Err(ReferenceError));
}

impl Iterator for &Shelf {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        self.pop()
    }
}

/// `ReferencesTestCase.test_proxy_reversed`
///
/// `try_iter` copies the items from the front, so the object is not asked for a reverse order.
#[test]
fn a_proxy_gives_the_objects_items_backwards() {
    struct Word([char; 4]);

    impl<'a> IntoIterator for &'a Word {
        type Item = &'a char;
        type IntoIter = slice::Iter<'a, char>;

        fn into_iter(self) -> Self::IntoIter {
            self.0.iter()
        }
    }

    let word = Strong::new(Slotted::new(Word(['t', 'i', 'd', 'e'])));
    assert_eq!(String::from_iter(Proxy::new(&word).try_iter().unwrap().rev()), "edit");
}

/// Python's proxy to a dictionary gives its keys.
#[test]
fn a_proxy_to_a_map_visits_its_pairs() {
    let map = Strong::new(Slotted::new(BTreeMap::from([(1, 'a'), (2, 'b')])));
    let mut pairs = Vec::new();
    assert_eq!(Proxy::new(&map).try_for_each(|(key, value)| pairs.push((*key, *value))), Ok(()));
    assert_eq!(pairs, [(1, 'a'), (2, 'b')]);
}
