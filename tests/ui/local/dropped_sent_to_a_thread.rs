//! A local `Dropped` stays on its thread, and the error names no private type.

fn drop_elsewhere(handle: weakref_core::local::Dropped) {
    std::thread::spawn(move || drop(handle));
}

fn main() {}
