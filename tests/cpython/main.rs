//! The behaviour that CPython 3.13's `test_weakref.py` and `test_weakset.py` check at run time.
//!
//! Each test names the CPython tests that it stands for. Those that become compile errors are in
//! `tests/ui`. The `README.md` beside this file counts them, and lists those that check less.

#![allow(clippy::duplicate_mod, reason = "each flavour's file includes the same tests")]

#[path = "../support/mod.rs"]
mod support;

mod local;
mod thread_safe;
