//! Tools that the test binaries share. Include it with `#[path = "../support/mod.rs"] mod support;`.

// Each binary uses its own part.
#![allow(dead_code, unused_imports, unused_macros)]

mod allocator;
mod children;
mod clock;
pub mod flavours;
mod futures;
mod gate;
mod hashers;
mod panics;
mod probes;
mod processes;
mod scale;
mod steps;
mod tasks;
mod threads;

pub use allocator::{CountingAllocator, HeapUse, bytes_kept_by, heap_use};
pub use children::{in_child, is_child, run_child};
pub use clock::{Clock, LIMIT, TICK};
pub(crate) use flavours::on_value_map_and_cache;
pub use futures::{finish, poll_once};
pub use gate::Gate;
pub use hashers::Hashing;
pub use panics::{panic_message, unraisable_during};
pub use probes::{Counter, Log, OnDrop, hash_of, logging, on_drop, sorted};
pub use processes::this_program;
pub use scale::{scaled, tries};
pub use steps::assert_linear;
pub use tasks::{Load, Task, slowly, unused};
pub use threads::{on_small_stack, race, within_time_limit};
