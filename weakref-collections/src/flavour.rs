//! What the collections need of a flavour, beyond what the core does.

use std::rc::Rc;
use std::sync::Arc;

use weakref_core::seam;
pub(crate) use weakref_core::seam::{Local, Threaded};

use crate::removal::RemovalCause;

pub(crate) trait Flavour: seam::Flavour {
    /// A boxed listener, in terms of an entry's halves.
    type Listener<K, V>: Fn(K, V, RemovalCause);

    fn make_mut<T: Clone>(shared: &mut Self::Shared<T>) -> &mut T;
    fn into_inner<T>(shared: Self::Shared<T>) -> Option<T>;
}

/// A counted pointer to a value of any type.
pub(crate) type Erased<F> = <F as seam::Flavour>::Shared<<F as seam::Flavour>::Any>;

/// The flavour can pass a `T` around as `dyn Any`.
pub(crate) trait Erases<T>: Flavour {
    fn erase(shared: Self::Shared<T>) -> Erased<Self>;
    fn recover(erased: Erased<Self>) -> Option<Self::Shared<T>>;
    fn erase_ref(value: &T) -> &Self::Any;
    fn recover_ref(erased: &Self::Any) -> Option<&T>;
}

macro_rules! flavour {
    ($flavour:ident, $shared:ident $(, $bound:ident)*) => {
        impl Flavour for $flavour {
            type Listener<K, V> = Box<dyn Fn(K, V, RemovalCause) $(+ $bound)*>;

            fn make_mut<T: Clone>(shared: &mut $shared<T>) -> &mut T {
                $shared::make_mut(shared)
            }

            #[inline]
            fn into_inner<T>(shared: $shared<T>) -> Option<T> {
                $shared::into_inner(shared)
            }
        }

        impl<T: 'static $(+ $bound)*> Erases<T> for $flavour {
            fn erase(shared: $shared<T>) -> Erased<Self> {
                shared
            }

            fn recover(erased: Erased<Self>) -> Option<$shared<T>> {
                erased.downcast().ok()
            }

            #[inline]
            fn erase_ref(value: &T) -> &Self::Any {
                value
            }

            #[inline]
            fn recover_ref(erased: &Self::Any) -> Option<&T> {
                erased.downcast_ref()
            }
        }
    };
}

flavour!(Threaded, Arc, Send, Sync);
flavour!(Local, Rc);
