//! `Slotted` and the bare `Slot`.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, RefUnwindSafe, UnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use crate::api::{Ref, Slot, Slotted, finalize, weakref_count};
use crate::support::{Counter, Log, OnDrop, hash_of};
use crate::{Portable, Strong, slotted};

#[test]
fn a_slot_is_one_word_and_costs_no_auto_trait() {
    fn size<T: Portable + Unpin + UnwindSafe + RefUnwindSafe>() -> usize {
        size_of::<T>()
    }

    assert_eq!(size::<Slot>(), size_of::<usize>());
    assert_eq!(size::<Slotted<usize>>(), 2 * size_of::<usize>());
    assert_eq!(size::<Option<Ref<Slotted<str>>>>(), size_of::<usize>());
}

#[test]
fn a_used_slot_compares_hashes_and_prints_as_a_fresh_one_and_is_not_copied() {
    let (mut used, runs) = (Slot::new(), Counter::new());
    used.finalize(runs.action());
    assert!(used == Slot::new() && used.cmp(&Slot::new()).is_eq());
    assert_eq!(hash_of(&used), hash_of(&()));
    assert_eq!(format!("{used:?}"), "Slot");

    drop(used.clone());
    used.clone_from(&Slot::new());
    assert_eq!(runs.get(), 0);
    drop(used);
    assert_eq!(runs.get(), 1);
}

#[test]
fn it_compares_hashes_and_prints_as_its_value() {
    let word = slotted("tide");
    let _weak = Ref::new(&word);
    assert!(*word == Slotted::new("tide") && *word < Slotted::new("time"));
    assert_eq!(hash_of(&word), hash_of("tide"));
    assert_eq!(format!("{word:>5} {word:?} {:#x}", Slotted::new(255)), " tide \"tide\" 0xff");
}

#[test]
fn it_is_found_by_the_borrowed_forms_of_its_value() {
    assert!(HashSet::from([Slotted::new(1)]).contains(&1));
    assert!(HashSet::from([Slotted::new(String::from("tide"))]).contains("tide"));
    assert!(HashSet::from([Slotted::new(vec![1, 2])]).contains(&[1, 2][..]));
    assert!(HashSet::from([Slotted::new(PathBuf::from("a/b"))]).contains(Path::new("a//b")));
    assert!(HashSet::from([Slotted::new(OsString::from("tide"))]).contains(OsStr::new("tide")));
    assert!(HashSet::from([Slotted::new(c"tide".to_owned())]).contains(c"tide"));
}

#[test]
fn it_forwards_indexing_and_iteration() {
    let mut list = Slotted::from(vec![1, 2]);
    list[0] = 5;
    list.push(3);
    assert_eq!((&list).into_iter().sum::<i32>(), 10);
}

#[test]
fn it_serializes_as_its_value() {
    assert_eq!(serde_json::to_string(&Slotted::new([1, 2])).unwrap(), "[1,2]");
    assert_eq!(*serde_json::from_str::<Slotted<Vec<u8>>>("[3]").unwrap(), [3]);
}

#[test]
fn strings_and_slices_are_read_and_refused_as_they_are_without_a_slot() {
    fn round_trip<T: serde::Serialize + serde::de::DeserializeOwned>(json: &str) -> String {
        let read = serde_json::from_str::<T>(json);
        format!("{:?}", read.map(|value| serde_json::to_string(&value).unwrap()))
    }

    for json in [r#""tidé""#, r#""""#, "[1,2,3]", "[]", "[1,256]", "[1,", "null"] {
        assert_eq!(round_trip::<Strong<Slotted<str>>>(json), round_trip::<Strong<str>>(json));
        assert_eq!(round_trip::<Strong<Slotted<[u8]>>>(json), round_trip::<Strong<[u8]>>(json));
    }
    let (word, runs) = (serde_json::from_str(r#""tide""#).unwrap(), Counter::new());
    finalize::<Slotted<str>, _>(&word, runs.action());
    drop(word);
    assert_eq!(runs.get(), 1);
}

#[test]
fn a_derived_clone_from_is_the_death_of_its_target() {
    let (mut target, runs) = (slotted(1), Counter::new());
    finalize(&target, runs.action());
    Strong::make_mut(&mut target).clone_from(&Slotted::new(2));
    assert_eq!((**target, runs.get()), (2, 1));
}

#[test]
fn refs_made_before_and_after_unsizing_share_one_death() {
    let log = Log::new();
    let sized = slotted(log.on_drop("value"));
    let _before = Ref::with_callback(&sized, log.callback("before"));
    let erased: Strong<Slotted<dyn Debug + Send + Sync>> = sized;
    let _after = Ref::with_callback(&erased, log.callback("after"));
    assert_eq!(weakref_count(&erased), 2);

    drop(erased);
    assert_eq!(log.take(), ["value", "after", "before"]);
}

#[test]
fn the_items_of_a_slice_are_gone_before_its_death_is_reported() {
    let log = Log::new();
    let object = Slotted::new_slice([log.on_drop("one"), log.on_drop("two")]);
    finalize(&object, log.action("death"));
    drop(object);
    assert_eq!(log.take(), ["one", "two", "death"]);
}

#[test]
fn the_death_is_reported_although_the_values_destructor_panics() {
    let (object, runs) = (slotted(OnDrop::new(|| panic!("in the value"))), Counter::new());
    finalize(&object, runs.action());
    assert!(catch_unwind(AssertUnwindSafe(|| drop(object))).is_err());
    assert_eq!(runs.get(), 1);
}

#[test]
fn an_unwrapped_value_is_dropped_once_by_its_new_owner() {
    let freed = Counter::new();
    let value = Slotted::into_inner(Slotted::new(freed.on_drop()));
    assert_eq!(freed.get(), 0);
    drop(value);
    assert_eq!(freed.get(), 1);
}

#[test]
fn unwrapping_the_value_is_the_death() {
    let (object, runs) = (slotted(5), Counter::new());
    finalize(&object, runs.action());
    assert_eq!(Slotted::into_inner(Strong::into_inner(object).unwrap()), 5);
    assert_eq!(runs.get(), 1);
}

#[test]
fn strings_of_any_length_are_stored_inline() {
    for length in 0..20 {
        let text = "é".repeat(length / 2) + &"e".repeat(length % 2);
        let object = Slotted::new_str(text.as_str());
        assert_eq!(**Ref::new(&object).upgrade().unwrap(), text);
    }
}

#[test]
fn a_slice_keeps_its_items_aligned_and_drops_each_once() {
    #[repr(align(64))]
    struct Wide<T>(T);

    for length in [0, 1, 5] {
        let freed = Counter::new();
        let items = Vec::from_iter((0..length).map(|index| Wide((index, freed.on_drop()))));
        let object = Slotted::new_slice(items);
        assert!(object.as_ptr().is_aligned());
        assert!(object.iter().map(|item| item.0.0).eq(0..length));
        assert_eq!(freed.get(), 0);
        drop(object);
        assert_eq!(freed.get(), length);
    }
    assert_eq!(Slotted::new_slice([(); 3]).len(), 3);
}
