//! Forks, signals, and the C library's other exit handlers.

use std::os::unix::process::ExitStatusExt;
use std::process::{self, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Barrier, Mutex};
use std::thread;

use weakref_core::{Finalizer, Ref, Slotted, finalize, run_exit_finalizers};

use crate::case::{Case, cases};
use crate::{Object, object, say, survivor};

cases![
    an_abort_does_not_run_them,
    a_fatal_signal_does_not_run_them,
    an_immediate_exit_does_not_run_them,
    a_thread_that_waits_for_ctrl_c_can_run_them,
    a_forked_child_runs_only_its_own,
    an_inherited_one_still_runs_in_the_child_by_call_or_death,
    a_child_forked_among_busy_threads_can_use_finalizers,
    the_pass_takes_the_first_finalizers_place_among_exit_handlers,
    no_function_starts_after_the_pass_but_callbacks_still_fire,
];

fn raise(signal: libc::c_int) {
    // SAFETY: both calls take any signal number. The parent process may have had it ignored.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

fn at_exit(handler: extern "C" fn()) {
    // SAFETY: it only stores the pointer.
    assert_eq!(unsafe { libc::atexit(handler) }, 0);
}

/// Runs `work` in a forked child, which then exits, and waits for it.
fn forked(work: impl FnOnce()) -> ExitStatus {
    // SAFETY: no other thread holds a lock that the children use, but for the allocator's, which
    // the C library resets.
    let child = unsafe { libc::fork() };
    assert!(child >= 0);
    if child == 0 {
        // SAFETY: it takes any number. A child that hangs must not outlive the test.
        unsafe { libc::alarm(60) };
        work();
        process::exit(0);
    }
    let mut status = 0;
    // SAFETY: `status` is valid to write.
    assert_eq!(unsafe { libc::waitpid(child, &mut status, 0) }, child);
    ExitStatus::from_raw(status)
}

fn an_abort_does_not_run_them() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("finalized"));
        // SAFETY: the limit is valid to read. It keeps a core file out of the working directory.
        unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
        process::abort();
    })
    .ends_itself_with(|status| status.signal() == Some(libc::SIGABRT))
    .prints(&[])
}

fn a_fatal_signal_does_not_run_them() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("finalized"));
        raise(libc::SIGTERM);
    })
    .ends_itself_with(|status| status.signal() == Some(libc::SIGTERM))
    .prints(&[])
}

fn an_immediate_exit_does_not_run_them() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("finalized"));
        // SAFETY: it has no precondition.
        unsafe { libc::_exit(5) }
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&[])
}

fn a_thread_that_waits_for_ctrl_c_can_run_them() -> Case {
    static INTERRUPTED: AtomicBool = AtomicBool::new(false);

    extern "C" fn note(_signal: libc::c_int) {
        INTERRUPTED.store(true, SeqCst);
    }

    Case::of(|| {
        finalize(&survivor(), say("finalized"));
        // SAFETY: the handler only stores to an atomic.
        unsafe {
            libc::signal(libc::SIGINT, note as extern "C" fn(libc::c_int) as libc::sighandler_t);
            libc::raise(libc::SIGINT);
        }
        let handler = thread::spawn(|| {
            if INTERRUPTED.load(SeqCst) {
                run_exit_finalizers();
                raise(libc::SIGINT);
            }
        });
        handler.join().unwrap();
    })
    .ends_itself_with(|status| status.signal() == Some(libc::SIGINT))
    .prints(&["finalized"])
}

fn a_forked_child_runs_only_its_own() -> Case {
    Case::of(|| {
        let shared = survivor();
        finalize(&shared, say("the parent's"));
        assert!(forked(|| println!("a child with none")).success());
        let status = forked(|| {
            finalize(&shared, say("the child's"));
            assert!(forked(|| drop(finalize(&shared, say("the grandchild's")))).success());
        });
        assert!(status.success());
        finalize(&shared, say("the parent's, after the fork"));
    })
    .prints(&[
        "a child with none",
        "the grandchild's",
        "the child's",
        "the parent's, after the fork",
        "the parent's",
    ])
}

fn an_inherited_one_still_runs_in_the_child_by_call_or_death() -> Case {
    Case::of(|| {
        let mut dying = Some(object());
        let called = finalize(&survivor(), say("called"));
        let at_death = finalize(dying.as_ref().unwrap(), say("died"));
        let status = forked(|| {
            called.call();
            dying = None;
        });
        assert!(status.success());
        println!("alive in the parent: {}", called.detach().and(at_death.detach()).is_some());
    })
    .prints(&["called", "died", "alive in the parent: true"])
}

fn a_child_forked_among_busy_threads_can_use_finalizers() -> Case {
    const FORKS: usize = 20;
    static STOP: AtomicBool = AtomicBool::new(false);
    static BUSY: Barrier = Barrier::new(2);

    Case::of(|| {
        let worker = thread::spawn(|| {
            finalize(&survivor(), || ());
            BUSY.wait();
            while !STOP.load(SeqCst) {
                finalize(&object(), || ());
                thread::yield_now();
            }
        });
        BUSY.wait();
        for _ in 0..FORKS {
            forked(|| {
                finalize(&survivor(), say("the child's"));
                run_exit_finalizers();
                // SAFETY: it has no precondition. A leak checker would miss the worker's stack.
                unsafe { libc::_exit(0) }
            });
        }
        STOP.store(true, SeqCst);
        worker.join().unwrap();
    })
    .prints(&["the child's"; FORKS])
}

/// "Exit order"
fn the_pass_takes_the_first_finalizers_place_among_exit_handlers() -> Case {
    extern "C" fn earlier() {
        println!("earlier handler");
    }

    extern "C" fn later() {
        println!("later handler");
    }

    Case::of(|| {
        at_exit(earlier);
        finalize(&survivor(), say("first finalizer"));
        at_exit(later);
        finalize(&survivor(), say("second finalizer"));
    })
    .prints(&["later handler", "second finalizer", "first finalizer", "earlier handler"])
}

fn no_function_starts_after_the_pass_but_callbacks_still_fire() -> Case {
    type Late = (Object, [Finalizer<Slotted<()>>; 2]);
    static LATE: Mutex<Option<Late>> = Mutex::new(None);

    extern "C" fn after_the_pass() {
        let (object, [called, at_death]) = LATE.lock().unwrap().take().unwrap();
        let _weak = Ref::with_callback(&object, |_| println!("callback"));
        finalize(&object, say("made too late"));
        println!("call gives {:?}", called.call());
        drop(object);
        println!("alive: {}", called.is_alive() || at_death.is_alive());
    }

    Case::of(|| {
        at_exit(after_the_pass);
        let object = object();
        let finalizers = ["called", "died"].map(|name| finalize(&object, say(name)));
        finalizers.iter().for_each(|finalizer| finalizer.set_atexit(false));
        *LATE.lock().unwrap() = Some((object, finalizers));
    })
    .prints(&["call gives None", "callback", "alive: false"])
}
