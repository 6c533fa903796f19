//! The ordered list.

mod editing;
mod memory;
mod traits;
mod walking;

use super::*;

type List<T = u32> = collections::List<Object<T>>;

/// A list of the objects at `places`.
fn list_of(objects: &[Object], places: &[usize]) -> List {
    places.iter().map(|&place| &objects[place]).collect()
}
