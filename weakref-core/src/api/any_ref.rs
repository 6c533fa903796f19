use std::fmt;
use std::marker::PhantomData;

use super::{Marker, Own, Proxy, Ref, Strong, Weakrefable};
use crate::engine::list::Referrer;
use crate::raw::role::RefKind;

/// Lists what [`weakref_count`](super::weakref_count) counts.
///
/// The order is the shared ref, the shared proxy, the other refs, proxies and finalizers newest
/// first, and then the collection entries. [`AnyRef`] has an example.
#[doc(alias = "getweakrefs")]
#[must_use]
pub fn weakrefs<T: Weakrefable + ?Sized>(object: &Strong<T>) -> Vec<AnyRef> {
    object.weakref_slot().0.describe().into_iter().map(|it| AnyRef(it, PhantomData)).collect()
}

/// One item of [`weakrefs`]. For a ref or proxy it counts as a clone.
///
/// ```
#[doc = uses!(Strong, {Ref, RefKind, Slotted, finalize, weakrefs})]
///
#[doc = around_strong!("let object = ", "::new(Slotted::new(5_u8));")]
/// let weak = Ref::new(&object);
/// finalize(&object, || ());
///
/// let listed = weakrefs(&object);
/// assert!(listed[0].downcast_ref::<Slotted<u8>>().unwrap().ptr_eq(&weak));
/// assert_eq!(listed[1].kind(), RefKind::Finalizer);
/// ```
#[derive(Clone)]
pub struct AnyRef(Referrer<Own>, Marker);

impl AnyRef {
    /// What this is.
    #[doc(alias("PyWeakref_Check", "PyWeakref_CheckRef", "PyWeakref_CheckProxy", "ProxyTypes"))]
    #[must_use]
    pub fn kind(&self) -> RefKind {
        self.0.kind
    }

    /// The ref, if this is one and it was made from a pointer to a `T`.
    #[must_use]
    pub fn downcast_ref<T: Weakrefable + ?Sized>(&self) -> Option<Ref<T>> {
        self.0.downcast(RefKind::Ref).map(Ref::of)
    }

    /// The proxy, if this is one and it was made from a pointer to a `T`.
    #[must_use]
    pub fn downcast_proxy<T: Weakrefable + ?Sized>(&self) -> Option<Proxy<T>> {
        self.0.downcast(RefKind::Proxy).map(Ref::of).map(Proxy::from)
    }
}

impl fmt::Debug for AnyRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AnyRef").field(&self.0.kind).finish()
    }
}
