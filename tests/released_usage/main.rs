//! Ways of using the collections that compiled with the first release, and must go on compiling.
//! They lean on inference, coherence and auto traits, which a change of definition can disturb
//! although every name and signature stays. Most regressions here are compile errors.

#![allow(clippy::duplicate_mod, reason = "each flavour's file includes the same tests")]

#[path = "../support/mod.rs"]
mod support;

mod cache;
mod downstream_impls;
mod local;
mod sending;
mod thread_safe;
