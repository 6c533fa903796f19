use std::fmt;

use crate::raw::cell::Registration;
use crate::raw::node::{AnyHandle, Link};
use crate::reference::Target;
use crate::{Proxy, Ref, Weakrefable};

/// What sort of thing refers to an object weakly.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{Proxy, RefKind, Slotted, weakrefs};
///
/// let object = Arc::new(Slotted::new(5));
/// let _proxy = Proxy::new(&object);
/// assert_eq!(weakrefs(&object)[0].kind(), RefKind::Proxy);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RefKind {
    /// A [`Ref`], or the one inside a [`KeyedRef`](crate::KeyedRef),
    /// [`WeakMethod`](crate::WeakMethod) or [`RefSwap`](crate::RefSwap).
    Ref,
    /// A [`Proxy`] or [`CallableProxy`](crate::CallableProxy).
    Proxy,
    /// A live [`Finalizer`](crate::Finalizer).
    Finalizer,
    /// An entry of a collection.
    Entry,
    /// A [`Dropped`](crate::Dropped).
    Dropped,
}

/// One item of [`weakrefs`](crate::weakrefs). For a ref or proxy it counts as a clone.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{Ref, RefKind, Slotted, finalize, weakrefs};
///
/// let object = Arc::new(Slotted::new(5_u8));
/// let weak = Ref::new(&object);
/// finalize(&object, || ());
///
/// let listed = weakrefs(&object);
/// assert!(listed[0].downcast_ref::<Slotted<u8>>().unwrap().ptr_eq(&weak));
/// assert_eq!(listed[1].kind(), RefKind::Finalizer);
/// ```
#[derive(Clone)]
pub struct AnyRef {
    kind: RefKind,
    node: Option<AnyHandle>,
}

impl AnyRef {
    pub(crate) fn of_entry(entry: &Registration) -> Option<Self> {
        entry.is_open().then_some(Self { kind: RefKind::Entry, node: None })
    }

    pub(crate) fn of_node(link: &Link) -> Option<Self> {
        let kind = link.role().kind;
        match kind {
            RefKind::Ref | RefKind::Proxy => Some(Self { kind, node: Some(link.handle()?) }),
            _ => link.is_wanted().then_some(Self { kind, node: None }),
        }
    }

    /// What this is.
    #[doc(alias("PyWeakref_Check", "PyWeakref_CheckRef", "PyWeakref_CheckProxy", "ProxyTypes"))]
    #[must_use]
    pub fn kind(&self) -> RefKind {
        self.kind
    }

    /// The ref, if this is one and it was made from an `Arc<T>`.
    #[must_use]
    pub fn downcast_ref<T: Weakrefable + ?Sized>(&self) -> Option<Ref<T>> {
        self.downcast(RefKind::Ref)
    }

    /// The proxy, if this is one and it was made from an `Arc<T>`.
    #[must_use]
    pub fn downcast_proxy<T: Weakrefable + ?Sized>(&self) -> Option<Proxy<T>> {
        self.downcast(RefKind::Proxy).map(Proxy)
    }

    fn downcast<T: Weakrefable + ?Sized>(&self, kind: RefKind) -> Option<Ref<T>> {
        let node = self.node.as_ref().filter(|_| self.kind == kind)?;
        node.clone().downcast::<Target<T>>().map(Ref)
    }
}

impl fmt::Debug for AnyRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AnyRef").field(&self.kind).finish()
    }
}
