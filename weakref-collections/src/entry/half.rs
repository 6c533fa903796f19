//! An entry's key and value are its halves. Each is owned or weak.

use std::marker::PhantomData;
use std::mem;

use weakref_core::hook::postpone;
use weakref_core::seam::{self, RawSlot, WeakPointer};

use crate::flavour::{Fits, Flavour};
use crate::pointer::{Pointer, Tracked, address};

/// What it provides is right for an owned half.
pub trait Half<F: Flavour>: Sized + 'static {
    const IS_WEAK: bool = false;
    /// Whether it is weak and has a slot, which tells of its death.
    const IS_EAGER: bool = false;
    /// Whether it is weak, but owns its object for as long as a cache holds it.
    const MAY_OWN: bool = false;
    /// Whether dropping it runs none of the user's code, once it has been loosened.
    const IS_INERT: bool = Self::IS_WEAK || !mem::needs_drop::<Self>();

    /// Keeps the half alive. It may be a last owner, so it goes by `release`.
    type Hold: 'static;
    /// What the user gets.
    type Strong: Fits<F>;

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

    /// Whether its object's slot is to tell of its death.
    fn is_registered(&self) -> bool {
        Self::IS_EAGER
    }

    /// Makes it no longer own its object, on which the caller has a hold. It tells whether it did own it.
    fn loosen(&mut self) -> bool {
        false
    }

    /// What a lease on a watched object needs. It panics if the object would outlast its lease.
    fn lease(_strong: &Self::Strong) -> Option<(Self, &RawSlot<F>)> {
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
    pub(crate) half: Option<V>,
    /// What a cache is to hold, or a lease to watch.
    pub(crate) strong: Option<&'a V::Strong>,
    pub(crate) slot: Option<&'a RawSlot<F>>,
    pub(crate) key_slot: Option<&'a RawSlot<F>>,
}

impl<F: Flavour, V: Half<F>> Incoming<'_, F, V> {
    pub(crate) fn take(&mut self) -> V {
        self.half.take().expect("a value is stored once")
    }
}

pub struct Owned<T>(pub(crate) T);

pub(crate) fn owned<'a, F: Flavour, T: Fits<F>>(value: T) -> Incoming<'a, F, Owned<T>> {
    Incoming { half: Some(Owned(value)), strong: None, slot: None, key_slot: None }
}

impl<F: Flavour, T: Fits<F>> Half<F> for Owned<T> {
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

/// A weak pointer that is watched or swept.
pub struct Weakly<P: Pointer, W> {
    pub(crate) weak: P::Weak,
    policy: PhantomData<fn() -> W>,
}

impl<P: Pointer, W> Weakly<P, W> {
    pub(crate) fn new(strong: &P) -> Self {
        Self { weak: P::downgrade(strong), policy: PhantomData }
    }
}

/// The items of [`Half`] that depend only on its object being behind a `P`.
macro_rules! behind_pointer {
    () => {
        const IS_WEAK: bool = true;
        const IS_EAGER: bool = P::IS_EAGER;

        type Hold = P;
        type Strong = P;

        fn view<'a>(&self, hold: &'a P) -> &'a P {
            hold
        }

        fn into_strong(self, hold: P) -> P {
            hold
        }

        #[inline(always)]
        fn is_spare(hold: &P) -> bool {
            crate::pointer::is_spare(hold)
        }

        fn slot(hold: &P) -> Option<&RawSlot<P::Flavour>> {
            P::slot(hold)
        }

        fn is_source_of(&self, copy: &P) -> bool {
            self.address() == Some(address(&**copy))
        }
    };
}
#[cfg(feature = "soft-cache")]
pub(crate) use behind_pointer;

impl<P: Tracked<W>, W: 'static> Half<P::Flavour> for Weakly<P, W> {
    behind_pointer!();

    #[inline]
    fn address(&self) -> Option<usize> {
        Some(self.weak.as_ptr().addr())
    }

    fn is_alive(&self) -> bool {
        self.weak.is_alive()
    }

    fn hold(&self) -> Option<P> {
        self.weak.upgrade()
    }

    fn lease(strong: &P) -> Option<(Self, &RawSlot<P::Flavour>)> {
        assert!(
            P::drops_slot_last(strong),
            "weakref: exclusive loading cannot tell when a `{}` has been destroyed, because part of it is \
             dropped after its slot; remove the option `first`, or declare the slot as the last field",
            std::any::type_name::<P::Target>()
        );
        P::slot(strong).map(|slot| (Self::new(strong), slot))
    }

    #[inline]
    fn incoming(strong: &P) -> Incoming<'_, P::Flavour, Self> {
        let (slot, half) = (P::slot(strong), Some(Self::new(strong)));
        Incoming { half, strong: Some(strong), slot, key_slot: None }
    }

    fn clone_half(&self) -> Self {
        Self { weak: self.weak.clone(), policy: PhantomData }
    }

    fn copy(&self) -> Option<P> {
        self.weak.upgrade()
    }
}
