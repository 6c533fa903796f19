//! The rules that hold alike for `Arc` and for `Rc`. `tests/local` includes these files too.
//!
//! All that depends on the pointer comes from the crate root: `api`, `collections`, `Strong`, `Weak`,
//! `Portable`, `slotted` and `opted_in!`. It must also install the counting allocator.

mod async_loading;
mod borrowed_keys;
mod capacity;
mod conversions;
mod each;
mod editing;
mod exclusive_loading;
mod identity;
mod interning;
mod key_value_map;
pub mod listeners;
mod loading;
pub mod moved_values;
mod reentry;
mod signal;
mod size_hints;
mod taking;
mod types;
mod unclonable_values;
