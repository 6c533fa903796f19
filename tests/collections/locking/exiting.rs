//! An exit from under a lock, which is then never released.

// Elsewhere `process::exit` runs no finalizers.
#![cfg(unix)]

use std::process;

use super::api::hook::{Registrar, Watched, Watcher};
use super::api::{Weakrefable, finalize};
use super::harness::object;
use crate::support::{is_child, run_child};

struct Exits;

impl Watcher for Exits {
    type Removed = ();

    fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {
        process::exit(5);
    }
}

#[test]
fn exit_finalizer_may_drop_the_watched_whose_on_death_is_exiting() {
    if is_child() {
        let (watched, dying, survivor) = (Watched::new(Exits), object(0), object(1));
        watched.write(|_, registrar| registrar.register(dying.weakref_slot(), 1));
        finalize(&survivor, move || {
            drop(watched);
            println!("the finalizer finished");
        });
        drop(dying);
        unreachable!();
    }
    let (status, printed) = run_child();
    assert_eq!(status.code(), Some(5), "{printed}");
    assert!(
        printed.contains("the finalizer finished") && !printed.contains("weakref:"),
        "{printed}"
    );
}
