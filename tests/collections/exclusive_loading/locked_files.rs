//! A value that locks a file is never opened while the last one is closing.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use tempfile::NamedTempFile;
use weakref_collections::WeakValueMap;
use weakref_core::{Slotted, Weakrefable, dropped, weakrefable};

use crate::support::{
    Counter, Gate, Hashing, OnDrop, finish, poll_once, race, tries, within_time_limit,
};

/// The fields drop in order, so the file is still locked during `before_closing`.
#[weakrefable]
struct Store {
    _before_closing: Option<OnDrop>,
    _file: File,
}

type Opened = Result<Arc<dyn Weakrefable>, TryLockError>;
type Stores = WeakValueMap<&'static str, dyn Weakrefable, Hashing>;

/// Each way to give a type a slot, with no option.
const OPENERS: [fn(&Path, Option<OnDrop>) -> Opened; 2] =
    [open, |path, before_closing| Ok(Arc::new(Slotted::new((before_closing, lock(path)?))))];

#[allow(clippy::incompatible_msrv, reason = "only the libraries build on older compilers")]
fn lock(path: &Path) -> Result<File, TryLockError> {
    let file = File::open(path).unwrap();
    file.try_lock().map(|()| file)
}

fn open(path: &Path, before_closing: Option<OnDrop>) -> Opened {
    Ok(weakref_core::new!(Store { _before_closing: before_closing, _file: lock(path)? }))
}

fn exclusive_stores() -> Stores {
    Stores::with_hasher(Hashing::Constant).with_exclusive_loading()
}

#[test]
fn racing_threads_never_find_the_file_locked() {
    for open in OPENERS {
        within_time_limit(move || {
            let (file, stores) = (NamedTempFile::new().unwrap(), exclusive_stores());
            let (opened, found_locked, times) = (Counter::new(), Counter::new(), tries(2_000));
            let reopen = || {
                while opened.get() < times {
                    let store = stores.try_get_or_insert_with("store", || {
                        opened.bump();
                        open(file.path(), None)
                    });
                    if store.is_err() {
                        found_locked.bump();
                    }
                }
            };
            race(|| race(reopen, reopen), || race(reopen, reopen));
            assert_eq!(found_locked.get(), 0);
        });
    }
}

#[test]
fn file_is_unlocked_by_the_time_that_dropped_says_so() {
    for open in OPENERS {
        within_time_limit(move || {
            let (file, gate) = (NamedTempFile::new().unwrap(), Gate::new());
            let store = open(file.path(), Some(gate.on_drop())).unwrap();
            let closed = dropped(&store);
            let reopen = || {
                gate.while_paused(|| assert!(!closed.wait_timeout(Duration::ZERO)));
                closed.wait();
                assert!(open(file.path(), None).is_ok());
            };
            race(reopen, || drop(store));
        });
    }
}

/// Runs `work` while another thread is destroying the value of "store", its file still locked.
fn while_closing<R>(stores: &Stores, path: &Path, work: impl FnOnce() -> R) -> R {
    let gate = Gate::new();
    let store = stores.try_get_or_insert_with("store", || open(path, Some(gate.on_drop())));
    race(|| gate.while_paused(work), || drop(store)).0
}

#[test]
fn plain_load_does_find_the_file_locked() {
    within_time_limit(|| {
        let (file, stores) =
            (NamedTempFile::new().unwrap(), Stores::with_hasher(Hashing::Constant));
        let reopened = while_closing(&stores, file.path(), || {
            stores.try_get_or_insert_with("store", || open(file.path(), None))
        });
        assert!(matches!(reopened, Err(TryLockError::WouldBlock)));
    });
}

#[test]
fn task_waits_until_the_old_value_is_destroyed() {
    within_time_limit(|| {
        let (file, stores) = (NamedTempFile::new().unwrap(), exclusive_stores());
        let mut reopen =
            pin!(stores.try_get_or_insert_async("store", async { open(file.path(), None) }));
        while_closing(&stores, file.path(), || assert!(poll_once(reopen.as_mut()).is_pending()));
        assert!(finish(reopen).is_ok());
    });
}

#[test]
fn load_of_a_colliding_key_does_not_end_the_wait() {
    within_time_limit(|| {
        let [file, other] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let stores = exclusive_stores();
        let mut reopen =
            pin!(stores.try_get_or_insert_async("store", async { open(file.path(), None) }));
        while_closing(&stores, file.path(), || {
            let other = stores.try_get_or_insert_with("other", || open(other.path(), None));
            stores.insert("alias", &other.unwrap());
            assert!(poll_once(reopen.as_mut()).is_pending());
        });
        assert!(finish(reopen).is_ok());
    });
}
