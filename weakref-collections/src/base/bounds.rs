//! The parameters that tell the collections apart, and the bounds under which each works.
//!
//! Only `Arc` and `Rc` themselves can prove a table `Send + Sync`, so each bound is implemented for both,
//! and implies all that the methods need.

use std::rc::Rc;
use std::sync::Arc;

#[cfg(feature = "soft-cache")]
use crate::cache::{CacheState, Retained};
pub use crate::entry::{ByAddress, ByEq};
use crate::entry::{Half, Owned, Weakly};
use crate::flavour::{Fits, Flavour, Imply, Local, Threaded};
use crate::list::{AsMember, Emitter, Handler, ListStorage, Subscription};
use crate::pointer::{Pointer, Swept, Tracked, Watched};
use crate::table::{Houses, Retention};

type FlavourOf<P> = <P as Pointer>::Flavour;

/// Whether a value map is a cache.
pub trait Keeping: 'static {
    type Half<P: Pointer, W>;
    type State<P: Pointer>;
}

pub enum Uncached {}

impl Keeping for Uncached {
    type Half<P: Pointer, W> = Weakly<P, W>;
    type State<P: Pointer> = ();
}

#[cfg(feature = "soft-cache")]
pub enum Cached {}

#[cfg(feature = "soft-cache")]
impl Keeping for Cached {
    type Half<P: Pointer, W> = Retained<P, W>;
    type State<P: Pointer> = CacheState<P>;
}

/// How a key map holds a `V`.
pub trait Values<V, W>: 'static {
    type Half;
}

pub enum OwnedValues {}

impl<V, W> Values<V, W> for OwnedValues {
    type Half = Owned<V>;
}

pub enum WeakValues {}

impl<Q: Pointer, W> Values<Q, W> for WeakValues {
    type Half = Weakly<Q, W>;
}

/// It can be the value of a map whose keys are `K`s.
pub trait AsValue<K, W: 'static, C: Keeping = Uncached>:
    Tracked<W, Flavour: Houses<Owned<K>, C::Half<Self, W>, C::State<Self>>>
    + Imply<K, Is: Fits<FlavourOf<Self>>>
    + Imply<C::Half<Self, W>, Is: Half<FlavourOf<Self>, Strong = Self>>
    + Imply<C::State<Self>, Is: Retention<FlavourOf<Self>, Owned<K>, C::Half<Self, W>>>
{
}

/// It can be the key of a map whose values are `V`s, or with `()` a member of a set.
pub trait AsKey<V, W: 'static, H: Values<V, W> = OwnedValues>:
    Tracked<W, Flavour: Houses<Weakly<Self, W>, H::Half>>
    + Imply<V, Is: Fits<FlavourOf<Self>>>
    + Imply<H::Half, Is: Half<FlavourOf<Self>, Strong = V>>
{
}

/// The flavour's signals can have a `T` as a receiver.
pub trait Subscribes<T: ?Sized>: Flavour {
    type Pointer;

    fn subscribe<E: ?Sized>(
        emitter: &Emitter<Self, E>,
        receiver: &Self::Pointer,
        handler: impl Fn(&T, &E) + Fits<Self>,
    ) -> Subscription;
}

macro_rules! bounds {
    ($strong:ident, $policy:ident, [$($object:tt)*], [$($owned:tt)*]) => {
        impl<T: $($object)* + ?Sized, K: $($owned)*> AsValue<K, $policy> for $strong<T> {}
        #[cfg(feature = "soft-cache")]
        impl<T: $($object)* + ?Sized, K: $($owned)*> AsValue<K, $policy, Cached> for $strong<T> {}
        impl<T: $($object)* + ?Sized, V: $($owned)*> AsKey<V, $policy> for $strong<T> {}
        impl<T: $($object)* + ?Sized, U: $($object)* + ?Sized> AsKey<$strong<U>, $policy, WeakValues>
            for $strong<T>
        {
        }
    };
    ($flavour:ident, $strong:ident, $opted_in:path, [$($owned:tt)*]) => {
        bounds!($strong, Watched, [$opted_in], [$($owned)*]);
        bounds!($strong, Swept, [$($owned)*], [$($owned)*]);

        impl<T: $opted_in + ?Sized> Subscribes<T> for $flavour {
            type Pointer = $strong<T>;

            fn subscribe<E: ?Sized>(
                emitter: &Emitter<Self, E>,
                receiver: &$strong<T>,
                handler: impl Fn(&T, &E) + Fits<Self>,
            ) -> Subscription {
                emitter.subscribe(receiver, $strong::new(Handler::new(receiver, handler)))
            }
        }
    };
}

bounds!(Threaded, Arc, weakref_core::Weakrefable, [Send + Sync + 'static]);
bounds!(Local, Rc, weakref_core::local::Weakrefable, ['static]);

/// All that a pointer can do beside a `T`, under one policy.
pub trait AsAnything<T, W: ListStorage<Self> + 'static>:
    AsValue<T, W> + AsCached<T, W> + AsKey<T, W> + AsMember<W>
{
}

impl<P, T, W: ListStorage<P> + 'static> AsAnything<T, W> for P where
    P: AsValue<T, W> + AsCached<T, W> + AsKey<T, W> + AsMember<W>
{
}

#[cfg(feature = "soft-cache")]
pub trait AsCached<K, W: 'static>: AsValue<K, W, Cached> {}
#[cfg(feature = "soft-cache")]
impl<P: AsValue<K, W, Cached>, K, W: 'static> AsCached<K, W> for P {}

#[cfg(not(feature = "soft-cache"))]
pub trait AsCached<K, W> {}
#[cfg(not(feature = "soft-cache"))]
impl<P, K, W> AsCached<K, W> for P {}
