//! A weak method of either flavour. `W` points at the receiver, and calling an `S` gives the
//! function if that is alive.

use std::any::TypeId;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::OnceLock;
use std::{fmt, ptr};

use super::callable::Method;
use super::error::ReferenceError;
use super::raw_ref::{RawRef, Target};
use crate::engine::slot::Watchable;
use crate::flavour::{Flavour, Moves, Shares, WeakPointer};
use crate::raw::lock::Mutex;
use crate::raw::role::RefKind;

/// What makes two functions the same. Never a code address, since the optimiser merges those.
#[derive(PartialEq)]
pub(crate) enum FunctionId {
    /// Every method, function and closure without captures has a type of its own.
    Type(TypeId),
    Object(usize),
}

impl FunctionId {
    /// `method` is on the heap, where it stays.
    pub(crate) fn of_method<M: 'static>(method: &M) -> Self {
        if size_of::<M>() == 0 { Self::Type(TypeId::of::<M>()) } else { Self::of_object(method) }
    }

    pub(crate) fn of_object<M: ?Sized>(function: &M) -> Self {
        Self::Object(ptr::from_ref(function).addr())
    }
}

struct Parts<F: Flavour, W, S> {
    receiver: RawRef<F, W>,
    function: S,
    function_id: FunctionId,
}

/// The parts are set before a constructor returns; the refs among them need this to exist first.
/// They are missing only for a callback whose weak method was dropped after the death.
type Shared<F, W, S> = OnceLock<Parts<F, W, S>>;

pub(crate) struct RawMethod<F: Flavour, W, S>(F::Shared<Shared<F, W, S>>);

/// The callback `C`, as each of the weak method's refs has it. Owned by them, it is claimed,
/// cancelled and dropped as their own would be.
pub(crate) struct Relay<F: Flavour, W, S, C> {
    callback: F::Shared<Mutex<F, Option<C>>>,
    method: F::Weak<Shared<F, W, S>>,
}

/// A weak method under construction.
pub(crate) struct Binder<F: Flavour, W, S, C> {
    method: RawMethod<F, W, S>,
    callback: Option<F::Shared<Mutex<F, Option<C>>>>,
}

impl<F, W, S: 'static, C> Binder<F, W, S, C>
where
    F: Flavour + Shares<Target<W>> + Moves<Relay<F, W, S, C>>,
    W: Watchable<Flavour = F>,
    C: FnOnce(RawMethod<F, W, S>) + 'static,
{
    pub(crate) fn new(callback: Option<C>) -> Self {
        let callback = callback.map(|callback| F::share(Mutex::new(Some(callback))));
        Self { method: RawMethod::unbound(), callback }
    }

    /// Makes a ref whose object's death is the weak method's.
    pub(crate) fn watch<U: Watchable<Flavour = F>>(&self, object: &U::Strong) -> RawRef<F, U>
    where
        F: Shares<Target<U>>,
    {
        let Some(callback) = self.callback.clone() else { return RawRef::distinct(object) };
        let relay =
            Relay::<F, W, S, C> { callback, method: WeakPointer::downgrade(&self.method.0) };
        RawRef::calling(object, RefKind::Ref, relay, |relay, _| {
            let Some(callback) = relay.callback.lock().take() else { return };
            callback(relay.method.upgrade().map_or_else(RawMethod::unbound, RawMethod));
        })
    }

    pub(crate) fn bind(
        self,
        receiver: &W::Strong,
        function_id: FunctionId,
        function: S,
    ) -> RawMethod<F, W, S> {
        let parts = Parts { receiver: self.watch(receiver), function, function_id };
        self.method.0.get_or_init(|| parts);
        self.method
    }
}

/// Lets an unsized function object be erased.
pub(crate) struct Upgraded<P>(pub(crate) P);

impl<P: Deref<Target: Method<T, Args>>, T: ?Sized, Args> Method<T, Args> for Upgraded<P> {
    type Output = <P::Target as Method<T, Args>>::Output;

    fn call_on(&self, receiver: &T, args: Args) -> Self::Output {
        P::Target::call_on(&self.0, receiver, args)
    }
}

impl<F: Flavour, W: WeakPointer, S> RawMethod<F, W, S> {
    fn unbound() -> Self {
        Self(F::share(OnceLock::new()))
    }

    fn receiver(&self) -> Option<&RawRef<F, W>> {
        self.0.get().map(|parts| &parts.receiver)
    }

    fn function_id(&self) -> Option<&FunctionId> {
        self.0.get().map(|parts| &parts.function_id)
    }

    pub(crate) fn upgrade<G>(&self) -> Option<(W::Strong, G)>
    where
        S: Fn() -> Option<G>,
    {
        let parts = self.0.get()?;
        Some((parts.receiver.weak().upgrade()?, (parts.function)()?))
    }

    pub(crate) fn ptr_eq(&self, other: &Self) -> bool {
        ptr::eq(&*self.0, &*other.0)
    }

    pub(crate) fn try_hash(&self) -> Result<u64, ReferenceError>
    where
        W::Target: Hash,
    {
        self.receiver().ok_or(ReferenceError)?.try_hash()
    }
}

impl<F: Flavour, W, S> Clone for RawMethod<F, W, S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: Flavour, W: WeakPointer<Target: PartialEq>, S: Fn() -> Option<G>, G> PartialEq
    for RawMethod<F, W, S>
{
    fn eq(&self, other: &Self) -> bool {
        match (self.upgrade(), other.upgrade()) {
            (Some(left), Some(right)) => {
                self.function_id() == other.function_id() && *left.0 == *right.0
            }
            _ => self.ptr_eq(other),
        }
    }
}

impl<F: Flavour, W: WeakPointer<Target: Hash>, S> Hash for RawMethod<F, W, S> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if let Some(receiver) = self.receiver() {
            receiver.hash(state);
        }
    }
}

impl<F: Flavour, W: WeakPointer, S: Fn() -> Option<G>, G> fmt::Debug for RawMethod<F, W, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.upgrade().zip(self.receiver()) {
            Some((_alive, receiver)) => receiver.describe("WeakMethod", f),
            None => f.write_str("WeakMethod(dead)"),
        }
    }
}

macro_rules! weak_method_traits {
    ($weak:ident, $bound:ident) => {
        impl<T: ?Sized, Args, R> Clone for $weak<T, Args, R> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        compares_as!($weak<T, Args, R>.0);

        impl<T: ?Sized, Args, R> std::fmt::Debug for $weak<T, Args, R> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }

        impl<T: ?Sized, Args, R> Clone for $bound<T, Args, R> {
            fn clone(&self) -> Self {
                Self { receiver: self.receiver.clone(), function: self.function.clone() }
            }
        }

        impl<T: ?Sized, Args, R> std::fmt::Debug for $bound<T, Args, R> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct("BoundMethod").finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use weak_method_traits;
