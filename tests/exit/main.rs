//! What happens to finalizers when a process ends.
//!
//! Each case is a small program that runs in a child process. The binary has its own `main`,
//! because returning from it and panicking in it are what is tested. Under valgrind, pass
//! `--trace-children=yes`.

#[path = "../support/mod.rs"]
mod support;

mod abandoned;
mod case;
mod endings;
#[cfg(unix)]
mod forks;
mod local;
mod pass;
mod runner;
mod threads;
#[cfg(unix)]
mod unix;
mod unraisable;
#[cfg(windows)]
mod windows;

use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use weakref_core::{Slotted, Weakrefable};

fn main() -> ExitCode {
    let groups = [
        abandoned::CASES,
        endings::CASES,
        #[cfg(unix)]
        forks::CASES,
        local::CASES,
        pass::CASES,
        threads::CASES,
        #[cfg(unix)]
        unix::CASES,
        unraisable::CASES,
        #[cfg(windows)]
        windows::CASES,
    ];
    runner::main(&groups.concat())
}

type Object = Arc<Slotted<()>>;

fn object() -> Object {
    Arc::default()
}

/// Keeps an object alive through exit, where a leak checker can still reach it.
fn keep<T: Weakrefable>(object: Arc<T>) -> Arc<T> {
    static KEPT: Mutex<Vec<Arc<dyn Weakrefable>>> = Mutex::new(Vec::new());
    KEPT.lock().unwrap().push(object.clone());
    object
}

/// An object that never dies.
fn survivor() -> Object {
    keep(object())
}

fn say(line: &'static str) -> impl FnOnce() + Send + Sync {
    move || println!("{line}")
}
