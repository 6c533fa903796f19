//! The operators on `&Slotted<T>` and `&Proxy<T>` keep this from being inferred in any crate that
//! links ours. `core/cases/inference.rs` has the cure.

use weakref_core as _;

fn main() {
    let number = "5".parse().unwrap();
    let _: u64 = &number + 1_u64;
}
