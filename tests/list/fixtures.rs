//! What the cases of the list share.

use super::*;

pub type List<T = u32> = collections::List<Object<T>>;

/// A list of the objects at `places`.
pub fn list_of(objects: &[Object], places: &[usize]) -> List {
    places.iter().map(|&place| &objects[place]).collect()
}
