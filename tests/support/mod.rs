//! Tools that the test binaries share. Include it with `#[path = "../support/mod.rs"] mod support;`.

// Each binary uses its own part.
#![allow(dead_code, unused_imports)]

mod panics;
mod probes;
mod threads;

pub use panics::{panic_message, unraisable_during};
pub use probes::{Counter, Log, OnDrop, hash_of};
pub use threads::{on_small_stack, race, within_time_limit};
