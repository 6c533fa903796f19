//! Where a list keeps its places. No user code runs under either lock.
//!
//! A watched list needs a cell, which its members' slots can name. A swept one has its lock in itself,
//! and so makes one allocation, as a `Vec` does.

use weakref_core::seam::{Contents, Mutex, Owner, Registrar, Shares};

use super::places::Places;
use crate::pointer::{Pointer, Swept, Tracked, Watched, release};

pub trait Empty {
    const EMPTY: Self;
}

pub trait Shelving: 'static {
    type Shelf<P: Pointer>: Empty;
}

impl Shelving for Watched {
    type Shelf<P: Pointer> = Owner<P::Flavour, Members<P>>;
}

impl Shelving for Swept {
    type Shelf<P: Pointer> = Mutex<P::Flavour, Places<P::Weak>>;
}

/// Gives `None` if nothing was ever stored, unless it is to `make` the places.
pub trait Shelf<P: Pointer> {
    fn read<R>(&self, read: impl FnOnce(&Places<P::Weak>) -> Option<R>) -> Option<R>;
    fn write<R>(
        &self,
        make: bool,
        write: impl FnOnce(&mut Places<P::Weak>, Option<&mut Registrar<'_, P::Flavour>>) -> Option<R>,
    ) -> Option<R>;
}

impl<P: Pointer> Empty for Owner<P::Flavour, Members<P>> {
    const EMPTY: Self = Self::new();
}

impl<F: weakref_core::seam::Flavour, T> Empty for Mutex<F, Places<T>> {
    const EMPTY: Self = Self::new(Places::new());
}

pub struct Members<P: Pointer>(Places<P::Weak>);

impl<P: Tracked<Watched>> Contents<P::Flavour> for Members<P> {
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

impl<P: Tracked<Watched, Flavour: Shares<Members<P>>>> Shelf<P> for Owner<P::Flavour, Members<P>> {
    #[inline(always)]
    fn read<R>(&self, read: impl FnOnce(&Places<P::Weak>) -> Option<R>) -> Option<R> {
        self.get()?.peek(0, |members| read(&members.0))
    }

    #[inline]
    fn write<R>(
        &self,
        make: bool,
        write: impl FnOnce(&mut Places<P::Weak>, Option<&mut Registrar<'_, P::Flavour>>) -> Option<R>,
    ) -> Option<R> {
        let cell = self.get().or_else(|| make.then(|| self.init(|| Members(Places::new()))))?;
        cell.write(0, |members, registrar| write(&mut members.0, Some(registrar)))
    }
}

impl<P: Pointer> Shelf<P> for Mutex<P::Flavour, Places<P::Weak>> {
    #[inline(always)]
    fn read<R>(&self, read: impl FnOnce(&Places<P::Weak>) -> Option<R>) -> Option<R> {
        read(&self.lock())
    }

    #[inline]
    fn write<R>(
        &self,
        _make: bool,
        write: impl FnOnce(&mut Places<P::Weak>, Option<&mut Registrar<'_, P::Flavour>>) -> Option<R>,
    ) -> Option<R> {
        write(&mut self.lock(), None)
    }
}
