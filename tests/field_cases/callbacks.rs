//! Where callbacks and proxied calls run, and what a panic in the user's code does.

use std::cell::Cell;
use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use tokio::runtime::Builder;
use weakref_collections::{Signal, WeakKeyMap, WeakSet, WeakValueMap};
use weakref_core::{Proxy, Ref, ReferenceError, WeakMethod, dropped, weakref_count, weakrefable};

use crate::slotted;
use crate::support::{Counter, Log, OnDrop, panic_message, unraisable_during, within_time_limit};

/// A callback panics
#[test]
fn panic_in_the_middle_callback_is_reported_and_stops_nothing() {
    let (map, log) = (WeakValueMap::new(), Log::new());
    let value = map.get_or_insert_with(1, || slotted(log.on_drop("value freed")));
    let capture = log.on_drop("capture freed");
    let _refs = [
        Ref::with_callback(&value, log.callback("oldest")),
        Ref::with_callback(&value, move |_| panic!("middle, with {capture:?}")),
        Ref::with_callback(&value, log.callback("newest")),
    ];
    assert_eq!(unraisable_during(|| drop(value)), ["middle, with OnDrop"]);
    assert_eq!(log.take(), ["value freed", "newest", "capture freed", "oldest"]);
    assert!(map.is_empty());

    let next = map.get_or_insert_with(1, || slotted(OnDrop::new(|| ())));
    assert!(Arc::ptr_eq(&map.get(&1).unwrap(), &next));
}

#[derive(Default)]
struct Touchy {
    hash_panics: AtomicBool,
    eq_panics: AtomicBool,
}

impl Hash for Touchy {
    fn hash<H: Hasher>(&self, _: &mut H) {
        assert!(!self.hash_panics.load(SeqCst), "in Hash");
    }
}

impl PartialEq for Touchy {
    fn eq(&self, _: &Self) -> bool {
        assert!(!self.eq_panics.load(SeqCst), "in Eq");
        true
    }
}

impl Eq for Touchy {}

/// A callback panics
#[test]
fn panic_in_hash_or_eq_reaches_the_caller_and_never_a_death() {
    let (set, [member, equal]) = (WeakSet::new(), [(); 2].map(|()| slotted(Touchy::default())));
    set.insert(&member);
    member.eq_panics.store(true, SeqCst);
    assert_eq!(panic_message(|| set.insert(&equal)), "in Eq");
    member.hash_panics.store(true, SeqCst);
    assert_eq!(panic_message(|| set.remove(&member)), "in Hash");
    assert_eq!((set.len(), weakref_count(&equal)), (1, 0));

    assert!(unraisable_during(|| drop(member)).is_empty());
    assert!(set.is_empty() && set.insert(&equal));
}

/// A callback panics
#[test]
fn panic_in_a_destructor_leaves_the_map_working() {
    let (map, log, key) = (WeakKeyMap::new(), Log::new(), slotted(0_usize));
    map.insert(&key, OnDrop::new(|| panic!("in a value's Drop")));
    let _watching = Ref::with_callback(&key, log.callback("callback"));
    assert_eq!(unraisable_during(|| drop(key)), ["in a value's Drop"]);
    assert_eq!((log.take(), map.len()), (vec!["callback"], 0));

    #[weakrefable]
    struct Faulty {
        _on_drop: OnDrop,
    }

    let map = WeakValueMap::new();
    let faulty =
        weakref_core::new!(Faulty { _on_drop: OnDrop::new(|| panic!("in the object's Drop")) });
    map.insert(1, &faulty);
    assert_eq!(panic_message(|| drop(faulty)), "in the object's Drop");
    assert!(map.is_empty());
}

/// The callback runs on another thread
#[test]
fn callback_that_is_not_sync_runs_once_on_the_dropping_thread() {
    let (object, log, not_sync) = (slotted(()), Log::new(), Cell::new(7));
    let seen = log.clone();
    let _watching =
        Ref::with_callback(&object, move |_| seen.push((thread::current().id(), not_sync.get())));
    let dropper = thread::spawn(move || drop(object));
    let id = dropper.thread().id();
    dropper.join().unwrap();
    assert_eq!(log.take(), [(id, 7)]);
}

/// Async cleanup has no runtime
#[test]
fn callback_needs_no_runtime() {
    within_time_limit(|| {
        let (sender, mut deaths) = tokio::sync::mpsc::unbounded_channel();
        let objects = ["in a task", "on a thread", "at shutdown", "afterwards"].map(slotted);
        let _watching = objects.each_ref().map(|object| {
            let (sender, place) = (sender.clone(), ***object);
            Ref::with_callback(object, move |_| sender.send(place).unwrap())
        });
        let [in_task, on_thread, at_shutdown, afterwards] = objects;

        let runtime = Builder::new_multi_thread().worker_threads(1).build().unwrap();
        runtime.block_on(runtime.spawn(async move { drop(in_task) })).unwrap();
        thread::spawn(move || drop(on_thread)).join().unwrap();
        runtime.spawn(async move {
            let _held = at_shutdown;
            std::future::pending::<()>().await;
        });
        drop(runtime);
        drop(afterwards);
        let heard: Vec<_> = std::iter::from_fn(|| deaths.try_recv().ok()).collect();
        assert_eq!(heard, ["in a task", "on a thread", "at shutdown", "afterwards"]);
    });
}

/// Async cleanup has no runtime
#[test]
fn death_future_resolves_and_cancelling_frees_its_registration() {
    within_time_limit(|| {
        let (runtime, object) = (Builder::new_current_thread().build().unwrap(), slotted(()));
        let [cancelled, patient] = [(); 2].map(|()| runtime.spawn(dropped(&object)));
        runtime.block_on(tokio::task::yield_now());
        assert_eq!(weakref_count(&object), 2);
        cancelled.abort();
        assert!(runtime.block_on(cancelled).unwrap_err().is_cancelled());
        assert_eq!(weakref_count(&object), 1);
        thread::spawn(move || drop(object));
        runtime.block_on(patient).unwrap();
    });
}

/// The two methods have one body, so an optimised build may give them one address.
#[weakrefable]
#[derive(PartialEq, Eq, Hash)]
struct Button(u32);

impl Button {
    fn on_press(&self) -> u32 {
        self.0
    }

    fn on_release(&self) -> u32 {
        self.0
    }
}

/// Sets of weak methods
#[test]
#[allow(clippy::mutable_key_type, reason = "a weak method keeps its hash")]
fn weak_methods_stay_distinct_in_a_set_and_leave_after_death() {
    let button = weakref_core::new!(Button(7));
    let press = WeakMethod::new(&button, Button::on_press);
    let release = WeakMethod::new(&button, Button::on_release);
    let mut handlers = HashSet::from([press.clone(), release.clone()]);
    assert!(!handlers.insert(WeakMethod::new(&button, Button::on_press)));
    assert!(handlers.iter().map(|handler| handler.call(())).eq([Ok(7), Ok(7)]));

    drop(button);
    assert!(handlers.iter().all(|handler| handler.call(()) == Err(ReferenceError)));
    assert!(handlers.remove(&press) && handlers.remove(&release));
}

/// Sets of weak methods
#[test]
fn subscription_goes_with_its_receiver() {
    let (signal, button) = (Signal::<mpsc::Sender<u32>>::new(), weakref_core::new!(Button(7)));
    let subscription =
        signal.subscribe(&button, |button, reply| reply.send(button.on_press()).unwrap());
    let (reply, replies) = mpsc::channel();
    signal.emit(&reply);
    drop(button);
    signal.emit(&reply);
    assert!(replies.try_iter().eq([7]));
    assert!(signal.is_empty() && !signal.unsubscribe(subscription));
}

/// The referent dies during a proxy call
#[test]
fn referent_outlives_the_call_that_drops_its_last_handle() {
    #[weakrefable]
    #[derive(Debug)]
    struct Window {
        _on_drop: OnDrop,
    }

    #[weakref_core::proxied]
    impl Window {
        fn close(&self, owner: &Mutex<Option<Arc<Window>>>, drops: &Counter) -> usize {
            owner.lock().unwrap().take();
            drops.get()
        }
    }

    let drops = Counter::new();
    let window = weakref_core::new!(Window { _on_drop: drops.on_drop() });
    let proxy = Proxy::new(&window);
    assert!(Arc::ptr_eq(&proxy.upgrade().unwrap(), &window));
    let owner = Mutex::new(Some(window));
    assert_eq!(proxy.close(&owner, &drops), Ok(0));
    assert_eq!((drops.get(), proxy.close(&owner, &drops)), (1, Err(ReferenceError)));
    assert!(format!("{proxy:?}").contains("dead"));
}
