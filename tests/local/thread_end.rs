//! Local finalizers when their thread ends. `tests/exit` has the end of the process.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, mpsc};
use std::thread;

use weakref_core::local::{
    Ref, Slotted, clear_weakrefs_without_callbacks, finalize, run_exit_finalizers,
};

use crate::slotted;
use crate::support::{Log, on_drop};

type Object = Rc<Slotted<()>>;

thread_local! {
    static HELD: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Keeps `value` until this thread's thread-locals are destroyed.
fn hold(value: impl Any) {
    HELD.with_borrow_mut(|held| held.push(Box::new(value)));
}

/// An object that only the pass can kill, because its oldest finalizer owns it.
fn survivor() -> Object {
    let object = slotted(());
    let owner = Rc::clone(&object);
    finalize(&object, move || drop(owner));
    object
}

/// What `work` and the end of its thread record.
fn events_of(work: impl FnOnce(&Log) + Send + 'static) -> Vec<&'static str> {
    let log = Log::new();
    let theirs = log.clone();
    thread::spawn(move || work(&theirs)).join().unwrap();
    log.take()
}

/// Runs `work` twice, with `HELD` first used before and after the thread's first finalizer. Whichever
/// way a platform orders destructors, one run destroys it before the pass and one after.
fn events_in_either_order(work: fn(&Log)) -> [Vec<&'static str>; 2] {
    let first_uses: [fn(); 2] = [|| hold(()), || drop(finalize(&slotted(()), || ()))];
    [[0, 1], [1, 0]].map(|order| {
        events_of(move |log| {
            order.into_iter().for_each(|index| first_uses[index]());
            work(log);
        })
    })
}

#[test]
fn they_run_newest_first_across_objects() {
    let events = events_of(|log| {
        let [left, right] = [survivor(), survivor()];
        finalize(&left, log.action("oldest"));
        finalize(&right, log.action("middle"));
        finalize(&left, log.action("newest"));
        log.push("end of the work");
    });
    assert_eq!(events, ["end of the work", "newest", "middle", "oldest"]);
}

#[test]
fn they_run_after_a_panic_ends_the_thread() {
    let log = Log::new();
    let action = log.action("finalized");
    let worker = thread::spawn(|| {
        finalize(&survivor(), action);
        panic!("the thread's own");
    });
    assert!(worker.join().is_err());
    assert_eq!(log.take(), ["finalized"]);
}

#[test]
fn a_panic_in_one_does_not_stop_the_rest() {
    let events = events_of(|log| {
        let object = survivor();
        finalize(&object, log.action("older"));
        finalize(&object, || -> () { panic!("in the pass") });
    });
    assert_eq!(events, ["older"]);
}

#[test]
fn one_that_was_called_or_detached_is_left_out() {
    let events = events_of(|log| {
        let object = survivor();
        finalize(&object, log.action("live"));
        finalize(&object, log.action("detached")).detach();
        finalize(&object, log.action("called")).call();
    });
    assert_eq!(events, ["called", "live"]);
}

#[test]
fn one_with_atexit_off_waits_for_the_death() {
    let events = events_of(|log| {
        let object = survivor();
        finalize(&object, log.action("in the pass"));
        finalize(&object, log.action("at the death")).set_atexit(false);
    });
    assert_eq!(events, ["in the pass", "at the death"]);
}

#[test]
fn ones_that_the_pass_makes_run_in_it() {
    let events = events_of(|log| {
        finalize(&survivor(), log.action("oldest"));
        let action = log.action("made in the pass");
        finalize(&survivor(), || drop(finalize(&survivor(), action)));
    });
    assert_eq!(events, ["made in the pass", "oldest"]);
}

#[test]
fn no_other_threads_pass_or_end_runs_them() {
    let (log, (ready, is_ready), (end, may_end)) = (Log::new(), mpsc::channel(), mpsc::channel());
    let report = log.clone();
    let owner = thread::spawn(move || {
        finalize(&survivor(), move || report.push(thread_id()));
        ready.send(thread_id()).unwrap();
        may_end.recv().unwrap()
    });

    let id = is_ready.recv().unwrap();
    let others = events_of(|log| {
        finalize(&survivor(), log.action("by call"));
        run_exit_finalizers();
        finalize(&survivor(), log.action("at the end"));
    });
    assert_eq!((others, log.take()), (vec!["by call", "at the end"], vec![]));
    end.send(()).unwrap();
    let () = owner.join().unwrap();
    assert_eq!(log.take(), [id]);
}

/// Unlike `thread::current`, this works at any point of a thread's teardown.
#[cfg(not(windows))]
fn thread_id() -> usize {
    thread_local! {
        static MARK: u8 = const { 0 };
    }
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

/// With MinGW a thread-local moves if it is used again during teardown, so ask the system.
#[cfg(windows)]
fn thread_id() -> u32 {
    unsafe extern "system" {
        safe fn GetCurrentThreadId() -> u32;
    }
    GetCurrentThreadId()
}

#[test]
fn the_end_of_a_thread_leaves_thread_safe_ones_alone() {
    let object = Arc::new(weakref_core::Slotted::new(()));
    let theirs = Arc::clone(&object);
    let events = events_of(move |log| {
        finalize(&survivor(), log.action("local"));
        weakref_core::finalize(&theirs, log.action("thread-safe"));
    });
    assert_eq!((events, weakref_core::weakref_count(&object)), (vec!["local"], 1));
}

#[test]
fn an_object_in_a_thread_local_is_finalized_once_before_or_at_its_death() {
    let mut orders = events_in_either_order(|log| {
        let object = slotted(());
        finalize(&object, log.action("finalizer"));
        finalize(&object, log.action("atexit off")).set_atexit(false);
        let weak = Ref::with_callback(&object, log.callback("callback"));
        hold((object, weak));
    });
    orders.sort();
    let death_first = ["callback", "atexit off", "finalizer"];
    let pass_first = ["finalizer", "callback", "atexit off"];
    if cfg!(all(windows, target_env = "gnu")) {
        // Here the order of destructors is fixed for the whole process.
        assert!(orders == [death_first; 2] || orders == [pass_first; 2], "{orders:?}");
    } else {
        assert_eq!(orders, [death_first, pass_first]);
    }
}

#[test]
fn one_made_by_a_thread_locals_destructor_runs_at_its_objects_death() {
    let orders = events_in_either_order(|log| {
        let (action, done) = (log.action("finalizer"), log.action("destructor done"));
        hold(on_drop(move || {
            finalize(&slotted(()), action);
            done();
        }));
    });
    assert_eq!(orders, [["finalizer", "destructor done"]; 2]);
}

#[test]
fn a_threads_first_one_may_be_made_during_its_teardown() {
    let events = events_of(|log| {
        let action = log.action("finalized");
        hold(on_drop(|| drop(finalize(&survivor(), action))));
    });
    assert_eq!(events, ["finalized"]);
}

#[test]
fn one_that_can_never_run_is_freed_with_its_thread() {
    let orders = events_in_either_order(|log| {
        let (object, capture, call) = (slotted(()), log.on_drop("freed"), log.action("called"));
        finalize(&object, move || (call(), capture)).set_atexit(false);
        clear_weakrefs_without_callbacks(&mut Rc::into_inner(object).unwrap());
    });
    assert_eq!(orders, [["freed"]; 2]);
}

#[test]
fn joining_a_scoped_thread_waits_for_them() {
    let log = Log::new();
    thread::scope(|scope| {
        scope.spawn(|| drop(finalize(&survivor(), log.action("joined")))).join().unwrap();
        assert_eq!(log.take(), ["joined"]);
        scope.spawn(|| {
            finalize(&survivor(), log.action("run early"));
            run_exit_finalizers();
        });
    });
    assert_eq!(log.take(), ["run early"]);
}

#[test]
fn one_that_was_silently_cleared_runs_if_atexit_is_turned_on_again() {
    let events = events_of(|log| {
        finalize(&survivor(), log.action("older"));
        let object = slotted(());
        let finalizer = finalize(&object, log.action("cleared"));
        finalize(&survivor(), log.action("newer"));
        finalizer.set_atexit(false);
        clear_weakrefs_without_callbacks(&mut Rc::into_inner(object).unwrap());
        finalizer.set_atexit(true);
    });
    assert_eq!(events, ["newer", "cleared", "older"]);
}
