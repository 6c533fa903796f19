//! Hangs, aborts, lost wake-ups and runaway costs, each tried on every collection that could have it.

#![allow(clippy::duplicate_mod, reason = "each flavour's file includes the same tests")]

#[path = "../support/mod.rs"]
mod support;

mod children;
mod events;
mod local;
mod setups;
mod steps;
mod thread_safe;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;
