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

macro_rules! by_module {
    ($generic:expr, $swept:expr) => {
        $generic
    };
}

#[path = "../aliases/any_pointer.rs"]
mod aliases;
pub mod hook;

pub use aliases::*;

use crate::base::bounds::{AsKey, Implied, WeakValues};
use crate::base::{BaseIntoIter, BaseIter, BaseSignal};
pub use crate::flavour::Fits;
use crate::flavour::Imply;
pub use crate::opted_in::OptedIn;
use crate::pointer::Eager;
pub use crate::pointer::Pointer;

type Deaths = Eager;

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
