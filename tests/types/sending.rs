//! The thread-safe collections in statics and in spawned tasks.

use std::cell::Cell;
use std::hash::{BuildHasherDefault, DefaultHasher, Hash};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, LazyLock};
use std::thread;

use tokio::spawn;
use tokio::task::yield_now;
use weakref_collections::*;
use weakref_core::{Slotted, Weakrefable};

use crate::support::OnDrop;

trait Plugin: Weakrefable {}

impl Plugin for Slotted<u8> {}

fn plugin() -> Arc<dyn Plugin> {
    Arc::new(Slotted::new(0))
}

type Fixed = BuildHasherDefault<DefaultHasher>;

#[test]
fn collections_live_in_statics() {
    type Name = Slotted<str>;
    static BY_VALUE: WeakValueMap<&str, Name, Fixed> = WeakValueMap::with_hasher(Fixed::new());
    static BY_KEY: WeakKeyMap<Name, &str, Fixed> = WeakKeyMap::with_hasher(Fixed::new());
    static PAIRS: WeakKeyValueMap<Name, Name, Fixed> = WeakKeyValueMap::with_hasher(Fixed::new());
    static SET: WeakIdentitySet<Name, Fixed> = WeakIdentitySet::with_hasher(Fixed::new());
    static SIGNAL: Signal<str> = Signal::new();
    static LAZY: LazyLock<WeakSet<Name>> = LazyLock::new(WeakSet::new);
    static CACHE: LazyLock<SoftCache<u8, Name>> = LazyLock::new(|| SoftCache::new(0));

    let name = CACHE.get_or_insert_with(1, || LAZY.intern(Slotted::new_str("name")));
    BY_VALUE.insert("name", &name);
    BY_KEY.insert(&name, "name");
    PAIRS.insert(&name, &name);
    SET.insert(&name);
    SIGNAL.subscribe(&name, |_, _| ());
    let lengths = || {
        [
            BY_VALUE.len(),
            BY_KEY.len(),
            PAIRS.len(),
            SET.len(),
            SIGNAL.len(),
            LAZY.len(),
            CACHE.len(),
        ]
    };
    assert_eq!(lengths(), [1; 7]);
    thread::spawn(move || drop(name)).join().unwrap();
    assert_eq!(lengths(), [0; 7]);
}

#[tokio::test]
async fn generic_loads_are_send_with_no_further_bounds() {
    async fn load<K, V>(key: K, value: Arc<V>) -> Arc<V>
    where
        K: Hash + Eq + Clone + Send + Sync + 'static,
        V: Weakrefable + ?Sized,
    {
        let task = spawn(async move {
            let (map, cache) = (WeakValueMap::new(), SoftCache::new(1));
            let inner = cache.get_or_insert_async(key.clone(), async { value });
            map.get_or_insert_async(key, inner).await
        });
        task.await.unwrap()
    }

    let plugin = plugin();
    assert!(Arc::ptr_eq(&load("key", Arc::clone(&plugin)).await, &plugin));
}

impl PartialEq for dyn Plugin {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::addr_eq(self, other)
    }
}

impl Eq for dyn Plugin {}

impl std::hash::Hash for dyn Plugin {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

#[test]
fn iterator_may_move_to_another_thread() {
    let member = Slotted::new_str("member");
    let set = WeakSet::<_>::from_iter([&member]);
    let members = set.iter();
    assert_eq!(thread::scope(|scope| scope.spawn(|| members.count()).join().unwrap()), 1);
}

// The rest is checked by compiling.

/// The compiler forgets a task's lifetimes, so `dyn` and `&'static` are where it fails to prove `Send`.
fn _loads_of_trait_objects_under_static_keys_are_send() {
    macro_rules! check {
        ($by_str:expr, $by_string:expr) => {
            spawn(async {
                let (by_str, by_string) = ($by_str, $by_string);
                let load = async || Ok::<_, &'static str>(plugin());
                let rows =
                    async |keys: Vec<&'static str>| Ok::<_, &'static str>([(keys[0], plugin())]);
                let _kept = [
                    by_str.get_or_insert_async("a", async { load().await.unwrap() }).await,
                    by_str.try_get_or_insert_async("b", load()).await.unwrap(),
                    by_str.try_get_or_insert_shared_async("c", load()).await.unwrap(),
                    by_string.get_or_insert_async_by("d", async { plugin() }).await,
                    by_string.try_get_or_insert_async_by("e", load()).await.unwrap(),
                ];
                by_str.try_get_or_insert_many_async(["f"], rows).await
            });
        };
    }
    check!(WeakValueMap::<&str, dyn Plugin>::new(), WeakValueMap::<String, dyn Plugin>::new());
    check!(SoftCache::<&str, dyn Plugin>::new(9), SoftCache::<String, dyn Plugin>::new(9));
}

fn _batch_that_borrows_its_keys_and_its_source_is_send<V: Weakrefable + ?Sized>(
    cache: Arc<SoftCache<String, V>>,
    source: Arc<V>,
    names: Vec<String>,
) {
    async fn query<V: ?Sized>(
        source: &Arc<V>,
        keys: Vec<String>,
    ) -> Result<Vec<(String, Arc<V>)>, ()> {
        Ok(keys.into_iter().map(|key| (key, Arc::clone(source))).collect())
    }

    spawn(async move {
        cache.try_get_or_insert_many_async(names.iter().cloned(), |keys| query(&source, keys)).await
    });
}

macro_rules! _await_each {
    ($($items:expr),*) => {$(
        for _item in $items {
            yield_now().await;
        }
    )*};
}

fn _iterators_over_trait_objects_are_send(
    by_value: WeakValueMap<&'static str, dyn Plugin>,
    by_key: WeakIdentityMap<dyn Plugin, &'static str>,
    set: WeakIdentitySet<dyn Plugin>,
    cache: SoftCache<&'static str, dyn Plugin>,
) {
    spawn(async move {
        _await_each!(&by_value, by_value.keys(), by_value.value_refs(), by_value.drain());
        _await_each!(&by_key, by_key.values(), by_key.key_refs(), by_key);
        _await_each!(&set, set.drain(), &cache, cache.iter());
    });
}

fn _extract_if_over_trait_objects_can_be_kept_across_an_await() {
    macro_rules! check {
        ($new:expr, $test:expr) => {
            let collection = $new;
            spawn(async move {
                _await_each!(collection.extract_if($test));
            });
        };
    }
    check!(WeakValueMap::<u8, dyn Plugin>::new(), |_, _| true);
    check!(WeakValueMap::<&'static str, dyn Plugin>::new(), |_, _| true);
    check!(SoftCache::<&'static str, dyn Plugin>::new(1), |_, _| true);
    check!(swept::ValueMap::<u8, Arc<dyn Plugin>>::new(), |_, _| true);
    check!(WeakKeyMap::<dyn Plugin, &'static str>::new(), |_, _| true);
    check!(WeakIdentityMap::<dyn Plugin, u8>::new(), |_, _| true);
    check!(WeakKeyValueMap::<dyn Plugin, dyn Plugin>::new(), |_, _| true);
    check!(WeakSet::<dyn Plugin>::new(), |_| true);
    check!(WeakIdentitySet::<dyn Plugin>::new(), |_| true);
}

fn _contents_need_no_bounds_for_a_collection_to_be_shareable<A: ?Sized, B, E: ?Sized + 'static>() {
    fn shareable<T: Send + Sync>() {}

    shareable::<(WeakValueMap<B, A>, WeakKeyMap<A, B>, WeakIdentityMap<A, B>)>();
    shareable::<(WeakKeyValueMap<A, A>, WeakSet<A>, WeakIdentitySet<A>)>();
    shareable::<(Signal<E>, Iter<'_, B>, IntoIter<B>)>();
}

fn _hasher_need_not_be_sync_for_a_collection_to_be_sent<K, V: Send + Sync>() {
    fn sendable<T: Send>() {}

    sendable::<(WeakValueMap<K, V, Cell<u8>>, SoftCache<K, V, Cell<u8>>)>();
    sendable::<(WeakKeyMap<K, V, Cell<u8>>, WeakSet<K, Cell<u8>>)>();
}

// `OnDrop` and `dyn Weakrefable` are not unwind safe themselves.
const _: () = {
    const fn shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    shareable::<WeakValueMap<String, dyn Weakrefable>>();
    shareable::<WeakKeyMap<Slotted<str>, OnDrop>>();
    shareable::<WeakIdentityMap<dyn Weakrefable, OnDrop>>();
    shareable::<WeakKeyValueMap<Slotted<str>, dyn Weakrefable>>();
    shareable::<WeakSet<Slotted<str>>>();
    shareable::<WeakIdentitySet<dyn Weakrefable>>();
    shareable::<SoftCache<String, dyn Weakrefable>>();
    shareable::<Signal<Cell<u8>>>();
};

fn _contents_cost_no_auto_trait<A: ?Sized, B, E: ?Sized + 'static>() {
    fn steady<T: Unpin + UnwindSafe + RefUnwindSafe>() {}
    fn movable<T: Unpin>() {}

    steady::<(WeakValueMap<B, A>, WeakKeyMap<A, B>, WeakIdentityMap<A, B>)>();
    steady::<(WeakKeyValueMap<A, A>, WeakSet<A>, WeakIdentitySet<A>, Signal<E>)>();
    movable::<(Iter<'_, B>, IntoIter<B>)>();
}

fn _only_the_values_decide_whether_it_is_shareable<K, V: ?Sized, Shared: Send + Sync + ?Sized>() {
    fn steady<T: Unpin + UnwindSafe + RefUnwindSafe>() {}
    fn shareable<T: Send + Sync>() {}

    steady::<SoftCache<K, V>>();
    shareable::<SoftCache<K, Shared>>();
}
