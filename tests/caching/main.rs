//! What a cache needs: invalidation, the forms of loading, and `SoftCache`.

#[path = "../support/mod.rs"]
mod support;

mod async_loads;
mod borrowed_keys;
mod conditional_removal;
mod exclusive_loading;
mod invalidation;
mod maps;
mod notices;
mod shared_errors;
mod soft_cache;
mod waking;

use std::rc::Rc;
use std::sync::Arc;

use weakref_core::{Slotted, local};

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;

type Object = Arc<Slotted<u64>>;
type LocalObject = Rc<local::Slotted<u64>>;

fn object(number: u64) -> Object {
    Arc::new(Slotted::new(number))
}

fn local_object(number: u64) -> LocalObject {
    Rc::new(local::Slotted::new(number))
}
