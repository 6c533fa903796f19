//! The pass that runs live finalizers when the process exits or, for local ones, their thread ends.

mod registry;
mod thread_registry;

use std::mem;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) use self::registry::{Registry, Run};
use crate::flavour::{Local, Threaded};
use crate::platform::process;
use crate::schedule::{contain, give_up_the_stack};

static HANDLERS_INSTALLED: AtomicBool = AtomicBool::new(false);
static EXIT_IS_OVER: AtomicBool = AtomicBool::new(false);

/// Sees to it that the process's pass will run.
#[inline]
pub(crate) fn arrange() {
    // No `Once`, which a fork could leave locked. A race installs a harmless second copy.
    if !HANDLERS_INSTALLED.load(Relaxed) {
        process::install(at_exit, in_forked_child);
        HANDLERS_INSTALLED.store(true, Relaxed);
    }
}

/// Whether the process's own exit pass has ended. No finalizer's function starts after that.
#[inline]
pub(crate) fn is_over() -> bool {
    EXIT_IS_OVER.load(Relaxed)
}

extern "C" fn at_exit() {
    give_up_the_stack();
    // Not every platform runs the exiting thread's destructors.
    run_pass::<Local>();
    // Finalizers of either flavour may make ones of the other.
    run_pass_with::<Threaded>(run_pass::<Local>);
    EXIT_IS_OVER.store(true, Relaxed);
}

extern "C" fn in_forked_child() {
    Threaded::abandon();
    Local::abandon();
}

pub(crate) fn run_pass<F: Registry>() {
    run_pass_with::<F>(|| ());
}

/// Finalizers that `after_round` makes are part of the pass too.
fn run_pass_with<F: Registry>(after_round: fn()) {
    if is_over() {
        return;
    }
    let restart_record = || F::made_in_pass(|made| made.replace(Vec::new()));
    let outer_pass = restart_record();
    let mut oldest_first = F::all();
    oldest_first.sort_unstable_by_key(|listing| listing.serial);
    // A finalizer may turn `atexit` on for one that was passed over, so go round until none runs.
    let mut ran_any = true;
    while mem::take(&mut ran_any) {
        let mut passed_over = Vec::new();
        while let Some(listing) = oldest_first.pop() {
            if (listing.run)(&listing.node) {
                ran_any = true;
                oldest_first.extend(restart_record().into_iter().flatten());
            } else {
                passed_over.push(listing);
            }
        }
        after_round();
        let made = restart_record().unwrap_or_default();
        ran_any |= !made.is_empty();
        oldest_first.extend(passed_over.into_iter().rev().chain(made));
    }
    F::made_in_pass(|made| mem::replace(made, outer_pass));
    // One that can no longer run may have no other handle left.
    oldest_first.into_iter().for_each(|listing| contain(|| drop(listing)));
}
