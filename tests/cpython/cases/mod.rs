//! The cases that need no second thread.
//!
//! They name neither the library's crates nor `Arc`. Those names and the opted-in types come from
//! the parent module, so any parent that supplies them can include this file by `#[path]`.

mod finalizers;
mod key_map;
mod keyed_refs;
mod manual;
mod map_protocol;
mod open_iterators;
mod proxies;
mod proxy_protocols;
mod refs;
mod set;
mod set_algebra;
mod value_map;
mod weak_method;

use super::*;

pub(super) fn object(number: u32) -> Strong<Object> {
    new!(Object(number))
}

/// The objects numbered from zero up to `count`.
pub(super) fn objects(count: u32) -> Vec<Strong<Object>> {
    (0..count).map(object).collect()
}

fn shelf(items: &[u8]) -> Strong<Shelf> {
    new!(Shelf { items: items.to_vec().into() })
}

/// The collections have no order, so what they yield is compared sorted.
pub(super) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

fn numbers(objects: impl IntoIterator<Item = Strong<Object>>) -> Vec<u32> {
    sorted(objects.into_iter().map(|object| object.0))
}
