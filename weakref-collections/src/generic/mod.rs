//! The collections with the pointer as a parameter, for a library that serves users of both `Arc` and `Rc`.
//!
//! `P` is the whole pointer, so `ValueMap<K, Arc<V>>` is the same type as
//! [`WeakValueMap<K, V>`](crate::WeakValueMap). The one bound to write is [`Holds`].
//!
//! ```
//! use std::{rc::Rc, sync::Arc};
//! use weakref_collections::generic::{Holds, Pointer, ValueMap};
//! use weakref_core::{Slotted, local};
//!
//! struct Assets<P: Pointer>(ValueMap<String, P>);
//!
//! impl<P: Holds<String>> Assets<P> {
//!     fn open(&self, path: &str, read: impl FnOnce() -> P) -> P {
//!         self.0.get_or_insert_with_by(path, read)
//!     }
//! }
//!
//! let shared = Assets(ValueMap::new()).open("logo", || Arc::new(Slotted::new(1)));
//! let local = Assets(ValueMap::new()).open("logo", || Rc::new(local::Slotted::new(1)));
//! assert_eq!(**shared, **local);
//! ```

pub mod hook;

use std::hash::RandomState;

#[cfg(feature = "soft-cache")]
use crate::base::bounds::SoftCacheValues;
use crate::base::bounds::{AsKey, ByAddress, ByEq, Implied, WeakValues};
use crate::base::{
    BaseIntoIter, BaseIter, BaseKeyMap, BaseList, BaseSet, BaseSignal, BaseValueMap,
};
pub use crate::flavour::Fits;
use crate::flavour::Imply;
pub use crate::opted_in::OptedIn;
use crate::pointer::Eager;
pub use crate::pointer::Pointer;

/// A pointer whose target has opted in, and beside which a `T` may be stored. With `Arc`, that means
/// that `T` is `Send + Sync`.
///
/// `T` is the key of a value map or cache, the value of a key map, or `()` for a set or list. To hand a
/// collection a listener, weigher, clock, handler or shared error of type `L`, add `P: Holds<L>`.
/// [The module](self) has an example.
pub trait Holds<T>: OptedIn + Implied<T> {}

impl<P: OptedIn + Implied<T>, T> Holds<T> for P {}

/// Two pointers of one kind whose targets have opted in: the bound for a [`KeyValueMap`].
pub trait Pairs<Q: Pointer>: OptedIn + AsKey<Q, Eager, WeakValues> + Imply<Q, Is: OptedIn> {}

impl<P: OptedIn + AsKey<Q, Eager, WeakValues>, Q: OptedIn> Pairs<Q> for P {}

/// [`WeakValueMap`](crate::WeakValueMap) for either pointer. It needs `P: Holds<K>`.
///
/// Its methods are listed below, and on [`BaseValueMap`].
///
/// ```
/// use weakref_collections::generic::{Holds, ValueMap};
///
/// fn check<P: Holds<u32>>(object: &P) {
///     let map = ValueMap::new();
///     map.insert(7, object);
///     assert!(map.contains_key(&7));
/// }
/// # check(&std::sync::Arc::new(weakref_core::Slotted::new(1)));
/// ```
pub type ValueMap<K, P, S = RandomState> = BaseValueMap<K, P, S>;

/// [`SoftCache`](crate::SoftCache) for either pointer. It needs `P: Holds<K>`.
///
/// Its methods are listed below, and on [`BaseValueMap`].
///
/// ```
/// use weakref_collections::generic::{Cache, Holds};
///
/// fn check<P: Holds<u32>>(object: &P) {
///     let cache = Cache::new(10);
///     cache.insert(7, object);
///     assert_eq!(cache.weight(), 1);
/// }
/// # check(&std::sync::Arc::new(weakref_core::Slotted::new(1)));
/// ```
#[cfg(feature = "soft-cache")]
pub type Cache<K, P, S = RandomState> = BaseValueMap<K, P, S, Eager, SoftCacheValues>;

/// [`WeakKeyMap`](crate::WeakKeyMap) for either pointer. It needs `P: Holds<V>`.
///
/// Its methods are listed below, and on [`BaseKeyMap`].
///
/// ```
/// use std::hash::Hash;
/// use weakref_collections::generic::{Holds, KeyMap};
///
/// fn check<P: Holds<u32, Target: Hash + Eq>>(object: &P) {
///     let map = KeyMap::new();
///     map.insert(object, 7);
///     assert_eq!(map.get(object), Some(7));
/// }
/// # check(&std::sync::Arc::new(weakref_core::Slotted::new(1)));
/// ```
pub type KeyMap<P, V, S = RandomState> = BaseKeyMap<P, V, S>;

/// [`WeakIdentityMap`](crate::WeakIdentityMap) for either pointer. It needs `P: Holds<V>`.
///
/// Its methods are listed below, and on [`BaseKeyMap`].
///
/// ```
/// use weakref_collections::generic::{Holds, IdentityMap};
///
/// fn check<P: Holds<u32>>(object: &P) {
///     let map = IdentityMap::new();
///     map.insert(object, 7);
///     assert_eq!(map.get(object), Some(7));
/// }
/// # check(&std::sync::Arc::new(weakref_core::Slotted::new(1)));
/// ```
pub type IdentityMap<P, V, S = RandomState> = BaseKeyMap<P, V, S, Eager, ByAddress>;

/// [`WeakKeyValueMap`](crate::WeakKeyValueMap) for either pointer. It needs `P: Pairs<Q>`.
///
/// Its methods are listed below, and on [`BaseKeyMap`].
///
/// ```
/// use std::hash::Hash;
/// use weakref_collections::generic::{KeyValueMap, Pairs};
///
/// fn check<P: Pairs<P, Target: Hash + Eq>>(object: &P) {
///     let map = KeyValueMap::new();
///     map.insert(object, object);
///     assert!(map.contains_key(object));
/// }
/// # check(&std::sync::Arc::new(weakref_core::Slotted::new(1)));
/// ```
pub type KeyValueMap<P, Q, S = RandomState> = BaseKeyMap<P, Q, S, Eager, ByEq, WeakValues>;

/// [`WeakSet`](crate::WeakSet) for either pointer. It needs `P: Holds<()>`.
///
/// Its methods are listed below, and on [`BaseSet`].
///
/// ```
/// use std::hash::Hash;
/// use weakref_collections::generic::{Holds, Set};
///
/// fn check<P: Holds<(), Target: Hash + Eq>>(object: &P) {
///     let set = Set::new();
///     assert!(set.insert(object) && set.contains(object));
/// }
/// # check(&std::sync::Arc::new(weakref_core::Slotted::new(1)));
/// ```
pub type Set<P, S = RandomState> = BaseSet<P, S>;

/// [`WeakIdentitySet`](crate::WeakIdentitySet) for either pointer. It needs `P: Holds<()>`.
///
/// Its methods are listed below, and on [`BaseSet`].
///
/// ```
/// use weakref_collections::generic::{Holds, IdentitySet};
///
/// fn check<P: Holds<()>>(object: &P) {
///     let set = IdentitySet::new();
///     assert!(set.insert(object) && set.contains(object));
/// }
/// # check(&std::sync::Arc::new(weakref_core::Slotted::new(1)));
/// ```
pub type IdentitySet<P, S = RandomState> = BaseSet<P, S, Eager, ByAddress>;

/// [`WeakList`](crate::WeakList) for either pointer. It needs `P: Holds<()>`.
///
/// Its methods are listed below, and on [`BaseList`].
///
/// ```
/// use weakref_collections::generic::{Holds, List};
///
/// fn check<P: Holds<()>>(object: &P) {
///     let list = List::new();
///     list.extend([object, object]);
///     assert_eq!(list.len(), 2);
/// }
/// # check(&std::sync::Arc::new(weakref_core::Slotted::new(1)));
/// ```
pub type List<P> = BaseList<P>;

/// [`Signal`](crate::Signal) for either pointer. `F` is a [`Pointer::Flavour`].
///
/// Its methods are listed below, and on [`BaseSignal`].
///
/// ```
/// use weakref_collections::generic::{Holds, Signal};
///
/// fn check<P: Holds<H>, H: Fn(&P::Target, &u32)>(receiver: &P, handler: H) {
///     let signal = Signal::<u32, P::Flavour>::new();
///     signal.subscribe(receiver, handler);
///     assert_eq!(signal.emit(&7), 1);
/// }
/// # check(&std::sync::Arc::new(weakref_core::Slotted::new(1)), |_, _| ());
/// ```
pub type Signal<E, F> = BaseSignal<E, F>;

/// An iterator over a map or set. `F` is a [`Pointer::Flavour`], and [`BaseIter`] has an example.
pub type Iter<'a, T, F> = BaseIter<'a, T, F>;

/// An iterator over what has been taken out of a map or set. `F` is a [`Pointer::Flavour`], and
/// [`BaseIntoIter`] has an example.
pub type IntoIter<T, F> = BaseIntoIter<T, F>;
