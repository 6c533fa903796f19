//! An entry's key and value are its halves. Each is owned or weak.

use std::marker::PhantomData;
use std::mem;

use weakref_core::hook::postpone;
use weakref_core::seam::{self, Flavour as _, RawSlot, WeakPointer};

use crate::flavour::{Erased, Flavour};
use crate::pointer::{self, Pointer, Tracked, address};

/// What it provides is right for an owned half.
pub trait Half<F: Flavour>: Sized + 'static {
    const IS_WEAK: bool = false;
    /// Whether it is weak and has a slot, which tells of its death.
    const IS_WATCHED: bool = false;
    /// Whether dropping it runs none of the user's code.
    const IS_INERT: bool = Self::IS_WEAK || !mem::needs_drop::<Self>();

    /// Keeps the half alive. It may be a last owner, so it goes by `release`.
    type Hold: 'static;
    /// What the user gets.
    type Strong: 'static;

    fn hold(&self) -> Option<Self::Hold>;
    fn view<'a>(&'a self, hold: &'a Self::Hold) -> &'a Self::Strong;
    fn into_strong(self, hold: Self::Hold) -> Self::Strong;

    fn is_alive(&self) -> bool {
        true
    }

    /// That of a weak half's object. The `Weak` keeps the allocation, so no other object can have it.
    fn address(&self) -> Option<usize> {
        None
    }

    /// Whether it is still the object that was copied. An owned half cannot tell, and says yes.
    fn is_source_of(&self, _copy: &Self::Strong) -> bool {
        true
    }

    /// Whether the hold may simply be dropped, even under a lock.
    fn is_spare(_hold: &Self::Hold) -> bool {
        true
    }

    #[inline(always)]
    fn release(hold: Self::Hold) {
        if !Self::is_spare(&hold) {
            seam::release(hold);
        }
    }

    fn slot(_hold: &Self::Hold) -> Option<&RawSlot<F>> {
        None
    }

    /// Only a weak half has one.
    fn duplicate(&self) -> Option<Self> {
        None
    }

    /// A hold for waiters, if the half needs one to stay alive.
    fn share(_strong: &Self::Strong) -> Option<Erased<F>> {
        None
    }

    fn incoming(strong: &Self::Strong) -> Incoming<'_, F, Self>
    where
        Self::Strong: Clone;

    fn clone_half(&self) -> Self
    where
        Self::Strong: Clone;

    /// `None` if it is dead.
    fn copy(&self) -> Option<Self::Strong>
    where
        Self::Strong: Clone,
    {
        self.hold().map(|hold| self.view(&hold).clone())
    }

    /// Drops it when a listener would be called.
    #[inline]
    fn discard(self) {
        if !Self::IS_INERT {
            postpone(move || drop(self));
        }
    }
}

/// A value on its way into a table, and all that storing it needs of the user's code. It outlives the
/// lock, in case it is not stored.
pub struct Incoming<'a, F: Flavour, V: Half<F>> {
    half: Option<V>,
    /// What a cache is to hold.
    pub(crate) strong: Option<&'a V::Strong>,
    pub(crate) slot: Option<&'a RawSlot<F>>,
    pub(crate) key_slot: Option<&'a RawSlot<F>>,
    /// The time, in a cache whose entries expire.
    pub(crate) stamp: u64,
}

impl<F: Flavour, V: Half<F>> Incoming<'_, F, V> {
    #[inline]
    pub(crate) fn take(&mut self) -> V {
        self.half.take().expect("a value is stored once")
    }
}

pub struct Owned<T>(pub(crate) T);

#[inline]
pub(crate) fn owned<'a, F: Flavour, T: 'static>(value: T) -> Incoming<'a, F, Owned<T>> {
    Incoming { half: Some(Owned(value)), strong: None, slot: None, key_slot: None, stamp: 0 }
}

impl<F: Flavour, T: 'static> Half<F> for Owned<T> {
    type Hold = ();
    type Strong = T;

    fn hold(&self) -> Option<()> {
        Some(())
    }

    fn view(&self, (): &()) -> &T {
        &self.0
    }

    fn into_strong(self, (): ()) -> T {
        self.0
    }

    fn incoming(strong: &T) -> Incoming<'_, F, Self>
    where
        T: Clone,
    {
        owned(strong.clone())
    }

    fn clone_half(&self) -> Self
    where
        T: Clone,
    {
        Self(self.0.clone())
    }
}

/// A weak pointer that is watched or swept, and a note that the collection keeps beside it.
pub struct Weakly<P: Pointer, W, Note = ()> {
    pub(crate) weak: P::Weak,
    pub(crate) note: Note,
    policy: PhantomData<fn() -> W>,
}

impl<P: Pointer, W, Note: Default> Weakly<P, W, Note> {
    #[inline]
    pub(crate) fn new(strong: &P) -> Self {
        Self { weak: P::downgrade(strong), note: Note::default(), policy: PhantomData }
    }
}

impl<P: Tracked<W>, W: 'static, Note: Clone + Default + 'static> Half<P::Flavour>
    for Weakly<P, W, Note>
{
    const IS_WEAK: bool = true;
    const IS_WATCHED: bool = P::IS_WATCHED;

    type Hold = P;
    type Strong = P;

    #[inline]
    fn address(&self) -> Option<usize> {
        Some(self.weak.as_ptr().addr())
    }

    #[inline]
    fn is_alive(&self) -> bool {
        self.weak.is_alive()
    }

    #[inline]
    fn hold(&self) -> Option<P> {
        self.weak.upgrade()
    }

    #[inline]
    fn is_spare(hold: &P) -> bool {
        pointer::is_spare(hold)
    }

    #[inline]
    fn slot(hold: &P) -> Option<&RawSlot<P::Flavour>> {
        P::slot(hold)
    }

    fn view<'a>(&self, hold: &'a P) -> &'a P {
        hold
    }

    fn into_strong(self, hold: P) -> P {
        hold
    }

    fn duplicate(&self) -> Option<Self> {
        Some(self.clone_half())
    }

    #[inline]
    fn is_source_of(&self, copy: &P) -> bool {
        self.address() == Some(address(&**copy))
    }

    fn share(strong: &P) -> Option<Erased<P::Flavour>> {
        Some(P::Flavour::erase::<P>(P::Flavour::share(strong.clone())))
    }

    #[inline]
    fn incoming(strong: &P) -> Incoming<'_, P::Flavour, Self> {
        let (slot, half) = (P::slot(strong), Some(Self::new(strong)));
        Incoming { half, strong: Some(strong), slot, key_slot: None, stamp: 0 }
    }

    fn clone_half(&self) -> Self {
        Self { weak: self.weak.clone(), note: self.note.clone(), policy: PhantomData }
    }

    #[inline]
    fn copy(&self) -> Option<P> {
        self.weak.upgrade()
    }
}
