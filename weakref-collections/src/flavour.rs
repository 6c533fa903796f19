//! What the collections need of a flavour, beyond what the core does.

use std::rc::Rc;
use std::sync::Arc;

use weakref_core::seam::{self, Registrar};
pub(crate) use weakref_core::seam::{Local, Threaded};

/// Lets a supertrait bound a type other than `Self`: `Imply<T, Is: Bound>` gives `T: Bound` to
/// whoever has the subtrait, which a `where` clause would not.
pub trait Imply<T: ?Sized>: Names<T, Is = T> {}

pub trait Names<T: ?Sized> {
    type Is: ?Sized;
}

impl<T: ?Sized, U: ?Sized> Imply<T> for U {}

impl<T: ?Sized, U: ?Sized> Names<T> for U {
    type Is = T;
}

pub trait Portable<F: Flavour>: Sized + Imply<F::Exposed<Self>, Is: Send + Sync> {}

impl<T: Send + Sync> Portable<Threaded> for T {}
impl<T> Portable<Local> for T {}

/// What a collection asks of the keys, values, closures and errors that it owns: `'static`, and with
/// `Arc` also `Send + Sync`.
///
/// `F` is a [`Pointer::Flavour`](crate::generic::Pointer::Flavour). Generic code need not name this
/// trait, because `P: Holds<T>` implies it for `T`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in this collection",
    note = "with `Arc`, keys, values and closures must be `Send + Sync + 'static`; the `local` module has collections for `Rc`",
    note = "in generic code, add the bound `P: Holds<{Self}>`"
)]
pub trait Fits<F: Flavour>: Portable<F> + 'static {}

impl<T: Send + Sync + 'static> Fits<Threaded> for T {}
impl<T: 'static> Fits<Local> for T {}

/// A signal's handler and its receiver.
pub trait Subscriber<F, E: ?Sized>: 'static {
    /// False if it has left or its receiver is dead.
    fn call(&self, event: &E) -> bool;
    /// Has an emit in progress skip it.
    fn leave(&self);
    fn unregister(&self, id: u64, registrar: &mut Registrar<'_, F>);
}

/// A counted pointer to a value of any type.
pub(crate) type Erased<F> = <F as seam::Flavour>::Shared<<F as seam::Flavour>::Any>;

/// The trait objects, with the bounds that sharing them needs.
pub trait Flavour: seam::Flavour {
    /// The part of a `T` that other threads can reach: all of it, or nothing.
    type Exposed<T>;
    type Function<A, R>: Fn(A) -> R;
    type Weigher<T: ?Sized>: Fn(&T) -> u64;
    type Items<T>: Iterator<Item = T>;
    type Subscriber<E: ?Sized + 'static>: Subscriber<Self, E> + ?Sized;

    fn function<L: Fits<Self>, A: 'static, R: 'static>(
        closure: L,
        call: fn(&L, A) -> R,
    ) -> Self::Function<A, R>;
    fn weigher<T: ?Sized>(weigher: impl Fn(&T) -> u64 + Fits<Self>) -> Self::Weigher<T>;
    fn erase<T: Fits<Self>>(shared: Self::Shared<T>) -> Erased<Self>;
    fn recover<T: Fits<Self>>(erased: Erased<Self>) -> Option<Self::Shared<T>>;
    fn make_mut<T: Clone>(shared: &mut Self::Shared<T>) -> &mut T;
    fn into_inner<T>(shared: Self::Shared<T>) -> Option<T>;
}

macro_rules! flavour {
    ($flavour:ident, $shared:ident, exposes $exposed:ty $(, $bound:ident)*) => {
        impl Flavour for $flavour {
            type Exposed<T> = $exposed;
            type Function<A, R> = Box<dyn Fn(A) -> R $(+ $bound)*>;
            type Weigher<T: ?Sized> = Box<dyn Fn(&T) -> u64 $(+ $bound)*>;
            type Items<T> = Box<dyn Iterator<Item = T> $(+ $bound)*>;
            type Subscriber<E: ?Sized + 'static> = dyn Subscriber<Self, E> $(+ $bound)*;

            fn function<L: Fits<Self>, A: 'static, R: 'static>(
                closure: L,
                call: fn(&L, A) -> R,
            ) -> Self::Function<A, R> {
                Box::new(move |arguments| call(&closure, arguments))
            }

            fn weigher<T: ?Sized>(weigher: impl Fn(&T) -> u64 + Fits<Self>) -> Self::Weigher<T> {
                Box::new(weigher)
            }

            fn erase<T: Fits<Self>>(shared: $shared<T>) -> Erased<Self> {
                shared
            }

            fn recover<T: Fits<Self>>(erased: Erased<Self>) -> Option<$shared<T>> {
                erased.downcast().ok()
            }

            fn make_mut<T: Clone>(shared: &mut $shared<T>) -> &mut T {
                $shared::make_mut(shared)
            }

            fn into_inner<T>(shared: $shared<T>) -> Option<T> {
                $shared::into_inner(shared)
            }
        }
    };
}

flavour!(Threaded, Arc, exposes T, Send, Sync);
flavour!(Local, Rc, exposes());
