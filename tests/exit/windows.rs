//! Where Windows ends a process differently.

use std::process;

use weakref_core::finalize;

use crate::case::{Case, cases};
use crate::{say, survivor};

cases![a_bare_exit_does_not_run_them];

fn a_bare_exit_does_not_run_them() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("finalized"));
        println!("exiting");
        process::exit(5)
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&["exiting"])
}
