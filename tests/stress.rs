//! Eight threads at random on shared collections, refs and finalizers.
//!
//! `WEAKREF_STRESS_OPS` sets the number of operations. The default suits a debug build:
//!
//! ```text
//! WEAKREF_STRESS_OPS=10000000 cargo test --release --test stress -- --nocapture
//! ```

mod support;

use std::hash::{Hash, Hasher};
use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Barrier, Mutex, OnceLock, PoisonError};
use std::time::Duration;
use std::{env, mem, panic, process, thread};

use fastrand::Rng;
use support::{CountingAllocator, heap_use, scaled};
use weakref_collections::{
    Signal, SoftCache, WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet,
    WeakValueMap,
};
use weakref_core::{Finalizer, Ref, Slotted, defer_deaths, finalize, weakrefable, weakrefs};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

const THREADS: usize = 8;
/// Few, so that threads keep meeting on one key and one object.
const KEYS: u32 = 96;
const HELD_BY_EACH: usize = 8;
const CAPACITY: u64 = 16;

/// The tests take turns, so that neither makes a process-wide table grow at the other's expense.
static TURN: Mutex<()> = Mutex::new(());

static OPERATIONS: AtomicUsize = AtomicUsize::new(0);
static OBJECTS: Ledger = Ledger::new();
/// Callbacks that nobody cancels, so that each must run.
static SURE_CALLBACKS: Ledger = Ledger::new();
/// Finalizers, each of which must run or be detached.
static FINALIZERS: Ledger = Ledger::new();
/// Entries of the map that has a listener, and its notices.
static ENTRIES: Ledger = Ledger::new();
/// Owned halves and captures.
static TOKENS: Ledger = Ledger::new();

/// Counts things begun and ended.
struct Ledger([AtomicUsize; 2]);

impl Ledger {
    const fn new() -> Self {
        Self([const { AtomicUsize::new(0) }; 2])
    }

    fn open(&self) {
        self.0[0].fetch_add(1, Relaxed);
    }

    fn close(&self) {
        self.0[1].fetch_add(1, Relaxed);
    }

    #[track_caller]
    fn assert_balanced(&self, name: &str) {
        let [opened, closed] = self.0.each_ref().map(|count| count.load(Relaxed));
        println!("{opened} {name}");
        assert_eq!(opened, closed, "{name}");
    }
}

struct Token;

impl Token {
    fn new() -> Self {
        TOKENS.open();
        Self
    }
}

impl Clone for Token {
    fn clone(&self) -> Self {
        Self::new()
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        TOKENS.close();
    }
}

#[weakrefable]
struct Object {
    key: u32,
}

fn new_object(key: u32) -> Arc<Object> {
    OBJECTS.open();
    weakref_core::new!(Object { key })
}

impl Drop for Object {
    fn drop(&mut self) {
        OBJECTS.close();
    }
}

impl Hash for Object {
    /// Keys collide in fours.
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.key / 4).hash(state);
    }
}

impl PartialEq for Object {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Object {}

struct Shared {
    by_value: WeakValueMap<u32, Object>,
    /// Only ever loaded, so it never has two live objects for a key.
    exclusive: WeakValueMap<u32, Object>,
    by_key: WeakKeyMap<Object, Token>,
    /// Values own objects with higher keys, so deaths cascade and there is no cycle.
    owners: WeakIdentityMap<Object, Arc<Object>>,
    pairs: WeakKeyValueMap<Object, Object>,
    set: WeakSet<Object>,
    signal: Signal<u32>,
    /// One counts its values, and one weighs them.
    caches: [SoftCache<u32, Object>; 2],
}

impl Shared {
    fn new() -> Self {
        Self {
            by_value: WeakValueMap::new(),
            exclusive: WeakValueMap::new().with_exclusive_loading(),
            by_key: WeakKeyMap::new().with_listener(|_, _| ENTRIES.close()),
            owners: WeakIdentityMap::new(),
            pairs: WeakKeyValueMap::new(),
            set: WeakSet::new(),
            signal: Signal::new(),
            caches: [
                SoftCache::new(CAPACITY),
                SoftCache::new(CAPACITY).with_weigher(|object: &Object| u64::from(object.key % 4)),
            ],
        }
    }

    fn assert_empties(&self) {
        for cache in &self.caches {
            // Key by key, so that a value which is held under no key would stay.
            (0..KEYS).for_each(|key| drop(cache.remove(&key)));
            assert_eq!((cache.len(), cache.weight()), (0, 0));
        }
        let maps =
            [self.by_value.len(), self.exclusive.len(), self.by_key.len(), self.owners.len()];
        let others = [self.pairs.len(), self.set.len(), self.signal.len()];
        assert_eq!((maps, others), ([0; 4], [0; 3]));
    }
}

struct Worker {
    shared: Arc<Shared>,
    random: Rng,
    held: [Arc<Object>; HELD_BY_EACH],
    cancellable: Option<Ref<Object>>,
    finalizer: Option<Finalizer<Object>>,
    /// Dropped and made anew while its members die on other threads.
    own_set: WeakIdentitySet<Object>,
}

impl Worker {
    fn new(shared: Arc<Shared>, seed: u64) -> Self {
        let (random, held) = (Rng::with_seed(seed), [0; HELD_BY_EACH].map(new_object));
        let own_set = WeakIdentitySet::new();
        Self { shared, random, held, cancellable: None, finalizer: None, own_set }
    }

    fn some_held(&mut self) -> Arc<Object> {
        Arc::clone(&self.held[self.random.usize(..HELD_BY_EACH)])
    }

    fn operate(&mut self) {
        match self.random.u8(..100) {
            0..40 => self.acquire(),
            40..68 => self.edit(),
            68..75 => self.invalidate(),
            75..97 => self.watch(),
            97..99 => defer_deaths(|| (0..3).for_each(|_| self.edit())),
            _ => self.sweep(),
        }
    }

    /// Takes an object from a collection, in place of one that this thread may be the last to hold.
    fn acquire(&mut self) {
        let (key, shared) = (self.random.u32(..KEYS), &*self.shared);
        let load = || new_object(key);
        let keys = [key, self.random.u32(..KEYS), self.random.u32(..KEYS)];
        let load_all = |keys: Vec<u32>| Ok(keys.into_iter().map(|key| (key, new_object(key))));
        let first_of = |found: Result<Vec<Option<_>>, ()>| found.unwrap().swap_remove(0).unwrap();
        let object = match self.random.u8(..10) {
            0 | 1 => shared.by_value.get_or_insert_with(key, load),
            2 => shared.by_value.get(&key).unwrap_or_else(load),
            3 => shared.caches[self.random.usize(..2)].get_or_insert_with(key, load),
            4 => shared.set.intern(load()),
            5 => {
                shared.by_value.try_get_or_insert_with(key, || Err(())).unwrap_or_else(|()| load())
            }
            6 => shared.by_value.try_reload(key, || Ok::<_, ()>(load())).unwrap(),
            7 => first_of(shared.by_value.try_get_or_insert_many(keys, load_all)),
            8 => first_of(
                shared.caches[self.random.usize(..2)].try_get_or_insert_many(keys, load_all),
            ),
            _ => {
                let object = shared.exclusive.get_or_insert_with(key, load);
                assert!(Arc::ptr_eq(&shared.exclusive.get(&key).unwrap(), &object));
                object
            }
        };
        assert_eq!(object.key, key);
        self.held[self.random.usize(..HELD_BY_EACH)] = object;
    }

    fn edit(&mut self) {
        let (object, other) = (self.some_held(), self.some_held());
        let shared = &*self.shared;
        match self.random.u8(..14) {
            0 => drop(shared.by_value.insert(object.key, &object)),
            1 => drop(shared.by_value.remove(&object.key)),
            2 | 3 => {
                ENTRIES.open();
                shared.by_key.replace(&object, Token::new());
            }
            4 => drop(shared.by_key.remove(&object)),
            5 => drop(shared.by_key.with_mut(&object, |token| mem::replace(token, Token::new()))),
            6 if object.key < other.key => drop(shared.owners.insert(&object, other)),
            7 => drop(shared.pairs.replace(&object, &other)),
            8 => drop(shared.pairs.get_or_insert_with(&object, || other)),
            9 => _ = shared.set.remove(&object),
            10 => drop(shared.caches[self.random.usize(..2)].insert(object.key, &object)),
            11 => _ = self.own_set.insert(&object),
            _ => self.held[self.random.usize(..HELD_BY_EACH)] = new_object(other.key),
        }
    }

    fn invalidate(&mut self) {
        let (object, key) = (self.some_held(), self.random.u32(..KEYS));
        let shared = &*self.shared;
        let (cache, is_ours) =
            (&shared.caches[self.random.usize(..2)], |found: &_| Arc::ptr_eq(found, &object));
        match self.random.u8(..7) {
            0 => drop(shared.by_value.invalidate(&key)),
            1 => assert!(shared.by_value.remove_if(&object.key, is_ours).iter().all(is_ours)),
            2 => drop(shared.by_key.invalidate(&object)),
            3 => drop(shared.by_key.remove_if(&object, |_| true)),
            4 => drop(shared.pairs.invalidate(&object)),
            5 => drop(cache.invalidate(&key)),
            _ => assert!(cache.remove_if(&object.key, is_ours).iter().all(is_ours)),
        }
        assert!(cache.weight() <= CAPACITY);
    }

    fn watch(&mut self) {
        let (object, token) = (self.some_held(), Token::new());
        match self.random.u8(..6) {
            0 => {
                SURE_CALLBACKS.open();
                let (shared, key) = (Arc::downgrade(&self.shared), object.key);
                // The callback owns its own ref until it has run.
                let kept = Arc::new(OnceLock::new());
                let own = Arc::clone(&kept);
                let sure = Ref::with_callback(&object, move |_| {
                    drop(own);
                    SURE_CALLBACKS.close();
                    drop(shared.upgrade().unwrap().by_value.get(&key));
                });
                kept.set(sure).unwrap();
            }
            1 => self.cancellable = Some(Ref::with_callback(&object, move |_| drop(token))),
            2 | 3 => {
                FINALIZERS.open();
                match self.finalizer.replace(finalize(&object, || FINALIZERS.close())) {
                    Some(older) if self.random.bool() => _ = older.call(),
                    Some(older) if self.random.bool() => {
                        _ = older.detach().map(|_| FINALIZERS.close())
                    }
                    _ => {}
                }
            }
            4 => {
                let signal = &self.shared.signal;
                let subscription = signal.subscribe(&object, move |_, _| _ = &token);
                assert!(self.random.bool() || signal.unsubscribe(subscription));
            }
            _ => {
                let plain = Ref::new(&object);
                assert!(plain.ptr_eq(&Ref::new(&object)) && !weakrefs(&object).is_empty());
            }
        }
    }

    fn sweep(&mut self) {
        let shared = &*self.shared;
        let cache = &shared.caches[self.random.usize(..2)];
        match self.random.u8(..12) {
            0 => assert!(shared.by_value.iter().all(|(key, value)| key == value.key)),
            1 => shared.by_key.retain(|key, _| key.key % 2 == 0),
            2 => shared.pairs.clear(),
            3 => drop(shared.owners.pop()),
            4 | 5 => _ = shared.signal.emit(&0),
            6 => shared.by_value.invalidate_all(),
            7 => cache.invalidate_all(),
            8 => cache.retain(|key, value| *key == value.key && key % 2 == 0),
            9 => cache.set_capacity(self.random.u64(..=CAPACITY)),
            _ => self.own_set = WeakIdentitySet::new(),
        }
    }
}

/// What the threads of one run have in common.
struct Run {
    meeting: Barrier,
    shared: Mutex<Option<Arc<Shared>>>,
}

impl Run {
    /// One thread's part of a round, which begins and ends with nothing alive.
    fn round(&self, seed: u64, operations: usize) {
        if self.meeting.wait().is_leader() {
            *self.shared.lock().unwrap() = Some(Arc::new(Shared::new()));
        }
        self.meeting.wait();
        let mut worker = Worker::new(self.shared.lock().unwrap().clone().unwrap(), seed);
        for _ in 0..operations {
            worker.operate();
            OPERATIONS.fetch_add(1, Relaxed);
        }
        drop(worker);
        if self.meeting.wait().is_leader() {
            self.shared.lock().unwrap().take().unwrap().assert_empties();
        }
        self.meeting.wait();
    }

    /// Brings what is never freed to a known size: the table of shard ids, this thread's part of
    /// the exit registry, and arc-swap's record of this thread.
    fn settle(&self) {
        let objects: Vec<_> = (0..1_000).map(|number| Arc::new(Slotted::new(number))).collect();
        let sets = [(); 4].map(|()| WeakSet::<_>::from_iter(&objects));
        let signal = Signal::new();
        signal.subscribe(&objects[0], |_, ()| ());
        signal.emit(&());
        for object in &objects {
            finalize(object, || ());
        }
        self.meeting.wait();
        drop((sets, objects));
        self.meeting.wait();
    }
}

/// Ends the process if no operation completes for a minute, however long the run is.
fn watchdog() -> mpsc::Sender<()> {
    let (running, finished) = mpsc::channel();
    thread::spawn(move || {
        let mut last_seen = 0;
        while finished.recv_timeout(Duration::from_secs(60)) == Err(RecvTimeoutError::Timeout) {
            if mem::replace(&mut last_seen, OPERATIONS.load(Relaxed)) == last_seen {
                fail(&format!("stuck after {last_seen} operations"));
            }
        }
    });
    running
}

/// A panic would leave the other threads waiting at the barrier.
fn fail(reason: &str) -> ! {
    let _ = writeln!(io::stderr(), "stress: {reason}");
    process::abort()
}

#[test]
fn mixed_operations_lose_no_callback_and_no_memory() {
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let operations = env::var("WEAKREF_STRESS_OPS")
        .map_or(scaled(100_000), |count| count.parse().expect("WEAKREF_STRESS_OPS is a number"));
    let _running = watchdog();
    let default_hook = panic::take_hook();
    panic::set_hook(Box::new(|panic| fail(&panic.to_string())));

    let run = &Run { meeting: Barrier::new(THREADS), shared: Mutex::new(None) };
    let work = |seed| {
        run.settle();
        let ((), used) = heap_use(|| {
            run.round(seed, operations.div_ceil(THREADS));
            run.settle();
        });
        used.bytes
    };
    let bytes_left: isize = thread::scope(|scope| {
        let threads: Vec<_> =
            (0..THREADS as u64).map(|seed| scope.spawn(move || work(seed))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).sum()
    });
    panic::set_hook(default_hook);

    println!("{} operations", OPERATIONS.load(Relaxed));
    OBJECTS.assert_balanced("objects");
    SURE_CALLBACKS.assert_balanced("callbacks that must run");
    FINALIZERS.assert_balanced("finalizers");
    ENTRIES.assert_balanced("entries with a listener");
    TOKENS.assert_balanced("owned values and captures");
    assert_eq!(bytes_left, 0);
}

#[test]
fn making_and_dropping_collections_keeps_memory_flat() {
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let survivor = Arc::new(Slotted::new(0));
    let [_, used] = [10, scaled(20_000)].map(|collections| {
        let ((), used) = heap_use(|| {
            for _ in 0..collections {
                let (map, signal) = (WeakValueMap::new(), Signal::<()>::new());
                signal.subscribe(&survivor, |_, _| ());
                map.insert(0, &survivor);
                // This one cannot be reached, so it holds on to an id after the map has gone.
                let moved = Arc::into_inner(map.get_or_insert(1, &Arc::new(Slotted::new(1))));
                drop((map, moved));
            }
        });
        used
    });
    assert_eq!(used.bytes, 0);
}
