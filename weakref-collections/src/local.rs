//! The same collections for `Rc`, and for types that are not `Send`.
//!
//! Each does what its namesake in the crate root does, with `Rc` in place of `Arc` and no `Send` or
//! `Sync` bound. The full descriptions are on those namesakes. Objects opt in through
//! [`weakref_core::local`], and nothing here can leave its thread.
//!
//! A local collection has no lock, but it has the same rule: `Hash`, `Eq`, `Clone` and the closures
//! that are said to run "under a lock" panic if they use the same collection. They may drop any
//! object.

use std::hash::RandomState;
use std::rc::Rc;

#[cfg(feature = "soft-cache")]
use crate::base::bounds::SoftCacheValues;
use crate::base::bounds::{ByAddress, ByEq, WeakValues};
use crate::base::{
    BaseIntoIter, BaseIter, BaseKeyMap, BaseList, BaseSet, BaseSignal, BaseValueMap,
};
#[cfg(feature = "soft-cache")]
#[doc(no_inline)]
pub use crate::cache::CacheStats;
use crate::flavour::Local;
use crate::pointer::Eager;
#[doc(no_inline)]
pub use crate::{list::Subscription, removal::RemovalCause};

/// A map that holds its values weakly: an entry goes, key and all, when its value is dropped.
///
/// It is [`WeakValueMap`](crate::WeakValueMap) for `Rc`. Its methods are listed below, and on [`BaseValueMap`].
/// In their signatures `P` is `Rc<V>`, and [`AsValue`](crate::base::AsValue) asks that `V` has opted in.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakValueMap;
/// use weakref_core::local::Slotted;
///
/// let fonts = WeakValueMap::new();
/// let body = fonts.get_or_insert_with("body", || Rc::new(Slotted::new(11)));
/// assert_eq!(fonts.len(), 1);
///
/// drop(body);
/// assert!(fonts.is_empty());
/// ```
pub type WeakValueMap<K, V, S = RandomState> = BaseValueMap<K, Rc<V>, S>;

/// Python's name for [`WeakValueMap`].
pub type WeakValueDictionary<K, V, S = RandomState> = WeakValueMap<K, V, S>;

/// A [`WeakValueMap`] that also keeps its most used values alive. It comes with the default `soft-cache` feature.
///
/// It is [`SoftCache`](crate::SoftCache) for `Rc`. Its methods are listed below, and on [`BaseValueMap`].
/// In their signatures `P` is `Rc<V>`, and [`AsValue`](crate::base::AsValue) asks that `V` has opted in.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::SoftCache;
/// use weakref_core::local::Slotted;
///
/// let glyphs = SoftCache::new(100);
/// glyphs.get_or_insert_with('a', || Rc::new(Slotted::new([0_u8; 64])));
/// assert!(glyphs.contains_key(&'a'));
/// ```
#[cfg(feature = "soft-cache")]
pub type SoftCache<K, V, S = RandomState> = BaseValueMap<K, Rc<V>, S, Eager, SoftCacheValues>;

/// A map that holds its keys weakly: an entry goes, value and all, when its key is dropped.
///
/// It is [`WeakKeyMap`](crate::WeakKeyMap) for `Rc`. Its methods are listed below, and on [`BaseKeyMap`].
/// In their signatures `P` is `Rc<K>`, and [`AsKey`](crate::base::AsKey) asks that `K` has opted in.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakKeyMap;
/// use weakref_core::local::Slotted;
///
/// let (visits, page) = (WeakKeyMap::new(), Rc::new(Slotted::new("/about")));
/// visits.insert(&page, 1);
/// assert_eq!(visits.get(&page), Some(1));
///
/// drop(page);
/// assert!(visits.is_empty());
/// ```
pub type WeakKeyMap<K, V, S = RandomState> = BaseKeyMap<Rc<K>, V, S>;

/// Python's name for [`WeakKeyMap`].
pub type WeakKeyDictionary<K, V, S = RandomState> = WeakKeyMap<K, V, S>;

/// A [`WeakKeyMap`] that tells keys apart by address, so they need no `Hash` or `Eq`.
///
/// It is [`WeakIdentityMap`](crate::WeakIdentityMap) for `Rc`. Its methods are listed below, and on
/// [`BaseKeyMap`].
/// In their signatures `P` is `Rc<K>`, and [`AsKey`](crate::base::AsKey) asks that `K` has opted in.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakIdentityMap;
/// use weakref_core::local::Slotted;
///
/// let labels = WeakIdentityMap::new();
/// let [left, right] = [0.5, 0.5].map(|weight| Rc::new(Slotted::new(weight)));
/// labels.extend([(&left, "left"), (&right, "right")]);
/// assert_eq!(labels.get(&right), Some("right"));
/// ```
pub type WeakIdentityMap<K, V, S = RandomState> = BaseKeyMap<Rc<K>, V, S, Eager, ByAddress>;

/// A map that holds both keys and values weakly: an entry goes when either is dropped.
///
/// It is [`WeakKeyValueMap`](crate::WeakKeyValueMap) for `Rc`. Its methods are listed below, and on
/// [`BaseKeyMap`].
/// In their signatures `P` is `Rc<K>` and `V` is the value's pointer, and [`AsKey`](crate::base::AsKey) asks that `K` has opted in.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakKeyValueMap;
/// use weakref_core::local::Slotted;
///
/// let [model, view] = ["model", "view"].map(|name| Rc::new(Slotted::new(name)));
/// let views = WeakKeyValueMap::from([(&model, &view)]);
/// drop(view);
/// assert!(views.is_empty());
/// ```
pub type WeakKeyValueMap<K, V, S = RandomState> =
    BaseKeyMap<Rc<K>, Rc<V>, S, Eager, ByEq, WeakValues>;

/// A set that holds its members weakly: one leaves when it is dropped.
///
/// It is [`WeakSet`](crate::WeakSet) for `Rc`. Its methods are listed below, and on [`BaseSet`].
/// In their signatures `P` is `Rc<T>`, and [`AsKey`](crate::base::AsKey) asks that `T` has opted in.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakSet;
/// use weakref_core::local::Slotted;
///
/// let symbols = WeakSet::new();
/// let [first, second] = ["main"; 2].map(|name| symbols.intern_with(name, Slotted::new_str));
/// assert!(Rc::ptr_eq(&first, &second));
/// ```
pub type WeakSet<T, S = RandomState> = BaseSet<Rc<T>, S>;

/// A [`WeakSet`](super::WeakSet) that tells members apart by address, so they need no `Hash` or `Eq`.
///
/// It is [`WeakIdentitySet`](crate::WeakIdentitySet) for `Rc`. Its methods are listed below, and on
/// [`BaseSet`].
/// In their signatures `P` is `Rc<T>`, and [`AsKey`](crate::base::AsKey) asks that `T` has opted in.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakIdentitySet;
/// use weakref_core::local::Slotted;
///
/// let [left, right] = [0.5, 0.5].map(|weight| Rc::new(Slotted::new(weight)));
/// let both = WeakIdentitySet::from([&left, &right]);
/// drop(left);
/// assert_eq!(both.len(), 1);
/// ```
pub type WeakIdentitySet<T, S = RandomState> = BaseSet<Rc<T>, S, Eager, ByAddress>;

/// A list that holds its members weakly, in the order in which they were pushed.
///
/// It is [`WeakList`](crate::WeakList) for `Rc`. Its methods are listed below, and on [`BaseList`].
/// In their signatures `P` is `Rc<T>`, and [`AsMember`](crate::base::AsMember) asks that `T` has opted in.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakList;
/// use weakref_core::local::Slotted;
///
/// let [back, front] = ["back", "front"].map(Slotted::new).map(Rc::new);
/// let windows = WeakList::from([&back, &front]);
/// drop(front);
/// assert_eq!(windows.last(), Some(back));
/// ```
pub type WeakList<T> = BaseList<Rc<T>>;

/// A list of subscribers that it does not keep alive, and forgets as they die.
///
/// It is [`Signal`](crate::Signal) for `Rc`. Its methods are listed below, and on [`BaseSignal`].
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::Signal;
/// use weakref_core::local::Slotted;
///
/// let (clicks, total) = (Signal::new(), Rc::new(Slotted::new(std::cell::Cell::new(0))));
/// clicks.subscribe(&total, |total, count: &u32| total.set(total.get() + count));
/// clicks.emit(&2);
/// assert_eq!(total.get(), 2);
/// ```
pub type Signal<E> = BaseSignal<E, Local>;

/// An iterator over a map or set.
///
/// It is [`Iter`](crate::Iter) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakSet;
/// use weakref_core::local::Slotted;
///
/// let member = Rc::new(Slotted::new(1));
/// assert_eq!(WeakSet::from([&member]).iter().count(), 1);
/// ```
pub type Iter<'a, T> = BaseIter<'a, T, Local>;

/// An iterator over what has been taken out of a map or set.
///
/// It is [`IntoIter`](crate::IntoIter) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakSet;
/// use weakref_core::local::Slotted;
///
/// let member = Rc::new(Slotted::new(1));
/// let set = WeakSet::from([&member]);
/// assert_eq!((set.drain().count(), set.len()), (1, 0));
/// ```
pub type IntoIter<T> = BaseIntoIter<T, Local>;
