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

macro_rules! by_module {
    ($generic:expr, $swept:expr) => {
        $swept
    };
}

#[allow(clippy::duplicate_mod)]
#[path = "aliases/any_pointer.rs"]
mod aliases;

pub use aliases::*;

use crate::base::AsMember;
use crate::base::bounds::{AsKey, AsValue, SoftCacheValues, WeakValues};
#[doc(no_inline)]
pub use crate::generic::{IntoIter, Iter, Pointer};
use crate::pointer::Swept;

type Deaths = Swept;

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
