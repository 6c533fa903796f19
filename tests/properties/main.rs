//! Random scripts on every collection, checked step by step against a plain model.
//!
//! Callbacks, listeners, loaders and destructors take further random steps from inside a step, and
//! panics are injected into all of the user's code. A failure names its seed.

#![allow(clippy::duplicate_mod, reason = "each flavour and each policy includes the same tests")]

#[path = "../support/mod.rs"]
mod support;

mod local;
mod thread_safe;
