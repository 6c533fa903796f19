//! A local ref stays on its thread.

use weakref_core::local::{Ref, Slotted};

fn check_elsewhere(weak: Ref<Slotted<u8>>) {
    std::thread::spawn(move || weak.is_alive());
}

fn main() {}
