//! A library that uses one weak list in private.

use std::sync::Arc;

use weakref_collections::swept;

pub fn count_live(names: &[Arc<str>]) -> usize {
    swept::List::<Arc<str>>::from_iter(names).len()
}
