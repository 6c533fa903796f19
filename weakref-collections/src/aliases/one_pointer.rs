//! The names for one pointer. `threaded` and `local` each include this file, and supply `Strong`, `Own` and
//! `by_flavour!`.

use std::hash::RandomState;

use super::{Own, Strong};
#[cfg(feature = "soft-cache")]
use crate::base::bounds::SoftCacheValues;
use crate::base::bounds::{ByAddress, ByEq, WeakValues};
use crate::base::{
    BaseIntoIter, BaseIter, BaseKeyMap, BaseList, BaseSet, BaseSignal, BaseValueMap,
};
use crate::pointer::Eager;

/// A line of documentation, with `Arc` or `Rc` between its pieces.
macro_rules! around_strong {
    ($first:literal $(, $rest:literal)*) => { concat!($first $(, by_flavour!("Arc", "Rc"), $rest)*) };
}

/// An example's imports from this crate and from the core. `Strong` first imports `Arc` or `Rc` too.
macro_rules! uses {
    (Strong, $($names:tt)*) => {
        concat!("use std::", by_flavour!("sync::Arc", "rc::Rc"), ";\n", uses!($($names)*))
    };
    ($own:ident, $core:tt) => {
        concat!(
            "use weakref_collections::", by_flavour!("", "local::"), stringify!($own), ";\n",
            "use weakref_core::", by_flavour!("", "local::"), stringify!($core), ";"
        )
    };
}

/// Where a collection's methods are, and how to read their signatures.
macro_rules! methods {
    ($base:ident, $target:ident, $bound:ident $(, $more:literal)?) => {
        concat!(
            "Its methods are listed below, and on [`", stringify!($base), "`]. In their signatures `P` is `",
            by_flavour!("Arc", "Rc"), "<", stringify!($target), ">`", $($more,)? ", and [`", stringify!($bound),
            "`](crate::base::", stringify!($bound), ") asks that `", stringify!($target), "` has opted in."
        )
    };
}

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
#[doc = methods!(BaseValueMap, V, AsValue)]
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
#[doc = uses!(Strong, WeakValueMap, {new, weakrefable})]
///
#[doc = by_flavour!("#[weakrefable]", "#[weakrefable(local)]")]
/// struct Font {
///     size: u32,
/// }
///
/// let fonts = WeakValueMap::new();
/// let body = fonts.get_or_insert_with("body", || new!(Font { size: 11 }));
#[doc = around_strong!("assert!(", r#"::ptr_eq(&fonts.get("body").unwrap(), &body));"#)]
///
/// drop(body);
/// assert!(fonts.is_empty());
/// ```
pub type WeakValueMap<K, V, S = RandomState> = BaseValueMap<K, Strong<V>, S>;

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
#[doc = methods!(BaseValueMap, V, AsValue)]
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
#[doc = uses!(Strong, SoftCache, Slotted)]
///
/// let squares = SoftCache::new(1);
#[doc = around_strong!("let square = |n: u32| squares.get_or_insert_with(n, || ", "::new(Slotted::new(n * n)));")]
///
/// let in_use = square(2);
/// square(3);
/// square(4);
/// assert!(squares.get(&4).is_some()); // recent
/// assert!(squares.get(&2).is_some()); // evicted, but in use
/// assert!(squares.get(&3).is_none());
/// ```
#[cfg(feature = "soft-cache")]
pub type SoftCache<K, V, S = RandomState> = BaseValueMap<K, Strong<V>, S, Eager, SoftCacheValues>;

/// A map that holds its keys weakly: an entry goes, value and all, when its key is dropped.
///
/// It attaches data to objects without changing them or keeping them alive. Keys are compared by
/// `Eq`, and an entry lives as long as the first key that it was given. A value that owns its own
/// key keeps the entry until it is removed.
///
#[doc = methods!(BaseKeyMap, K, AsKey)]
///
/// ```
#[doc = uses!(Strong, WeakKeyMap, Slotted)]
///
/// let visits = WeakKeyMap::new();
#[doc = around_strong!("let page = ", r#"::new(Slotted::new("/about"));"#)]
/// visits.insert(&page, 1);
/// visits.with_mut(&page, |count| *count += 1);
/// assert_eq!(visits.get(&page), Some(2));
///
/// drop(page);
/// assert!(visits.is_empty());
/// ```
pub type WeakKeyMap<K, V, S = RandomState> = BaseKeyMap<Strong<K>, V, S>;

/// Python's name for [`WeakKeyMap`].
pub type WeakKeyDictionary<K, V, S = RandomState> = WeakKeyMap<K, V, S>;

/// A [`WeakKeyMap`] that tells keys apart by address, so they need no `Hash` or `Eq`.
///
#[doc = methods!(BaseKeyMap, K, AsKey)]
///
/// ```
#[doc = uses!(Strong, WeakIdentityMap, Slotted)]
///
/// let labels = WeakIdentityMap::new();
#[doc = around_strong!("let [left, right] = [0.5, 0.5].map(|weight| ", "::new(Slotted::new(weight)));")]
/// labels.insert(&left, "left");
/// labels.insert(&right, "right");
///
/// drop(left);
/// assert!(labels.values().eq(["right"]));
/// ```
pub type WeakIdentityMap<K, V, S = RandomState> = BaseKeyMap<Strong<K>, V, S, Eager, ByAddress>;

/// A map that holds both keys and values weakly: an entry goes when either is dropped.
///
/// Since it owns neither, a value may own its key, as a view owns its model.
///
#[doc = methods!(BaseKeyMap, K, AsKey, " and `V` is the value's pointer")]
///
/// ```
#[doc = uses!(Strong, WeakKeyValueMap, Slotted)]
///
/// let views = WeakKeyValueMap::new();
#[doc = around_strong!("let model = ", r#"::new(Slotted::new("model"));"#)]
#[doc = around_strong!("let make_view = || ", "::new(Slotted::new(", "::clone(&model)));")]
/// let view = views.get_or_insert_with(&model, make_view);
#[doc = around_strong!("assert!(", "::ptr_eq(&views.get(&model).unwrap(), &view));")]
///
/// drop(view);
/// assert!(views.is_empty());
/// ```
pub type WeakKeyValueMap<K, V, S = RandomState> =
    BaseKeyMap<Strong<K>, Strong<V>, S, Eager, ByEq, WeakValues>;

/// A set that holds its members weakly: one leaves when it is dropped.
///
/// Members are compared by `Eq`, and of two equal objects the first is kept. That also makes it an
/// interner: see [`intern`](BaseSet::intern).
///
#[doc = methods!(BaseSet, T, AsKey)]
///
/// ```
#[doc = uses!(Strong, WeakSet, Slotted)]
///
#[doc = around_strong!(r#"let [red, green, blue] = ["red", "green", "blue"].map(Slotted::new).map("#, "::new);")]
/// let warm = WeakSet::<_>::from_iter([&red, &green]);
/// let cool = WeakSet::<_>::from_iter([&green, &blue]);
/// assert!((&warm & &cool).contains(&green));
///
/// drop(green);
/// assert!(warm.is_disjoint(&cool));
/// ```
pub type WeakSet<T, S = RandomState> = BaseSet<Strong<T>, S>;

/// A [`WeakSet`] that tells members apart by address, so they need no `Hash` or `Eq`.
///
#[doc = methods!(BaseSet, T, AsKey)]
///
/// ```
#[doc = uses!(Strong, WeakIdentitySet, {Slotted, Weakrefable})]
///
/// let open = WeakIdentitySet::<dyn Weakrefable>::new();
#[doc = around_strong!("let window: ", "<dyn Weakrefable> = ", r#"::new(Slotted::new("window"));"#)]
#[doc = around_strong!("let socket: ", "<dyn Weakrefable> = ", "::new(Slotted::new(8080));")]
/// open.extend([&window, &socket]);
///
/// drop(window);
/// assert!(open.len() == 1 && open.contains(&*socket));
/// ```
pub type WeakIdentitySet<T, S = RandomState> = BaseSet<Strong<T>, S, Eager, ByAddress>;

/// A list that holds its members weakly, in the order in which they were pushed. It replaces a `Vec` of
/// `Weak`s.
///
/// Members are told apart by address, and one may have several places. All of them go when it is dropped.
///
#[doc = methods!(BaseList, T, AsMember)]
///
/// ```
#[doc = uses!(Strong, WeakList, Slotted)]
///
#[doc = around_strong!(r#"let [home, news, help] = ["home", "news", "help"].map(Slotted::new).map("#, "::new);")]
/// let history = WeakList::from([&home, &news, &help, &news]);
///
/// drop(news);
/// assert!(history.iter().map(|page| **page).eq(["home", "help"]));
/// ```
pub type WeakList<T> = BaseList<Strong<T>>;

/// A list of subscribers that it does not keep alive, and forgets as they die.
///
/// [`emit`](BaseSignal::emit) holds no lock while a handler runs, so a handler may subscribe,
/// unsubscribe, emit or drop any object.
///
/// Its methods are listed below, and on [`BaseSignal`].
///
/// ```
/// use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
#[doc = uses!(Signal, {new, weakrefable})]
///
#[doc = by_flavour!("#[weakrefable]", "#[weakrefable(local)]")]
/// struct Counter(AtomicUsize);
///
/// impl Counter {
///     fn on_line(&self, line: &str) {
///         self.0.fetch_add(line.len(), Relaxed);
///     }
/// }
///
/// let lines = Signal::<str>::new();
/// let counter = new!(Counter(AtomicUsize::new(0)));
/// lines.subscribe(&counter, Counter::on_line);
/// assert_eq!(lines.emit("hello"), 1);
/// assert_eq!(counter.0.load(Relaxed), 5);
///
/// drop(counter);
/// assert!(lines.is_empty());
/// ```
pub type Signal<E> = BaseSignal<E, Own>;

/// An iterator over a map or set.
///
/// [`BaseIter`] says what it promises.
///
/// ```
#[doc = uses!(Strong, WeakSet, Slotted)]
///
#[doc = around_strong!("let member = ", "::new(Slotted::new(1));")]
/// assert_eq!(WeakSet::from([&member]).iter().count(), 1);
/// ```
pub type Iter<'a, T> = BaseIter<'a, T, Own>;

/// An iterator over what has been taken out of a map or set.
///
/// [`BaseIntoIter`] says what it promises.
///
/// ```
#[doc = uses!(Strong, WeakSet, Slotted)]
///
#[doc = around_strong!("let member = ", "::new(Slotted::new(1));")]
/// let set = WeakSet::from([&member]);
/// assert_eq!((set.drain().count(), set.len()), (1, 0));
/// ```
pub type IntoIter<T> = BaseIntoIter<T, Own>;
