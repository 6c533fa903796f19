//! The collections for an `Arc` or `Rc` of **any** type: `str`, a `Mutex`, a `dyn` trait or another
//! crate's struct. Nothing needs to opt in.
//!
//! ```
//! use std::sync::Arc;
//! use weakref_collections::swept::ValueMap;
//!
//! let pages = ValueMap::<u32, Arc<str>>::new();
//! let page = pages.get_or_insert_with(404, || "not found".into());
//! assert_eq!(pages.len(), 1);
//!
//! drop(page);
//! assert_eq!((pages.get(&404), pages.len()), (None, 0));
//! ```
//!
//! The names are those of [`generic`](crate::generic), and every call gives the same answer as its twin
//! there. But nothing reports such an object's death, so a dead entry stays, unseen, until it is swept:
//!
//! - Insertions sweep whenever the collection is full, in amortized constant time, and `sweep` does it now.
//! - A dead entry's other half is dropped, and its listener called, only then, with no lock held. The
//!   dead object's own allocation stays until then too, as with any `Weak`.
//! - `len` and `is_empty` look at the entries one by one.
//! - There is no exclusive loading, no `key_refs` or `value_refs`, and no signal.

use std::hash::RandomState;

use crate::base::bounds::{AsKey, AsValue, ByAddress, ByEq, SoftCacheValues, WeakValues};
use crate::base::{AsMember, BaseKeyMap, BaseList, BaseSet, BaseValueMap};
#[doc(no_inline)]
pub use crate::generic::{IntoIter, Iter, Pointer};
use crate::pointer::Swept;

/// A pointer beside which a `T` may be stored. With `Arc`, that means that its target and `T` are
/// `Send + Sync`. Use it as you would [its twin](crate::generic::Holds).
///
/// ```
/// use weakref_collections::swept::{Holds, ValueMap};
///
/// fn share<P: Holds<String>>(values: &ValueMap<String, P>, name: &str, value: P) -> P {
///     values.get_or_insert_with_by(name, || value)
/// }
///
/// assert_eq!(*share(&ValueMap::new(), "answer", std::rc::Rc::new(42)), 42);
/// ```
pub trait Holds<T>:
    AsValue<T, Swept> + AsValue<T, Swept, SoftCacheValues> + AsKey<T, Swept> + AsMember<Swept>
{
}

impl<P, T> Holds<T> for P where
    P: AsValue<T, Swept> + AsValue<T, Swept, SoftCacheValues> + AsKey<T, Swept> + AsMember<Swept>
{
}

/// Two pointers of one kind: the bound for a [`KeyValueMap`].
pub trait Pairs<Q: Pointer>: Pointer + AsKey<Q, Swept, WeakValues> {}

impl<P: AsKey<Q, Swept, WeakValues>, Q: Pointer> Pairs<Q> for P {}

/// [`WeakValueMap`](crate::WeakValueMap) for an `Arc` or `Rc` of any type.
///
/// Its methods are listed below, and on [`BaseValueMap`].
///
/// ```
/// # use std::sync::Arc;
/// use weakref_collections::swept::ValueMap;
///
/// let files = ValueMap::new();
/// let text: Arc<str> = files.get_or_insert_with("motd", || "hello".into());
/// assert_eq!(files.get("motd"), Some(text));
/// ```
pub type ValueMap<K, P, S = RandomState> = BaseValueMap<K, P, S, Swept>;

/// [`SoftCache`](crate::SoftCache) for an `Arc` or `Rc` of any type.
///
/// Its methods are listed below, and on [`BaseValueMap`].
///
/// ```
/// # use std::sync::Arc;
/// use weakref_collections::swept::Cache;
///
/// let files = Cache::<_, Arc<str>>::new(10);
/// files.get_or_insert_with("motd", || "hello".into());
/// assert!(files.contains_key("motd"));
/// ```
#[cfg(feature = "soft-cache")]
pub type Cache<K, P, S = RandomState> = BaseValueMap<K, P, S, Swept, SoftCacheValues>;

/// [`WeakKeyMap`](crate::WeakKeyMap) for an `Arc` or `Rc` of any type.
///
/// Its methods are listed below, and on [`BaseKeyMap`].
///
/// ```
/// # use std::sync::Arc;
/// use weakref_collections::swept::KeyMap;
///
/// let (counts, word) = (KeyMap::new(), Arc::<str>::from("the"));
/// counts.insert(&word, 3);
/// assert_eq!(counts.get("the"), Some(3));
/// ```
pub type KeyMap<P, V, S = RandomState> = BaseKeyMap<P, V, S, Swept>;

/// [`WeakIdentityMap`](crate::WeakIdentityMap) for an `Arc` or `Rc` of any type.
///
/// Its methods are listed below, and on [`BaseKeyMap`].
///
/// ```
/// # use std::sync::Arc;
/// use weakref_collections::swept::IdentityMap;
///
/// let (names, lock) = (IdentityMap::new(), Arc::new(std::sync::Mutex::new(0)));
/// names.insert(&lock, "accounts");
/// drop(lock);
/// assert!(names.is_empty());
/// ```
pub type IdentityMap<P, V, S = RandomState> = BaseKeyMap<P, V, S, Swept, ByAddress>;

/// [`WeakKeyValueMap`](crate::WeakKeyValueMap) for an `Arc` or `Rc` of any type.
///
/// Its methods are listed below, and on [`BaseKeyMap`].
///
/// ```
/// # use std::sync::Arc;
/// use weakref_collections::swept::KeyValueMap;
///
/// let (spellings, [word, upper]) = (KeyValueMap::new(), ["a", "A"].map(Arc::<str>::from));
/// spellings.insert(&word, &upper);
/// drop(upper);
/// assert_eq!(spellings.get("a"), None);
/// ```
pub type KeyValueMap<P, Q, S = RandomState> = BaseKeyMap<P, Q, S, Swept, ByEq, WeakValues>;

/// [`WeakSet`](crate::WeakSet) for an `Arc` or `Rc` of any type.
///
/// Its methods are listed below, and on [`BaseSet`].
///
/// ```
/// # use std::sync::Arc;
/// use weakref_collections::swept::Set;
///
/// let symbols = Set::<Arc<str>>::new();
/// let main = symbols.intern_with("main", Arc::from);
/// assert!(Arc::ptr_eq(&main, &symbols.intern_with("main", Arc::from)));
/// ```
pub type Set<P, S = RandomState> = BaseSet<P, S, Swept>;

/// [`WeakIdentitySet`](crate::WeakIdentitySet) for an `Arc` or `Rc` of any type.
///
/// Its methods are listed below, and on [`BaseSet`].
///
/// ```
/// # use std::sync::Arc;
/// use weakref_collections::swept::IdentitySet;
///
/// let [left, right] = [0.5, 0.5].map(Arc::new);
/// assert_eq!(IdentitySet::from([&left, &right, &left]).len(), 2);
/// ```
pub type IdentitySet<P, S = RandomState> = BaseSet<P, S, Swept, ByAddress>;

/// [`WeakList`](crate::WeakList) for an `Arc` or `Rc` of any type.
///
/// Like a `Vec` of `Weak`s, it asks nothing of its members, and is `Send` and `Sync` when they are. A walk
/// removes the dead places that it passes.
///
/// Its methods are listed below, and on [`BaseList`].
///
/// ```
/// # use std::sync::Arc;
/// use weakref_collections::swept::List;
///
/// let hook: Arc<dyn Fn() -> u8 + Send + Sync> = Arc::new(|| 7);
/// let hooks = List::from([&hook]);
/// assert!(hooks.iter().map(|hook| hook()).eq([7]));
/// ```
pub type List<P> = BaseList<P, Swept>;
