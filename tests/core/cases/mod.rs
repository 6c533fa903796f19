//! The rules that hold alike for `Arc` and for `Rc`. `tests/local` includes these files too.
//!
//! All that depends on the pointer comes from the crate root: `api`, `Strong`, `Weak`, `Portable`,
//! `slotted` and `opted_in!`.

mod awaiting;
mod clearing;
mod closures;
mod conversions;
mod death_order;
mod deferral;
mod finalizers;
pub mod hook;
mod inference;
mod moved_values;
mod nesting;
mod orphans;
mod panics;
mod proxies;
mod refs;
pub mod roster;
mod slotted;
mod weak_method;
