use std::env;

use super::{
    Finalizer, Object, Ref, Slotted, Strong, finalize, object, run_exit_finalizers, weakref_count,
};
use crate::support::{Counter, Log, this_program};

#[track_caller]
fn assert_dead<R>(finalizer: &Finalizer<Object, R>) {
    assert!(!finalizer.is_alive() && !finalizer.atexit());
    assert!(finalizer.peek().is_none());
    assert!(finalizer.detach().is_none());
    assert!(finalizer.call().is_none());
}

/// `FinalizeTestCase.test_finalize`
#[test]
fn a_call_runs_it_once_and_gives_the_result() {
    let (target, runs) = (object(1), Counter::new());
    let count = runs.action();
    let finalizer = finalize(&target, move || {
        count();
        "result"
    });
    assert!(finalizer.is_alive() && finalizer.atexit());
    assert!(Strong::ptr_eq(&finalizer.peek().unwrap(), &target));

    assert_eq!(finalizer.call(), Some("result"));
    assert_dead(&finalizer);
    drop(target);
    assert_eq!(runs.get(), 1);
}

/// `FinalizeTestCase.test_finalize`
#[test]
fn detaching_cancels_it_and_gives_the_function_back() {
    let (target, runs) = (object(1), Counter::new());
    let finalizer = finalize(&target, runs.action());

    let function = finalizer.detach().unwrap();
    assert_dead(&finalizer);
    drop(target);
    assert_eq!(runs.get(), 0);
    function();
    assert_eq!(runs.get(), 1);
}

/// `FinalizeTestCase.test_finalize`
#[test]
fn the_death_runs_it_once() {
    let (target, runs) = (object(1), Counter::new());
    let finalizer = finalize(&target, runs.action());

    drop(target);
    assert_eq!(runs.get(), 1);
    assert_dead(&finalizer);
}

/// `FinalizeTestCase.test_order`
#[test]
fn finalizers_outlive_their_handles_and_run_newest_first() {
    let (target, log) = (object(1), Log::new());
    let handles = ["a", "called", "b", "detached", "c"].map(|n| finalize(&target, log.action(n)));
    handles[1].call();
    handles[3].detach();
    drop(handles);
    assert_eq!(log.take(), ["called"]);

    drop(target);
    assert_eq!(log.take(), ["c", "b", "a"]);
}

/// `FinalizeTestCase.test_all_freed`
///
/// A finalizer cannot be weakly referenced, so the object's count shows that it is still there.
#[test]
fn the_function_is_kept_until_the_death_and_no_longer() {
    let (target, runs) = (object(1), Counter::new());
    let function = Strong::new(Slotted::new(runs.action()));
    let to_function = Ref::new(&function);
    drop(finalize(&target, move || function()));
    assert_eq!((to_function.is_alive(), weakref_count(&target), runs.get()), (true, 1, 0));

    drop(target);
    assert_eq!((to_function.is_alive(), runs.get()), (false, 1));
}

/// `FinalizeTestCase.test_atexit`
///
/// It runs itself again as a child process. `tests/exit` has the other rules of exit.
#[test]
#[cfg_attr(any(miri, target_os = "wasi"), ignore = "starts a process")]
fn exit_runs_the_live_ones_newest_first() {
    const IN_CHILD: &str = "WEAKREF_TEST_CHILD";

    fn announce(name: &'static str) -> impl FnOnce() + Send {
        move || println!("\nran {name}")
    }

    if env::var_os(IN_CHILD).is_some() {
        let target = object(1);
        finalize(&target, announce("oldest"));
        finalize(&target, || -> () { panic!("a failure at exit") });
        finalize(&target, announce("opted out")).set_atexit(false);
        let same = Strong::clone(&target);
        finalize(&target, move || {
            finalize(&same, announce("made at exit"));
            announce("maker")();
        });
        finalize(&target, announce("newest"));
        // On Windows, `process::exit` skips the pass.
        if cfg!(windows) {
            run_exit_finalizers();
        }
        std::process::exit(0);
    }

    let (_, module) = module_path!().split_once("::").unwrap();
    let child = this_program()
        .args([
            "--exact",
            &format!("{module}::exit_runs_the_live_ones_newest_first"),
            "--nocapture",
        ])
        .env(IN_CHILD, "1")
        .output()
        .unwrap();
    let stdout = String::from_utf8_lossy(&child.stdout);
    let ran: Vec<_> = stdout.lines().filter_map(|line| line.strip_prefix("ran ")).collect();
    assert_eq!(ran, ["newest", "maker", "made at exit", "oldest"]);
    assert!(String::from_utf8_lossy(&child.stderr).contains("a failure at exit"));
    assert_eq!(child.status.code(), Some(0));
}
