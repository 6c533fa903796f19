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

use super::object;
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

/// The compiler forgets a task's lifetimes, so `dyn` and `&'static` are where it fails to prove `Send`.
#[tokio::test]
async fn loads_of_trait_objects_under_static_keys_are_send() {
    macro_rules! check {
        ($by_str:expr, $by_string:expr) => {
            let task = spawn(async {
                let (by_str, by_string) = ($by_str, $by_string);
                let load = async || {
                    yield_now().await;
                    Ok::<_, &'static str>(plugin())
                };
                let _kept = [
                    by_str.get_or_insert_async("a", async { load().await.unwrap() }).await,
                    by_str.try_get_or_insert_async("b", load()).await.unwrap(),
                    by_str.try_get_or_insert_shared_async("c", load()).await.unwrap(),
                    by_string.get_or_insert_async_by("d", async { plugin() }).await,
                    by_string.try_get_or_insert_async_by("e", load()).await.unwrap(),
                ];
                by_str.len() + by_string.len()
            });
            assert_eq!(task.await.unwrap(), 5);
        };
    }
    check!(WeakValueMap::<&str, dyn Plugin>::new(), WeakValueMap::<String, dyn Plugin>::new());
    check!(SoftCache::<&str, dyn Plugin>::new(9), SoftCache::<String, dyn Plugin>::new(9));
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

#[tokio::test]
async fn iterators_over_trait_objects_are_send() {
    macro_rules! count {
        ($($items:expr),*) => {{
            let mut count = 0;
            $(for _item in $items {
                yield_now().await;
                count += 1;
            })*
            count
        }};
    }
    let task = spawn(async {
        let plugin = plugin();
        let by_value = WeakValueMap::<&'static str, dyn Plugin>::from([("key", &plugin)]);
        let by_key = WeakIdentityMap::<dyn Plugin, &'static str>::from([(&plugin, "value")]);
        let (set, cache) = (WeakIdentitySet::<dyn Plugin>::from([&plugin]), SoftCache::new(1));
        cache.insert("key", &plugin);
        [
            count!(&by_value, by_value.keys(), by_value.value_refs(), by_value.drain()),
            count!(&by_key, by_key.values(), by_key.key_refs(), by_key),
            count!(&set, set.drain(), &cache, cache.iter()),
        ]
    });
    assert_eq!(task.await.unwrap(), [4; 3]);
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

#[tokio::test]
async fn extract_if_over_trait_objects_can_be_kept_across_an_await() {
    let plugin: Arc<dyn Plugin> = Arc::new(Slotted::new(0));
    macro_rules! check {
        ($new:expr, $item:expr, $test:expr) => {
            let collection = $new;
            collection.extend([$item]);
            let task = tokio::spawn(async move {
                let mut count = 0;
                for _item in collection.extract_if($test) {
                    yield_now().await;
                    count += 1;
                }
                count
            });
            assert_eq!(task.await.unwrap(), 1);
        };
    }
    check!(WeakValueMap::<u8, dyn Plugin>::new(), (0, &plugin), |_, _| true);
    check!(WeakValueMap::<&'static str, dyn Plugin>::new(), ("key", &plugin), |_, _| true);
    check!(SoftCache::<&'static str, dyn Plugin>::new(1), ("key", &plugin), |_, _| true);
    check!(swept::ValueMap::<u8, Arc<dyn Plugin>>::new(), (0, &plugin), |_, _| true);
    check!(WeakKeyMap::<dyn Plugin, &'static str>::new(), (&plugin, "value"), |_, _| true);
    check!(WeakIdentityMap::<dyn Plugin, u8>::new(), (&plugin, 0), |_, _| true);
    check!(WeakKeyValueMap::<dyn Plugin, dyn Plugin>::new(), (&plugin, &plugin), |_, _| true);
    check!(WeakSet::<dyn Plugin>::new(), &plugin, |_| true);
    check!(WeakIdentitySet::<dyn Plugin>::new(), &plugin, |_| true);
}

#[test]
fn iterator_may_move_to_another_thread() {
    let member = object(1);
    let set = WeakSet::<_>::from_iter([&member]);
    let members = set.iter();
    assert_eq!(thread::scope(|scope| scope.spawn(|| members.count()).join().unwrap()), 1);
}

// The rest is checked by compiling.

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
