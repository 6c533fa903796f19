//! The names in the crate root, which are for `Arc`.

use std::hash::RandomState;
use std::sync::Arc;

#[cfg(feature = "soft-cache")]
use crate::base::bounds::SoftCacheValues;
use crate::base::bounds::{ByAddress, ByEq, WeakValues};
use crate::base::{
    BaseIntoIter, BaseIter, BaseKeyMap, BaseList, BaseSet, BaseSignal, BaseValueMap,
};
use crate::flavour::Threaded;
use crate::pointer::Eager;

/// A map that holds its values weakly: an entry goes, key and all, when its value is dropped.
///
/// It is the cache that shares what is in use and keeps nothing else.
///
/// | To | Use |
/// |---|---|
/// | find, store or remove a value | [`get`], [`insert`], [`remove`] |
/// | load a missing value, once for all callers | [`get_or_insert_with`], [`get_or_insert_async`] |
/// | load many values in one query | [`try_get_or_insert_many`] |
/// | follow a source that has changed | [`remove`], [`try_reload`] |
/// | visit the entries | [`iter`], [`for_each`], [`retain`] |
/// | learn that an entry has left | [`with_listener`] |
///
/// All its methods are listed below, and on [`BaseValueMap`].
/// In their signatures `P` is `Arc<V>`, and [`AsValue`](crate::base::AsValue) asks that `V` has opted in.
///
/// [`get`]: BaseValueMap::get
/// [`insert`]: BaseValueMap::insert
/// [`remove`]: BaseValueMap::remove
/// [`get_or_insert_with`]: BaseValueMap::get_or_insert_with
/// [`get_or_insert_async`]: BaseValueMap::get_or_insert_async
/// [`try_get_or_insert_many`]: BaseValueMap::try_get_or_insert_many
/// [`try_reload`]: BaseValueMap::try_reload
/// [`iter`]: BaseValueMap::iter
/// [`for_each`]: BaseValueMap::for_each
/// [`retain`]: BaseValueMap::retain
/// [`with_listener`]: BaseValueMap::with_listener
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakValueMap;
/// use weakref_core::weakrefable;
///
/// #[weakrefable]
/// struct Font {
///     size: u32,
/// }
///
/// let fonts = WeakValueMap::new();
/// let body = fonts.get_or_insert_with("body", || weakref_core::new!(Font { size: 11 }));
/// assert!(Arc::ptr_eq(&fonts.get("body").unwrap(), &body));
///
/// drop(body);
/// assert!(fonts.is_empty());
/// ```
pub type WeakValueMap<K, V, S = RandomState> = BaseValueMap<K, Arc<V>, S>;

/// Python's name for [`WeakValueMap`].
pub type WeakValueDictionary<K, V, S = RandomState> = WeakValueMap<K, V, S>;

/// A [`WeakValueMap`] that also keeps its most used values alive, up to a count or weight.
///
/// Eviction only lets go of a value. One that is in use elsewhere is still found, so eviction never
/// leads to two live copies. Values can also expire. It comes with the default `soft-cache` feature.
///
/// Each entry counts for itself, also if several keys name one value. A value in use keeps at least 8 of
/// its evicted keys, and under exclusive loading all. A panic in the destructor of a value that the cache
/// lets go of goes to the
/// [unraisable hook](weakref_core::set_unraisable_hook).
///
/// It finds, loads and removes as a [`WeakValueMap`] does. `get` and the loaders count as a use of a value, but
/// `contains_key` and the iterators do not. It adds these:
///
/// | To | Use |
/// |---|---|
/// | limit bytes instead of entries | [`with_weigher`] |
/// | have values expire | [`with_time_to_idle`], [`with_time_to_live`], [`expire`] |
/// | give memory back | [`release`], [`release_all`], [`set_capacity`] |
/// | look without counting a use | [`peek`], [`weight`], [`stats`] |
///
/// All its methods are listed below, and on [`BaseValueMap`].
/// In their signatures `P` is `Arc<V>`, and [`AsValue`](crate::base::AsValue) asks that `V` has opted in.
///
/// [`with_weigher`]: BaseValueMap::with_weigher
/// [`with_time_to_idle`]: BaseValueMap::with_time_to_idle
/// [`with_time_to_live`]: BaseValueMap::with_time_to_live
/// [`expire`]: BaseValueMap::expire
/// [`release`]: BaseValueMap::release
/// [`release_all`]: BaseValueMap::release_all
/// [`set_capacity`]: BaseValueMap::set_capacity
/// [`peek`]: BaseValueMap::peek
/// [`weight`]: BaseValueMap::weight
/// [`stats`]: BaseValueMap::stats
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::SoftCache;
/// use weakref_core::Slotted;
///
/// let squares = SoftCache::new(1);
/// let square = |n: u32| squares.get_or_insert_with(n, || Arc::new(Slotted::new(n * n)));
///
/// let in_use = square(2);
/// square(3);
/// square(4);
/// assert!(squares.get(&4).is_some()); // recent
/// assert!(squares.get(&2).is_some()); // evicted, but in use
/// assert!(squares.get(&3).is_none());
/// ```
#[cfg(feature = "soft-cache")]
pub type SoftCache<K, V, S = RandomState> = BaseValueMap<K, Arc<V>, S, Eager, SoftCacheValues>;

/// A map that holds its keys weakly: an entry goes, value and all, when its key is dropped.
///
/// It attaches data to objects without changing them or keeping them alive. Keys are compared by
/// `Eq`, and an entry lives as long as the first key that it was given. A value that owns its own
/// key keeps the entry until it is removed.
///
/// Its methods are listed below, and on [`BaseKeyMap`].
/// In their signatures `P` is `Arc<K>`, and [`AsKey`](crate::base::AsKey) asks that `K` has opted in.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakKeyMap;
/// use weakref_core::Slotted;
///
/// let visits = WeakKeyMap::new();
/// let page = Arc::new(Slotted::new("/about"));
/// visits.insert(&page, 1);
/// visits.with_mut(&page, |count| *count += 1);
/// assert_eq!(visits.get(&page), Some(2));
///
/// drop(page);
/// assert!(visits.is_empty());
/// ```
pub type WeakKeyMap<K, V, S = RandomState> = BaseKeyMap<Arc<K>, V, S>;

/// Python's name for [`WeakKeyMap`].
pub type WeakKeyDictionary<K, V, S = RandomState> = WeakKeyMap<K, V, S>;

/// A [`WeakKeyMap`] that tells keys apart by address, so they need no `Hash` or `Eq`.
///
/// Its methods are listed below, and on [`BaseKeyMap`].
/// In their signatures `P` is `Arc<K>`, and [`AsKey`](crate::base::AsKey) asks that `K` has opted in.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakIdentityMap;
/// use weakref_core::Slotted;
///
/// let labels = WeakIdentityMap::new();
/// let [left, right] = [0.5, 0.5].map(|weight| Arc::new(Slotted::new(weight)));
/// labels.insert(&left, "left");
/// labels.insert(&right, "right");
///
/// drop(left);
/// assert!(labels.values().eq(["right"]));
/// ```
pub type WeakIdentityMap<K, V, S = RandomState> = BaseKeyMap<Arc<K>, V, S, Eager, ByAddress>;

/// A map that holds both keys and values weakly: an entry goes when either is dropped.
///
/// Since it owns neither, a value may own its key, as a view owns its model.
///
/// Its methods are listed below, and on [`BaseKeyMap`].
/// In their signatures `P` is `Arc<K>` and `V` is the value's pointer, and [`AsKey`](crate::base::AsKey) asks that `K` has opted in.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakKeyValueMap;
/// use weakref_core::Slotted;
///
/// let views = WeakKeyValueMap::new();
/// let model = Arc::new(Slotted::new("model"));
/// let make_view = || Arc::new(Slotted::new(Arc::clone(&model)));
/// let view = views.get_or_insert_with(&model, make_view);
/// assert!(Arc::ptr_eq(&views.get(&model).unwrap(), &view));
///
/// drop(view);
/// assert!(views.is_empty());
/// ```
pub type WeakKeyValueMap<K, V, S = RandomState> =
    BaseKeyMap<Arc<K>, Arc<V>, S, Eager, ByEq, WeakValues>;

/// A set that holds its members weakly: one leaves when it is dropped.
///
/// Members are compared by `Eq`, and of two equal objects the first is kept. That also makes it an
/// interner: see [`intern`](BaseSet::intern).
///
/// Its methods are listed below, and on [`BaseSet`].
/// In their signatures `P` is `Arc<T>`, and [`AsKey`](crate::base::AsKey) asks that `T` has opted in.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakSet;
/// use weakref_core::Slotted;
///
/// let [red, green, blue] = ["red", "green", "blue"].map(Slotted::new).map(Arc::new);
/// let warm = WeakSet::<_>::from_iter([&red, &green]);
/// let cool = WeakSet::<_>::from_iter([&green, &blue]);
/// assert!((&warm & &cool).contains(&green));
///
/// drop(green);
/// assert!(warm.is_disjoint(&cool));
/// ```
pub type WeakSet<T, S = RandomState> = BaseSet<Arc<T>, S>;

/// A [`WeakSet`](super::WeakSet) that tells members apart by address, so they need no `Hash` or `Eq`.
///
/// Its methods are listed below, and on [`BaseSet`].
/// In their signatures `P` is `Arc<T>`, and [`AsKey`](crate::base::AsKey) asks that `T` has opted in.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakIdentitySet;
/// use weakref_core::{Slotted, Weakrefable};
///
/// let open = WeakIdentitySet::<dyn Weakrefable>::new();
/// let window: Arc<dyn Weakrefable> = Arc::new(Slotted::new("window"));
/// let socket: Arc<dyn Weakrefable> = Arc::new(Slotted::new(8080));
/// open.extend([&window, &socket]);
///
/// drop(window);
/// assert!(open.len() == 1 && open.contains(&*socket));
/// ```
pub type WeakIdentitySet<T, S = RandomState> = BaseSet<Arc<T>, S, Eager, ByAddress>;

/// A list that holds its members weakly, in the order in which they were pushed. It replaces a `Vec` of
/// `Weak`s.
///
/// Members are told apart by address, and one may have several places. All of them go when it is dropped.
///
/// Its methods are listed below, and on [`BaseList`].
/// In their signatures `P` is `Arc<T>`, and [`AsMember`](crate::base::AsMember) asks that `T` has opted in.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakList;
/// use weakref_core::Slotted;
///
/// let [home, news, help] = ["home", "news", "help"].map(Slotted::new).map(Arc::new);
/// let history = WeakList::from([&home, &news, &help, &news]);
///
/// drop(news);
/// assert!(history.iter().map(|page| **page).eq(["home", "help"]));
/// ```
pub type WeakList<T> = BaseList<Arc<T>>;

/// A list of subscribers that it does not keep alive, and forgets as they die.
///
/// [`emit`](BaseSignal::emit) holds no lock while a handler runs, so a handler may subscribe,
/// unsubscribe, emit or drop any object.
///
/// Its methods are listed below, and on [`BaseSignal`].
///
/// ```
/// use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
/// use weakref_collections::Signal;
/// use weakref_core::weakrefable;
///
/// #[weakrefable]
/// struct Counter(AtomicUsize);
///
/// impl Counter {
///     fn on_line(&self, line: &str) {
///         self.0.fetch_add(line.len(), Relaxed);
///     }
/// }
///
/// let lines = Signal::<str>::new();
/// let counter = weakref_core::new!(Counter(AtomicUsize::new(0)));
/// lines.subscribe(&counter, Counter::on_line);
/// assert_eq!(lines.emit("hello"), 1);
/// assert_eq!(counter.0.load(Relaxed), 5);
///
/// drop(counter);
/// assert!(lines.is_empty());
/// ```
pub type Signal<E> = BaseSignal<E, Threaded>;

/// An iterator over a map or set.
///
/// [`BaseIter`] says what it promises.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakSet;
/// use weakref_core::Slotted;
///
/// let member = Arc::new(Slotted::new(1));
/// assert_eq!(WeakSet::from([&member]).iter().count(), 1);
/// ```
pub type Iter<'a, T> = BaseIter<'a, T, Threaded>;

/// An iterator over what has been taken out of a map or set.
///
/// [`BaseIntoIter`] says what it promises.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakSet;
/// use weakref_core::Slotted;
///
/// let member = Arc::new(Slotted::new(1));
/// let set = WeakSet::from([&member]);
/// assert_eq!((set.drain().count(), set.len()), (1, 0));
/// ```
pub type IntoIter<T> = BaseIntoIter<T, Threaded>;
