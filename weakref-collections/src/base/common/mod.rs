//! The methods that the maps and the set share word for word.
//!
//! Each macro takes the bounds of its methods, which are on what the collection holds weakly. One that
//! writes whole `impl` blocks also takes the struct's parameters, the struct with `_` for its hasher, and
//! the blocks' bound on what it owns. Each collection supplies `by_map!`, which picks the words for the value
//! map's page or the key map's, and neither for the set's.

mod keyed;
mod loading;
mod whole;

pub(super) use keyed::{insertions, lookups, replace};
pub(super) use loading::{loaders, reloaders};
pub(super) use whole::{constructors, map_methods, weak_value_methods, whole_table_methods};
