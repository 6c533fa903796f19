//! What a node is for.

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
    /// A [`Ref`](crate::Ref), or the one inside a [`KeyedRef`](crate::KeyedRef),
    /// [`WeakMethod`](crate::WeakMethod) or [`RefSwap`](crate::RefSwap).
    Ref,
    /// A [`Proxy`](crate::Proxy) or [`CallableProxy`](crate::CallableProxy).
    Proxy,
    /// A live [`Finalizer`](crate::Finalizer).
    Finalizer,
    /// An entry of a collection.
    Entry,
    /// A [`Dropped`](crate::Dropped).
    Dropped,
}

/// It never changes.
#[derive(Clone, Copy)]
pub(crate) struct Role {
    pub(crate) kind: RefKind,
    pub(crate) has_callback: bool,
    pub(crate) is_shared: bool,
}

impl Role {
    pub(crate) const fn plain(kind: RefKind) -> Self {
        Self { kind, has_callback: false, is_shared: false }
    }

    pub(crate) const fn with_callback(kind: RefKind) -> Self {
        Self { kind, has_callback: true, is_shared: false }
    }
}
