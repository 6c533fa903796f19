//! What a forked child inherits, and what it can do whatever its parent's threads were doing.

use std::any::Any;
use std::cell::Cell;
use std::os::unix::process::ExitStatusExt;
use std::process::{self, ExitStatus};
use std::rc::Rc;
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::{Duration, Instant};

use weakref_collections::{WeakKeyMap, WeakSet, WeakValueMap};
use weakref_core::hook::{Registrar, Watched, Watcher};
use weakref_core::{Ref, finalize, local, run_exit_finalizers};

use crate::case::{Case, cases};
use crate::support::{on_drop, scaled};
use crate::{object, say, survivor};

cases![
    a_forked_child_runs_only_its_own,
    an_inherited_one_runs_in_the_child_only_if_it_is_called,
    an_inherited_one_can_be_called_after_its_object_died_in_the_child,
    a_child_leaves_alone_what_a_thread_locals_finalizers_own,
    a_child_forked_among_busy_threads_can_use_finalizers,
    a_child_runs_only_its_own_local_finalizers,
    an_inherited_local_one_runs_in_the_child_only_if_it_is_called,
    a_child_of_a_busy_parent_can_make_collections,
    a_child_of_a_busy_parent_can_hash_refs,
];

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

fn an_inherited_one_runs_in_the_child_only_if_it_is_called() -> Case {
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
    .prints(&["called", "alive in the parent: true"])
}

fn an_inherited_one_can_be_called_after_its_object_died_in_the_child() -> Case {
    Case::of(|| {
        let mut dying = Some(object());
        let inherited = finalize(dying.as_ref().unwrap(), say("called"));
        let status = forked(|| {
            dying = None;
            println!("dead");
            inherited.call();
        });
        assert!(status.success() && inherited.detach().is_some());
    })
    .prints(&["dead", "called"])
}

fn a_child_leaves_alone_what_a_thread_locals_finalizers_own() -> Case {
    thread_local! {
        static OWNED: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) };
    }

    Case::of(|| {
        let (shared, unshared) = (object(), Rc::new(local::Slotted::new(())));
        let (file, local_file) = (on_drop(say("deleted")), on_drop(say("deleted locally")));
        finalize(&shared, move || drop(file));
        local::finalize(&unshared, move || drop(local_file));
        OWNED.set(Some(Box::new((shared, unshared))));
        assert!(forked(|| ()).success());
        println!("the child has ended");
        OWNED.take();
    })
    .prints(&["the child has ended", "deleted", "deleted locally"])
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

fn a_child_runs_only_its_own_local_finalizers() -> Case {
    Case::of(|| {
        let shared = crate::local::survivor();
        local::finalize(&shared, say("the parent's"));
        assert!(forked(|| println!("a child with none")).success());
        assert!(forked(|| drop(local::finalize(&shared, say("the child's")))).success());
    })
    .prints(&["a child with none", "the child's", "the parent's"])
}

fn an_inherited_local_one_runs_in_the_child_only_if_it_is_called() -> Case {
    Case::of(|| {
        let mut dying = Some(Rc::new(local::Slotted::new(())));
        let called = local::finalize(&crate::local::survivor(), say("called"));
        let at_death = local::finalize(dying.as_ref().unwrap(), say("died"));
        let status = forked(|| {
            local::finalize(&crate::local::survivor(), say("the child's"));
            called.call();
            dying = None;
        });
        assert!(status.success());
        println!("alive in the parent: {}", called.detach().and(at_death.detach()).is_some());
    })
    .prints(&["called", "the child's", "alive in the parent: true"])
}

/// Forks `count` children that each run `in_child`, while another thread repeats `in_parent`.
fn fork_while_busy(count: usize, in_parent: fn(), in_child: fn()) {
    let (stop, start) = (AtomicBool::new(false), Barrier::new(2));
    let failure = thread::scope(|scope| {
        scope.spawn(|| {
            start.wait();
            while !stop.load(SeqCst) {
                in_parent();
            }
        });
        start.wait();
        let mut statuses = (0..count).map(|_| {
            forked(|| {
                in_child();
                // SAFETY: it has no precondition. A leak checker would miss the worker's stack.
                unsafe { libc::_exit(0) }
            })
        });
        let failure = statuses.find(|status| !status.success());
        stop.store(true, SeqCst);
        failure
    });
    assert_eq!(failure, None);
}

fn a_child_of_a_busy_parent_can_make_collections() -> Case {
    struct Idle;

    impl Watcher for Idle {
        type Removed = ();

        fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {}
    }

    /// More at once than a thread keeps spare ids for, so that it uses the process's list.
    fn churn() {
        drop([(); 100].map(|()| Watched::new(Idle)));
    }

    fn use_collections() {
        churn();
        let (values, keys, set) = (WeakValueMap::new(), WeakKeyMap::new(), WeakSet::new());
        let member = values.get_or_insert_with(1, object);
        keys.insert(&member, ());
        set.insert(&member);
        assert_eq!([values.len(), keys.len(), set.len()], [1; 3]);
        drop(member);
        assert_eq!([values.len(), keys.len(), set.len()], [0; 3]);
    }

    Case::of(|| {
        fork_while_busy(scaled(500), churn, use_collections);
    })
    .ends_itself_with(|status| status.success())
}

/// Only a process's first hash sets up the key, so each round has a process of its own. The rounds
/// start that hash at different moments of the fork.
fn a_child_of_a_busy_parent_can_hash_refs() -> Case {
    static IS_FORKING: AtomicBool = AtomicBool::new(false);
    static IS_READY: AtomicBool = AtomicBool::new(false);

    fn round(delay: Duration) {
        let target = object();
        let weak = Ref::new(&target);
        thread::scope(|scope| {
            scope.spawn(|| {
                IS_READY.store(true, SeqCst);
                spin_until(|| IS_FORKING.load(SeqCst));
                let start = Instant::now();
                spin_until(|| start.elapsed() >= delay);
                weak.try_hash().unwrap();
            });
            spin_until(|| IS_READY.load(SeqCst));
            IS_FORKING.store(true, SeqCst);
            let status = forked(|| {
                assert_eq!(weak.try_hash().unwrap(), Ref::new(&survivor()).try_hash().unwrap());
                // SAFETY: it has no precondition. A leak checker would miss the worker's stack.
                unsafe { libc::_exit(0) }
            });
            assert!(status.success(), "{status}");
        });
    }

    /// A barrier would take longer to wake a thread than the fork lasts.
    fn spin_until(is_done: impl Fn() -> bool) {
        while !is_done() {
            thread::yield_now();
        }
    }

    Case::of(|| {
        for micros in 0..scaled(200) as u64 {
            assert!(forked(|| round(Duration::from_micros(micros))).success());
        }
    })
    .ends_itself_with(|status| status.success())
}
