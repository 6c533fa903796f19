use std::time::Duration;

use weakref_collections::WeakValueMap;
use weakref_core::Slotted;

fn main() {
    WeakValueMap::<u32, Slotted<String>>::new().with_time_to_live(Duration::ZERO);
}
