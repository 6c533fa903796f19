//! Where Windows ends a process differently.

use std::process;

use weakref_core::{finalize, local, run_exit_finalizers};

use crate::case::{Case, cases};
use crate::{say, survivor};

cases![a_bare_exit_does_not_run_them, an_exit_after_both_early_passes_has_run_them];

fn a_bare_exit_does_not_run_them() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("finalized"));
        println!("exiting");
        process::exit(5)
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&["exiting"])
}

fn an_exit_after_both_early_passes_has_run_them() -> Case {
    Case::of(|| {
        local::finalize(&crate::local::survivor(), say("local"));
        finalize(&survivor(), say("thread-safe"));
        local::run_exit_finalizers();
        run_exit_finalizers();
        process::exit(5)
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&["local", "thread-safe"])
}
