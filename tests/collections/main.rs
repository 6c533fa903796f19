//! The rules that hold for every kind of collection, a folder for each subject.
//!
//! They share one binary because `harness` instantiates every collection, which is slow to compile.

#![allow(clippy::duplicate_mod, reason = "each flavour includes the same files")]

#[path = "../support/mod.rs"]
mod support;

mod costs;
mod exclusive_loading;
mod harness;
mod iteration;
mod loading;
mod locking;
mod removal;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;
