//! A map whose type is written out names the ways to opt in too.

use weakref_collections::local::WeakKeyMap;

#[derive(PartialEq, Eq, Hash)]
struct Widget;

fn width(widths: &WeakKeyMap<Widget, u32>, widget: &Widget) -> Option<u32> {
    widths.get(widget)
}

fn main() {}
