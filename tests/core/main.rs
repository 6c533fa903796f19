//! The rules of `weakref-core` that CPython's tests do not reach.

#[path = "../support/mod.rs"]
mod support;

mod inference;
