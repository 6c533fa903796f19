//! A base must itself be `Weakrefable`.

use weakref_core::Weakrefable;

#[derive(Weakrefable)]
struct Button {
    #[weakref(base)]
    label: String,
}

fn main() {}
