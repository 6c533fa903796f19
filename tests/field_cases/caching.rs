//! What a cache built on the weak-value map can promise.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::net::Ipv4Addr;
use std::pin::pin;
use std::sync::{Arc, Barrier, Mutex};
use std::thread;
use std::time::Duration;

use tempfile::NamedTempFile;
use weakref_collections::WeakValueMap;
use weakref_core::{Slot, Slotted, Weakrefable, dropped, finalize, weakrefable};

use crate::support::{
    Counter, Gate, Log, OnDrop, panic_message, poll_once, race, within_time_limit,
};
use crate::{Map, slotted};

/// A strong cache of one value in front of a weak one, with the single bound that it needs.
struct OneSlotCache<V: ?Sized> {
    latest: Mutex<Option<Arc<V>>>,
    in_use: WeakValueMap<char, V>,
    loads: Counter,
}

impl<V: Weakrefable + ?Sized> OneSlotCache<V> {
    fn new() -> Self {
        Self { latest: Mutex::new(None), in_use: WeakValueMap::new(), loads: Counter::new() }
    }

    fn get(&self, key: char, load: impl FnOnce() -> Arc<V>) -> Arc<V> {
        let value = self.in_use.get_or_insert_with(key, || {
            self.loads.bump();
            load()
        });
        let evicted = self.latest.lock().unwrap().replace(Arc::clone(&value));
        drop(evicted);
        value
    }
}

#[track_caller]
fn assert_shares_what_is_in_use<V: Weakrefable + ?Sized>(load: fn() -> Arc<V>) {
    let cache = OneSlotCache::new();
    let a = cache.get('a', load);
    cache.get('b', load);
    assert!(Arc::ptr_eq(&cache.get('a', load), &a));
    assert_eq!(cache.loads.get(), 2);

    drop(a);
    cache.get('b', load);
    cache.get('a', load);
    assert_eq!(cache.loads.get(), 4);
}

/// A cache evicts what is still in use
#[test]
fn evicted_value_is_found_for_as_long_as_it_is_in_use() {
    #[weakrefable]
    struct Page;

    assert_shares_what_is_in_use(|| weakref_core::new!(Page));
}

/// Opt-in shuts out other people's types
#[test]
fn foreign_types_are_cached_through_the_wrapper() {
    assert_shares_what_is_in_use(|| slotted(String::from("text")));
    assert_shares_what_is_in_use(|| slotted(vec![1_u8]));
    assert_shares_what_is_in_use(|| Slotted::new_str("text"));
    assert_shares_what_is_in_use::<Slotted<dyn Display + Send + Sync>>(|| slotted(1));
    assert_shares_what_is_in_use(|| slotted(Ipv4Addr::LOCALHOST));
    assert_shares_what_is_in_use(|| slotted(serde_json::Map::new()));
}

/// Opt-in shuts out other people's types
#[test]
fn opting_in_costs_one_word() {
    assert_eq!(size_of::<Slot>(), size_of::<usize>());
    assert_eq!(size_of::<Slotted<String>>(), size_of::<String>() + size_of::<usize>());
}

/// Get-or-create: duplicate work, or a hang
#[test]
fn eight_threads_share_one_load_while_other_keys_proceed() {
    within_time_limit(|| {
        let (map, loads, gate) = (Map::new(), Counter::new(), Gate::new());
        let [hot, part, other] = [0, 1, 2];
        let start = Barrier::new(8);
        let get = || {
            start.wait();
            map.get_or_insert_with(hot, || {
                loads.bump();
                gate.pause();
                slotted(**map.get_or_insert_with(part, || slotted(1)) + 1)
            })
        };
        let values = thread::scope(|scope| {
            let threads = [(); 8].map(|()| scope.spawn(get));
            gate.while_paused(|| assert_eq!(**map.get_or_insert_with(other, || slotted(7)), 7));
            threads.map(|thread| thread.join().unwrap())
        });
        assert!(values.iter().all(|value| Arc::ptr_eq(value, &values[0])));
        assert_eq!((**values[0], loads.get()), (2, 1));
    });
}

/// Get-or-create: duplicate work, or a hang
#[test]
fn same_key_recursion_fails_clearly() {
    within_time_limit(|| {
        let map = Map::new();
        let recurse = || map.get_or_insert_with(1, || map.get_or_insert_with(1, || slotted(0)));
        assert!(panic_message(recurse).contains("a loader asked for its own key"));
    });
}

/// Get-or-create: duplicate work, or a hang
#[test]
fn callers_retry_in_turn_until_a_load_succeeds() {
    within_time_limit(|| {
        let (map, attempts) = (Map::new(), Counter::new());
        let get = || {
            map.try_get_or_insert_with(1, || {
                attempts.bump();
                match attempts.get() {
                    1 => panic!("first attempt"),
                    2 => Err("second attempt"),
                    attempt => Ok(slotted(attempt)),
                }
            })
        };
        let outcomes =
            thread::scope(|scope| [(); 8].map(|()| scope.spawn(get)).map(|thread| thread.join()));
        let values = outcomes.iter().flatten().flatten().map(|value| ***value);
        assert_eq!((values.collect::<Vec<_>>(), attempts.get()), (vec![3; 6], 3));
    });
}

#[weakrefable]
struct Store {
    _closing: Option<OnDrop>,
    _exclusive_token: Arc<()>,
}

/// "Dead" comes before "destroyed"
#[test]
fn plain_load_does_not_wait_for_the_destructor_but_dropped_does() {
    within_time_limit(|| {
        let (map, gate, token) = (WeakValueMap::new(), Gate::new(), Arc::new(()));
        let open =
            |_closing| weakref_core::new!(Store { _closing, _exclusive_token: token.clone() });
        let old = map.get_or_insert_with(1, || open(Some(gate.on_drop())));
        let destroyed = dropped(&old);
        let reopen = || {
            gate.while_paused(|| {
                let _new = map.get_or_insert_with(1, || open(None));
                assert_eq!(Arc::strong_count(&token), 3, "both are open");
                assert!(!destroyed.wait_timeout(Duration::ZERO));
            });
            destroyed.wait();
            assert_eq!(Arc::strong_count(&token), 1);
        };
        race(reopen, || drop(old));
    });
}

/// "Dead" comes before "destroyed"
#[test]
fn exclusive_load_waits_for_the_destructor() {
    within_time_limit(|| {
        let map = WeakValueMap::new().with_exclusive_loading();
        let (gate, token) = (Gate::new(), Arc::new(()));
        let open = |_closing| {
            assert_eq!(Arc::strong_count(&token), 1, "the store is still open");
            weakref_core::new!(Store { _closing, _exclusive_token: token.clone() })
        };
        let old = map.get_or_insert_with(1, || open(Some(gate.on_drop())));
        let reopen = || {
            gate.while_paused(|| {
                let load = pin!(map.get_or_insert_async(1, async { open(None) }));
                assert!(poll_once(load).is_pending());
            });
            map.get_or_insert_with(1, || open(None))
        };
        race(reopen, || drop(old));
    });
}

/// "Dead" comes before "destroyed"
#[test]
fn callbacks_follow_the_types_own_destructor_and_its_fields() {
    #[weakrefable]
    struct Connection {
        log: Log,
        _socket: OnDrop,
    }

    impl Drop for Connection {
        fn drop(&mut self) {
            self.log.push("destructor");
        }
    }

    let log = Log::new();
    let connection =
        weakref_core::new!(Connection { log: log.clone(), _socket: log.on_drop("field") });
    finalize(&connection, log.action("callback"));
    drop(connection);
    assert_eq!(log.take(), ["destructor", "field", "callback"]);
}

/// "Dead" comes before "destroyed"
#[test]
#[cfg_attr(target_os = "wasi", ignore = "there is no temporary directory")]
fn finalizer_reads_all_that_a_buffered_field_wrote() {
    #[weakrefable]
    struct Journal {
        _out: BufWriter<File>,
    }

    type Own = fn(BufWriter<File>) -> Arc<dyn Weakrefable>;
    let owners: [Own; 2] = [|_out| weakref_core::new!(Journal { _out }), |out| slotted(out)];
    for own in owners {
        let (file, log) = (NamedTempFile::new().unwrap(), Log::new());
        let (path, read) = (file.path().to_owned(), log.clone());
        let mut out = BufWriter::new(File::create(&path).unwrap());
        out.write_all(b"last words").unwrap();
        finalize(&own(out), move || read.push(fs::read_to_string(path).unwrap()));
        assert_eq!(log.take(), ["last words"]);
    }
}
