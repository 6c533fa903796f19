//! An entry's key and value are its halves. Each is owned or weak.

use std::{mem, ptr};

use weakref_core::hook::postpone;
use weakref_core::seam::{RawSlot, Watchable};

use crate::flavour::{Erased, Erases, Flavour};

pub(crate) trait Half<F: Flavour>: Sized + 'static {
    const IS_WEAK: bool;

    /// Keeps the half alive. It may be a last owner, so it is never dropped under a lock.
    type Hold: 'static;
    /// What the user gets.
    type Strong;

    fn is_alive(&self) -> bool;
    fn hold(&self) -> Option<Self::Hold>;
    fn slot(hold: &Self::Hold) -> Option<&RawSlot<F>>;
    fn into_strong(self, hold: Self::Hold) -> Self::Strong;
    fn from_strong(strong: Self::Strong) -> Self;
    /// Only a weak half has one.
    fn duplicate(&self) -> Option<Self>;
    /// Drops it once this thread holds no lock.
    fn discard(self);
}

/// A half that can be given to the user and also kept.
pub(crate) trait Copied<F: Flavour>: Half<F> {
    /// `None` if it is dead.
    fn copy(&self) -> Option<Self::Strong>;
    /// Whether it is still the object that was copied. An owned half cannot tell, and says yes.
    fn is_source_of(&self, copy: &Self::Strong) -> bool;
    fn incoming(strong: &Self::Strong) -> Incoming<'_, F, Self>;
    /// A hold for waiters, if the half needs one to stay alive.
    fn share(strong: &Self::Strong) -> Option<Erased<F>>;
}

/// A value on its way into a table. It outlives the lock, in case it is not stored.
pub(crate) struct Incoming<'a, F: Flavour, V> {
    half: Option<V>,
    pub(crate) slot: Option<&'a RawSlot<F>>,
}

impl<F: Flavour, V> Incoming<'_, F, V> {
    #[inline]
    pub(super) fn half(&self) -> Option<&V> {
        self.half.as_ref()
    }

    #[inline]
    pub(super) fn take(&mut self) -> Option<V> {
        self.half.take()
    }
}

#[derive(Clone)]
pub(crate) struct Owned<T>(pub(crate) T);

impl<T> Owned<T> {
    #[inline]
    pub(crate) fn into_incoming<'a, F: Flavour>(self) -> Incoming<'a, F, Self> {
        Incoming { half: Some(self), slot: None }
    }
}

impl<F: Flavour, T: 'static> Half<F> for Owned<T> {
    const IS_WEAK: bool = false;

    type Hold = ();
    type Strong = T;

    fn is_alive(&self) -> bool {
        true
    }

    fn hold(&self) -> Option<()> {
        Some(())
    }

    fn slot((): &()) -> Option<&RawSlot<F>> {
        None
    }

    fn into_strong(self, (): ()) -> T {
        self.0
    }

    fn from_strong(strong: T) -> Self {
        Self(strong)
    }

    fn duplicate(&self) -> Option<Self> {
        None
    }

    fn discard(self) {
        if mem::needs_drop::<T>() {
            postpone(move || drop(self));
        }
    }
}

impl<F: Flavour, T: Clone + 'static> Copied<F> for Owned<T> {
    #[inline]
    fn copy(&self) -> Option<T> {
        Some(self.0.clone())
    }

    fn is_source_of(&self, _: &T) -> bool {
        true
    }

    fn incoming(strong: &T) -> Incoming<'_, F, Self> {
        Self(strong.clone()).into_incoming()
    }

    fn share(_: &T) -> Option<Erased<F>> {
        None
    }
}

/// A weak pointer, and a note that the collection keeps beside it.
#[derive(Clone)]
pub(crate) struct Weakly<W, Note = ()>(pub(crate) W, pub(crate) Note);

impl<W: Watchable, Note: Default> Weakly<W, Note> {
    #[inline]
    pub(crate) fn new(strong: &W::Strong) -> Self {
        Self(W::downgrade(strong), Note::default())
    }
}

impl<F: Flavour, W: Watchable<Flavour = F>, Note: Clone + Default + 'static> Half<F>
    for Weakly<W, Note>
{
    const IS_WEAK: bool = true;

    type Hold = W::Strong;
    type Strong = W::Strong;

    #[inline]
    fn is_alive(&self) -> bool {
        self.0.is_alive()
    }

    #[inline]
    fn hold(&self) -> Option<W::Strong> {
        self.0.upgrade()
    }

    #[inline]
    fn slot(hold: &W::Strong) -> Option<&RawSlot<F>> {
        Some(W::slot_of(hold))
    }

    fn into_strong(self, hold: W::Strong) -> W::Strong {
        hold
    }

    fn from_strong(strong: W::Strong) -> Self {
        Self::new(&strong)
    }

    fn duplicate(&self) -> Option<Self> {
        Some(self.clone())
    }

    fn discard(self) {}
}

impl<F, W, Note> Copied<F> for Weakly<W, Note>
where
    F: Erases<W::Strong>,
    W: Watchable<Flavour = F>,
    Note: Clone + Default + 'static,
{
    #[inline]
    fn copy(&self) -> Option<W::Strong> {
        self.0.upgrade()
    }

    #[inline]
    fn is_source_of(&self, copy: &W::Strong) -> bool {
        ptr::addr_eq(self.0.as_ptr(), &**copy)
    }

    #[inline]
    fn incoming(strong: &W::Strong) -> Incoming<'_, F, Self> {
        Incoming { slot: Some(W::slot_of(strong)), half: Some(Self::new(strong)) }
    }

    fn share(strong: &W::Strong) -> Option<Erased<F>> {
        Some(F::erase(F::share(strong.clone())))
    }
}
