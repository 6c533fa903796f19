//! What a cache needs: invalidation, the forms of loading, and `SoftCache`.

#[path = "../support/mod.rs"]
mod support;

mod conditional_removal;
mod exclusive_loading;
mod invalidation;
mod maps;
mod tasks;

use std::sync::Arc;

use weakref_core::Slotted;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;

type Object = Arc<Slotted<u64>>;

fn object(number: u64) -> Object {
    Arc::new(Slotted::new(number))
}
