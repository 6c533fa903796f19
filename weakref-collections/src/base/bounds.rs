//! The parameters that tell the collections apart, and the bounds under which each works.
//!
//! Only `Arc` and `Rc` themselves can prove a table `Send + Sync`, so each bound is implemented for both,
//! and implies all that the methods need.

use std::marker::PhantomData;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use weakref_core::seam::Shares;

use super::signal::{BaseSignal, Subscribes};
#[cfg(feature = "soft-cache")]
use crate::cache::{CacheState, Retained};
pub use crate::entry::{ByAddress, ByEq};
use crate::entry::{Half, Owned, Weakly};
use crate::flavour::{Fits, Imply, Local, Threaded};
use crate::list::{AsMember, Handler, Subscription};
use crate::pointer::{Eager, Pointer, Swept, Tracked};
use crate::table::{Houses, Retention};

type FlavourOf<P> = <P as Pointer>::Flavour;

/// How a map holds a `V`.
pub trait Values<V, W>: 'static {
    type Half;
    type Retention;
}

pub enum OwnedValues {}

impl<V, W> Values<V, W> for OwnedValues {
    type Half = Owned<V>;
    type Retention = ();
}

pub enum WeakValues {}

impl<P: Pointer, W> Values<P, W> for WeakValues {
    type Half = Weakly<P, W>;
    type Retention = ();
}

#[cfg(feature = "soft-cache")]
pub enum SoftCacheValues {}

#[cfg(feature = "soft-cache")]
impl<P: Pointer, W> Values<P, W> for SoftCacheValues {
    type Half = Retained<P, W>;
    type Retention = CacheState<P>;
}

#[cfg(not(feature = "soft-cache"))]
pub type SoftCacheValues = WeakValues;

#[diagnostic::on_unimplemented(
    message = "a `SoftCache` cannot be cloned",
    note = "to share one cache, put it in an `Arc` or `Rc`"
)]
pub trait Cloneable<V, W>: Values<V, W> {
    const RETENTION: Self::Retention;
}

#[diagnostic::do_not_recommend]
impl<P: Pointer, W> Cloneable<P, W> for WeakValues {
    const RETENTION: () = ();
}

/// The bound on a value map's methods. It holds for `Arc<V>` and `Rc<V>` if `V` has opted in or the map is
/// swept, and with `Arc` only if `V` and the keys are `Send + Sync`.
///
/// Generic code writes [`Holds<K>`](crate::generic::Holds), which implies it.
pub trait AsValue<K, W: 'static, H: Values<Self, W> = WeakValues>:
    Tracked<W, Flavour: Houses<Owned<K>, H::Half, H::Retention>>
    + Imply<K, Is: Fits<FlavourOf<Self>>>
    + Imply<H::Half, Is: Half<FlavourOf<Self>, Strong = Self>>
    + Imply<H::Retention, Is: Retention<FlavourOf<Self>, Owned<K>, H::Half>>
{
}

/// What [`AsValue`] is to a value map's values, this is to a key map's keys and a set's members.
pub trait AsKey<V, W: 'static, H: Values<V, W> = OwnedValues>:
    Tracked<W, Flavour: Houses<Weakly<Self, W>, H::Half>>
    + Imply<V, Is: Fits<FlavourOf<Self>>>
    + Imply<H::Half, Is: Half<FlavourOf<Self>, Strong = V>>
{
}

macro_rules! bounds {
    ($strong:ident, $policy:ident, [$($object:tt)*], [$($owned:tt)*]) => {
        impl<T: $($object)* + ?Sized, K: $($owned)*> AsValue<K, $policy> for $strong<T> {}
        #[cfg(feature = "soft-cache")]
        impl<T: $($object)* + ?Sized, K: $($owned)*> AsValue<K, $policy, SoftCacheValues> for $strong<T> {}
        impl<T: $($object)* + ?Sized, V: $($owned)*> AsKey<V, $policy> for $strong<T> {}
        impl<T: $($object)* + ?Sized, U: $($object)* + ?Sized> AsKey<$strong<U>, $policy, WeakValues>
            for $strong<T>
        {
        }
    };
    ($flavour:ident, $strong:ident, $opted_in:path, [$($owned:tt)*]) => {
        bounds!($strong, Eager, [$opted_in], [$($owned)*]);
        bounds!($strong, Swept, [$($owned)*], [$($owned)*]);

        impl<T: $opted_in + ?Sized> Subscribes<T> for $flavour {
            type Pointer = $strong<T>;

            fn subscribe<E: ?Sized>(
                signal: &BaseSignal<E, Self>,
                receiver: &$strong<T>,
                handler: impl Fn(&T, &E) + Fits<Self>,
            ) -> Subscription {
                signal.seat(receiver, $strong::new(Handler::new(receiver, handler)))
            }
        }
    };
}

bounds!(Threaded, Arc, weakref_core::Weakrefable, [Send + Sync + 'static]);
bounds!(Local, Rc, weakref_core::local::Weakrefable, ['static]);

/// A watcher from the generic hook, as the contents of a lock.
pub struct Adapter<P, T>(pub(crate) T, pub(crate) PhantomData<fn() -> P>);

/// All that a pointer whose target has opted in can do beside a `T`.
pub trait Implied<T>:
    AsValue<T, Eager>
    + AsValue<T, Eager, SoftCacheValues>
    + AsKey<T, Eager>
    + AsMember<Eager>
    + Pointer<Flavour: Subscribes<<Self as Deref>::Target, Pointer = Self>>
    + Imply<FlavourOf<Self>, Is: Shares<Adapter<Self, T>>>
{
}

impl<O: weakref_core::Weakrefable + ?Sized, T: Send + Sync + 'static> Implied<T> for Arc<O> {}
impl<O: weakref_core::local::Weakrefable + ?Sized, T: 'static> Implied<T> for Rc<O> {}
