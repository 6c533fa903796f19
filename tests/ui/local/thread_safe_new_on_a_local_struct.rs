//! Each flavour has a `new!` of its own.

#[weakref_core::weakrefable(local)]
struct Image {
    width: u32,
}

fn main() {
    weakref_core::new!(Image { width: 640 });
}
