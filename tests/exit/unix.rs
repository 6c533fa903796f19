//! Signals, and the C library's other exit handlers.

use std::os::unix::process::ExitStatusExt;
use std::process;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;

use weakref_core::{Finalizer, Ref, Slotted, finalize, run_exit_finalizers};

use crate::case::{Case, cases};
use crate::{Object, object, say, survivor};

cases![
    an_abort_does_not_run_them,
    a_fatal_signal_does_not_run_them,
    an_immediate_exit_does_not_run_them,
    a_thread_that_waits_for_ctrl_c_can_run_them,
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
