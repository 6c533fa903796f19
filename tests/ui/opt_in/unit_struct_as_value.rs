//! With its slot, a unit struct has a field.

use weakref_core::weakrefable;

#[weakrefable]
struct Token;

fn main() {
    let _token = Token;
}
