//! A ref or proxy of either flavour, over its weak pointer `W`.

use std::any::type_name;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU64, fence};

use super::error::ReferenceError;
use crate::engine::list::{Handle, Link};
use crate::engine::slot::Watchable;
use crate::flavour::{Flavour, Moves, Shares, WeakPointer};
use crate::platform::process::PerProcess;
use crate::raw::role::{RefKind, Role};

const NOT_HASHED: u64 = 0;
const DISTINCT: Role = Role { kind: RefKind::Ref, has_callback: false, is_shared: false };

/// The head of a ref's or proxy's node.
pub(crate) struct Target<W> {
    object: W,
    hash: AtomicU64,
}

pub(crate) struct RawRef<F: Flavour, W>(pub(crate) Handle<F, Target<W>>);

impl<F: Flavour + Shares<Target<W>>, W: Watchable<Flavour = F>> RawRef<F, W> {
    /// The object's shared plain ref or proxy.
    pub(crate) fn shared(object: &W::Strong, kind: RefKind) -> Self {
        let role = Role { kind, has_callback: false, is_shared: true };
        let make = || Self::node(W::downgrade(object), role, (), |(), _| ());
        Self(W::slot_of(object).shared_node(kind, ptr::from_ref(&**object).addr(), make))
    }

    /// The shared one if the object is alive, and otherwise one that no slot knows.
    pub(crate) fn from_weak(weak: W, kind: RefKind) -> Self {
        match weak.upgrade() {
            Some(object) => Self::shared(&object, kind),
            None => Self(Self::node(weak, Role { kind, ..DISTINCT }, (), |(), _| ()).0),
        }
    }

    /// A ref with no callback that is not the shared one.
    pub(crate) fn distinct(object: &W::Strong) -> Self {
        Self::attach(object, DISTINCT, (), |(), _| ())
    }

    /// The callback is `call`, which captures nothing, on `data`.
    #[inline]
    pub(crate) fn calling<D: 'static>(
        object: &W::Strong,
        kind: RefKind,
        data: D,
        call: impl FnOnce(D, Self) + Copy + 'static,
    ) -> Self
    where
        F: Moves<D>,
    {
        Self::attach(object, Role::with_callback(kind), data, call)
    }

    #[inline]
    fn attach<D: 'static>(
        object: &W::Strong,
        role: Role,
        data: D,
        call: impl FnOnce(D, Self) + Copy + 'static,
    ) -> Self
    where
        F: Moves<D>,
    {
        let slot = W::slot_of(object);
        let (handle, link) = Self::node(W::downgrade(object), role, data, call);
        slot.add_node(link);
        Self(handle)
    }

    #[inline]
    fn node<D: 'static>(
        object: W,
        role: Role,
        data: D,
        call: impl FnOnce(D, Self) + Copy + 'static,
    ) -> (Handle<F, Target<W>>, Link<F>)
    where
        F: Moves<D>,
    {
        let address = object.as_ptr().addr();
        let target = Target { object, hash: AtomicU64::new(NOT_HASHED) };
        Handle::new(role, address, target, data, move |data, handle| call(data, Self(handle)))
    }
}

impl<F: Flavour, W: WeakPointer> RawRef<F, W> {
    #[inline]
    pub(crate) fn weak(&self) -> &W {
        &self.0.object
    }

    pub(crate) fn has_callback(&self) -> bool {
        self.0.erased().role().has_callback && self.weak().is_alive()
    }

    pub(crate) fn ptr_eq(&self, other: &Self) -> bool {
        self.0.erased().addr() == other.0.erased().addr()
    }

    pub(crate) fn try_hash(&self) -> Result<u64, ReferenceError>
    where
        W::Target: Hash,
    {
        static KEYS: PerProcess<RandomState> = PerProcess::new();

        let cache = &self.0.hash;
        if cache.load(Relaxed) == NOT_HASHED {
            match self.weak().upgrade() {
                Some(object) => {
                    let hash = KEYS.get_or_init(RandomState::new).hash_one(&*object);
                    // The first hash stands, even if the object has changed since.
                    let _ = cache.compare_exchange(
                        NOT_HASHED,
                        hash.max(NOT_HASHED + 1),
                        Relaxed,
                        Relaxed,
                    );
                }
                // Pairs with the drop of the `Arc` that another thread held while it hashed.
                None => fence(Acquire),
            }
        }
        Some(cache.load(Relaxed)).filter(|&hash| hash != NOT_HASHED).ok_or(ReferenceError)
    }

    /// Names the object without printing it, since weak references often close a cycle.
    pub(crate) fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.weak().is_alive() {
            let address = self.weak().as_ptr().cast::<()>();
            write!(f, "{name}({} at {address:p})", type_name::<W::Target>())
        } else {
            write!(f, "{name}(dead)")
        }
    }
}

impl<F: Flavour, W> Clone for RawRef<F, W> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: Flavour, W: WeakPointer<Target: PartialEq>> PartialEq for RawRef<F, W> {
    fn eq(&self, other: &Self) -> bool {
        match (self.weak().upgrade(), other.weak().upgrade()) {
            (Some(left), Some(right)) => *left == *right,
            _ => self.ptr_eq(other),
        }
    }
}

impl<F: Flavour, W: WeakPointer<Target: Hash>> Hash for RawRef<F, W> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.try_hash().unwrap_or(self.0.erased().addr() as u64));
    }
}

/// Makes a type compare and hash as the `field` that it wraps.
macro_rules! compares_as {
    ($face:ident<T $(, $parameter:ident)*>.$field:tt) => {
        impl<T: PartialEq + ?Sized $(, $parameter)*> PartialEq for $face<T $(, $parameter)*> {
            fn eq(&self, other: &Self) -> bool {
                self.$field == other.$field
            }
        }

        impl<T: Eq + ?Sized $(, $parameter)*> Eq for $face<T $(, $parameter)*> {}

        /// Never panics: where `try_hash` fails, the ref's identity is hashed.
        impl<T: std::hash::Hash + ?Sized $(, $parameter)*> std::hash::Hash for $face<T $(, $parameter)*> {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.$field.hash(state);
            }
        }
    };
}
pub(crate) use compares_as;

/// The traits that refs and proxies have alike. `$face` is also the name of its [`RefKind`].
macro_rules! weak_handle_traits {
    ($face:ident, $strong:ident, $weak:ident, $weakrefable:ident $(, $marker:expr)?) => {
        impl<T: ?Sized> Clone for $face<T> {
            fn clone(&self) -> Self {
                Self(self.0.clone() $(, $marker)?)
            }
        }

        /// Gives one that is dead from the start, as `Weak::new` does.
        impl<T: $weakrefable> Default for $face<T> {
            fn default() -> Self {
                $weak::new().into()
            }
        }

        impl<T: $weakrefable + ?Sized> From<&$strong<T>> for $face<T> {
            fn from(object: &$strong<T>) -> Self {
                Self::new(object)
            }
        }

        /// Gives the object's shared plain one, or a dead one if the object is dead.
        ///
        /// Inside `new_cyclic` there is no slot yet. The result comes alive with the object, but is
        /// neither counted nor the shared one, and must not be hashed until then.
        impl<T: $weakrefable + ?Sized> From<$weak<T>> for $face<T> {
            fn from(weak: $weak<T>) -> Self {
                Self(RawRef::from_weak(weak, RefKind::$face) $(, $marker)?)
            }
        }

        /// The result has no callback.
        impl<T: ?Sized> From<$face<T>> for $weak<T> {
            fn from(weak: $face<T>) -> Self {
                weak.0.weak().clone()
            }
        }

        impl<T: ?Sized> std::fmt::Debug for $face<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.describe(stringify!($face), f)
            }
        }
    };
}
pub(crate) use weak_handle_traits;
