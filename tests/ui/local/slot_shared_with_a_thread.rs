//! Not even a borrow of a local slot reaches another thread.

use weakref_core::local::Slot;

fn finalize_elsewhere(slot: &'static Slot) {
    std::thread::spawn(move || drop(slot.finalize(|| ())));
}

fn main() {}
