//! Tools that the test binaries share. Include it with `#[path = "../support/mod.rs"] mod support;`.

// Each binary uses its own part.
#![allow(dead_code, unused_imports)]

mod allocator;
mod futures;
mod gate;
mod hashers;
mod panics;
mod probes;
mod processes;
mod scale;
mod tasks;
mod threads;

pub use allocator::{CountingAllocator, HeapUse, heap_use};
pub use futures::{finish, poll_once};
pub use gate::Gate;
pub use hashers::Hashing;
pub use panics::{panic_message, unraisable_during};
pub use probes::{Counter, Log, OnDrop, hash_of, on_drop};
pub use processes::this_program;
pub use scale::scaled;
pub use tasks::{Load, Task, slowly, unused};
pub use threads::{on_small_stack, race, within_time_limit};
