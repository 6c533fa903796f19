use std::fs::{File, TryLockError};
use std::path::Path;
use std::pin::pin;
use std::sync::Arc;

use tempfile::NamedTempFile;
use weakref_collections::{WeakIdentityMap, WeakValueMap};
use weakref_core::{Slotted, defer_deaths, finalize, weakrefable};

use crate::slotted;
use crate::support::{
    Counter, Gate, Hashing, OnDrop, finish, poll_once, race, scaled, within_time_limit,
};

/// The fields drop in order, so the file is still locked during `before_closing`.
#[weakrefable(last)]
struct Store {
    _before_closing: Option<OnDrop>,
    _file: File,
}

type Stores = WeakValueMap<&'static str, Store, Hashing>;

#[allow(clippy::incompatible_msrv, reason = "only the libraries build on older compilers")]
fn open(path: &Path, before_closing: Option<OnDrop>) -> Result<Arc<Store>, TryLockError> {
    let file = File::open(path).unwrap();
    file.try_lock()?;
    Ok(weakref_core::new!(Store { _before_closing: before_closing, _file: file }))
}

fn exclusive_stores() -> Stores {
    Stores::with_hasher(Hashing::Constant).with_exclusive_loading()
}

#[test]
fn racing_threads_never_find_the_file_locked() {
    within_time_limit(|| {
        let (file, stores) = (NamedTempFile::new().unwrap(), exclusive_stores());
        let (opened, found_locked) = (Counter::new(), Counter::new());
        let times = scaled(100_000);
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
        race(reopen, reopen);
        assert_eq!(found_locked.get(), 0);
    });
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

#[test]
fn value_that_left_its_arc_is_waited_for() {
    let map = WeakValueMap::new().with_exclusive_loading();
    let moved = Arc::into_inner(map.get_or_insert_with(1, || slotted("old")));
    let mut reload = pin!(map.get_or_insert_async(1, async { slotted("new") }));
    assert!(poll_once(reload.as_mut()).is_pending());
    drop(moved);
    assert_eq!(**finish(reload), "new");
}

#[test]
fn load_does_not_wait_for_a_death_that_its_own_thread_has_deferred() {
    within_time_limit(|| {
        let map = WeakValueMap::new().with_exclusive_loading();
        let new = defer_deaths(|| {
            map.get_or_insert_with(1, || slotted("old"));
            map.get_or_insert_with(1, || slotted("new"))
        });
        assert_eq!((**new, map.len()), ("new", 1));
    });
}

/// An exclusive map, its value for key 1, and a function that reloads that key and counts.
fn reloadable(reloads: &Counter) -> (Arc<Slotted<()>>, impl Fn() + Clone + Send + Sync + use<>) {
    let (map, reloads) = (Arc::new(WeakValueMap::new().with_exclusive_loading()), reloads.clone());
    let value = map.get_or_insert_with(1, || slotted(()));
    let reload = move || {
        map.get_or_insert_with(1, || {
            reloads.bump();
            slotted(())
        });
    };
    (value, reload)
}

#[test]
fn old_values_callback_may_reload_its_key() {
    within_time_limit(|| {
        let reloads = Counter::new();
        let (value, reload) = reloadable(&reloads);
        finalize(&value, reload);
        drop(value);
        assert_eq!(reloads.get(), 1);
    });
}

#[test]
fn old_values_entry_in_another_map_may_reload_its_key() {
    within_time_limit(|| {
        // An object's entries go in no set order, so only some of these come before the reloaded one.
        for _ in 0..8 {
            let reloads = Counter::new();
            let (value, reload) = reloadable(&reloads);
            let others = [(); 8].map(|()| WeakIdentityMap::new());
            for other in &others {
                other.insert(&value, OnDrop::new(reload.clone()));
            }
            drop(value);
            assert_eq!(reloads.get(), others.len());
        }
    });
}
