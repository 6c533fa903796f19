//! The slot keeps a struct on its thread even outside an `Rc`, since its callbacks go with it.

#[weakref_core::weakrefable(local)]
struct Image {
    width: u32,
}

fn drop_elsewhere(image: Image) {
    std::thread::spawn(move || drop(image));
}

fn main() {}
