//! Every thread can reach a `static`.

use weakref_collections::local::Signal;

static CLICKED: Signal<u8> = Signal::new();

fn main() {}
