//! One lock for each key, for threads and for tasks. A key's lock exists only while someone holds
//! it or waits for it, so the table never needs cleaning.
//!
//! The rule is that whoever holds or awaits a lock must own **the `Arc` that the map watches**.
//! `the_obvious_way_is_wrong` shows what happens otherwise.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use tokio::sync::{Mutex as AsyncMutex, OwnedMutexGuard};
use tokio::task::{self, JoinSet};
use weakref_collections::WeakValueMap;
use weakref_core::Slotted;

#[derive(Default)]
struct BlockingLocks(WeakValueMap<String, Slotted<Mutex<()>>>);

impl BlockingLocks {
    /// Runs `work` while no other thread has `key`.
    fn with<R>(&self, key: &str, work: impl FnOnce() -> R) -> R {
        let lock = self.0.get_or_insert_with_by(key, Arc::default);
        // The guard borrows from `lock`, so the compiler sees to it that the entry outlives the guard.
        let _guard = lock.lock().unwrap_or_else(PoisonError::into_inner);
        work()
    }
}

/// An owned guard needs a mutex in an `Arc` of its own, which is not the one that the map watches.
type SharedMutex = Slotted<Arc<AsyncMutex<()>>>;

#[derive(Default)]
struct AsyncLocks(WeakValueMap<String, SharedMutex>);

/// Fields drop in order, so the mutex is unlocked before its entry can go.
struct KeyGuard {
    _guard: OwnedMutexGuard<()>,
    _entry: Arc<SharedMutex>,
}

impl AsyncLocks {
    /// Waits until no other task has `key`. The guard can be stored or sent to another task.
    async fn lock(&self, key: &str) -> KeyGuard {
        let entry = self.0.get_or_insert_with_by(key, Arc::default);
        let guard = Arc::clone(&**entry).lock_owned().await;
        KeyGuard { _guard: guard, _entry: entry }
    }
}

/// Returning tokio's guard alone compiles, but the guard owns only the inner `Arc`. The outer one is
/// dropped on return and takes the entry with it, so the next caller makes a second mutex.
async fn the_obvious_way_is_wrong() {
    let locks = WeakValueMap::<String, SharedMutex>::new();
    let lock = async |key: &str| {
        let entry = locks.get_or_insert_with_by(key, Arc::default);
        Arc::clone(&**entry).lock_owned().await
    };

    let _first = lock("alice").await;
    assert!(locks.is_empty());
    let _second = lock("alice").await;
    println!("with `lock_owned` alone, 2 callers hold one key at once");
}

/// Something that must have one user at a time, and panics if it has two.
struct Account {
    name: &'static str,
    in_use: AtomicBool,
}

impl Account {
    const fn new(name: &'static str) -> Self {
        Self { name, in_use: AtomicBool::new(false) }
    }

    fn enter(&self) {
        assert!(!self.in_use.swap(true, Relaxed), "two callers hold {}", self.name);
    }

    fn leave(&self) {
        self.in_use.store(false, Relaxed);
    }
}

static ACCOUNTS: [Account; 2] = [Account::new("alice"), Account::new("bob")];
const CALLERS: usize = 8;
const ROUNDS: usize = 200;

fn threads_take_turns() {
    let locks = BlockingLocks::default();
    thread::scope(|scope| {
        for _ in 0..CALLERS {
            scope.spawn(|| {
                for account in ACCOUNTS.iter().cycle().take(ROUNDS) {
                    locks.with(account.name, || {
                        account.enter();
                        thread::yield_now();
                        account.leave();
                    });
                }
            });
        }
    });
    assert!(locks.0.is_empty());
    println!("{CALLERS} threads took turns on {} keys, and left no lock behind", ACCOUNTS.len());
}

async fn tasks_take_turns() {
    let locks = Arc::new(AsyncLocks::default());
    let mut tasks = JoinSet::new();
    for _ in 0..CALLERS {
        let locks = Arc::clone(&locks);
        tasks.spawn(async move {
            for account in ACCOUNTS.iter().cycle().take(ROUNDS) {
                let _guard = locks.lock(account.name).await;
                account.enter();
                task::yield_now().await;
                account.leave();
            }
        });
    }
    tasks.join_all().await;
    assert!(locks.0.is_empty());
    println!("{CALLERS} tasks took turns on {} keys, and left no lock behind", ACCOUNTS.len());
}

fn main() -> std::io::Result<()> {
    threads_take_turns();
    let runtime = tokio::runtime::Runtime::new()?;
    runtime.block_on(tasks_take_turns());
    runtime.block_on(the_obvious_way_is_wrong());
    Ok(())
}
