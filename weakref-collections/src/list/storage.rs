//! Where a list keeps its places. No user code runs under either lock.
//!
//! An eager list needs `Shards`, which its members' slots can name. A swept one has its lock in itself,
//! and so makes one allocation and asks nothing of its members, as a `Vec` does.

#![expect(clippy::declare_interior_mutable_const, reason = "each list starts as a copy of `EMPTY`")]

use weakref_core::seam::{Contents, Flavour, Lock, Owner, RawSlot, Registrar, Shares, contain};

use super::places::Places;
use crate::pointer::{Eager, Pointer, Swept, Tracked, release};

/// What a list of `P`s is made of. It asks nothing of them, so a type can contain a list of its own kind.
pub trait ListStorage<P: Pointer> {
    type Storage;
    const EMPTY: Self::Storage;
    const IS_SWEPT: bool;
}

impl<P: Pointer> ListStorage<P> for Eager {
    type Storage = Owner<P::Flavour, Members<P>>;
    const EMPTY: Self::Storage = Owner::new();
    const IS_SWEPT: bool = false;
}

impl<P: Pointer> ListStorage<P> for Swept {
    type Storage = Lock<P::Flavour, Places<P::Weak>>;
    const EMPTY: Self::Storage = Lock::new(Places::new());
    const IS_SWEPT: bool = true;
}

/// What [`AsValue`](crate::base::AsValue) is to a map, this is to a list. A swept list asks nothing of its members.
pub trait AsMember<W: ListStorage<Self>>: Pointer {
    /// Gives `None` if nothing was ever stored.
    #[doc(hidden)]
    fn read_places<R>(
        storage: &W::Storage,
        read: impl FnOnce(&Places<Self::Weak>) -> Option<R>,
    ) -> Option<R>;

    /// Gives `None` if nothing was ever stored, unless it is to `make` the places.
    #[doc(hidden)]
    fn write_places<R>(
        storage: &W::Storage,
        make: bool,
        write: impl FnOnce(
            &mut Places<Self::Weak>,
            Option<&mut Registrar<'_, Self::Flavour>>,
        ) -> Option<R>,
    ) -> Option<R>;

    /// It is the user's code, so it may panic.
    #[doc(hidden)]
    fn member_slot(_member: &Self::Target) -> Option<&RawSlot<Self::Flavour>> {
        None
    }

    /// Drops a handle of ours that may be the member's last.
    #[doc(hidden)]
    fn release_member(member: Self);
}

pub struct Members<P: Pointer>(Places<P::Weak>);

impl<P: Tracked<Eager>> Contents<P::Flavour> for Members<P> {
    type Removed = ();

    #[inline]
    fn on_notice(&mut self, id: u64, _: &mut Registrar<'_, P::Flavour>) {
        self.0.take(id);
    }

    #[inline]
    fn close(&mut self, registrar: &mut Registrar<'_, P::Flavour>) {
        for (id, weak) in self.0.iter() {
            if let Some(member) = P::upgrade(weak) {
                P::slot(&member).inspect(|slot| _ = registrar.unregister(slot, id));
                release(member);
            }
        }
    }
}

impl<P: Tracked<Eager, Flavour: Shares<Members<P>>>> AsMember<Eager> for P {
    #[inline(always)]
    fn read_places<R>(
        owner: &Owner<P::Flavour, Members<P>>,
        read: impl FnOnce(&Places<P::Weak>) -> Option<R>,
    ) -> Option<R> {
        owner.get()?.read_unscoped(0, |members| read(&members.0))
    }

    #[inline]
    fn write_places<R>(
        owner: &Owner<P::Flavour, Members<P>>,
        make: bool,
        write: impl FnOnce(&mut Places<P::Weak>, Option<&mut Registrar<'_, P::Flavour>>) -> Option<R>,
    ) -> Option<R> {
        let shards = owner.get().or_else(|| make.then(|| owner.init(|| Members(Places::new()))))?;
        shards.write(0, |members, registrar| write(&mut members.0, Some(registrar)))
    }

    fn member_slot(member: &P::Target) -> Option<&RawSlot<P::Flavour>> {
        P::slot(member)
    }

    #[inline(always)]
    fn release_member(member: P) {
        release(member);
    }
}

impl<P: Pointer> AsMember<Swept> for P {
    #[inline(always)]
    fn read_places<R>(
        places: &Lock<P::Flavour, Places<P::Weak>>,
        read: impl FnOnce(&Places<P::Weak>) -> Option<R>,
    ) -> Option<R> {
        // On one thread there is nobody to share with, and counting readers costs more.
        if P::Flavour::IS_THREADED { read(&places.read()) } else { read(&places.write()) }
    }

    #[inline(always)]
    fn write_places<R>(
        places: &Lock<P::Flavour, Places<P::Weak>>,
        _make: bool,
        write: impl FnOnce(&mut Places<P::Weak>, Option<&mut Registrar<'_, P::Flavour>>) -> Option<R>,
    ) -> Option<R> {
        write(&mut places.write(), None)
    }

    /// At once, since a member that may borrow cannot be queued.
    #[inline(always)]
    fn release_member(member: P) {
        contain(|| drop(member));
    }
}
