use weakref_collections::SoftCache;
use weakref_core::Slotted;

#[derive(Clone)]
struct State {
    pages: SoftCache<u32, Slotted<String>>,
}

fn main() {}
