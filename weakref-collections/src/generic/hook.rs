//! Build a collection of your own that works with either pointer.
//!
//! This is [`weakref_core::hook`] with the pointer as a parameter, and its rules are the same.
//! [`Watched`] has an example.

use std::marker::PhantomData;

use weakref_core::hook::LockGroup;
use weakref_core::seam::{self, Contents, RawWatched};

use super::{Holds, OptedIn, Pointer};
use crate::base::bounds::Adapter;
use crate::base::print_name;

/// The state of a collection that wants to hear of deaths.
pub trait Watcher<P: Pointer>: 'static {
    /// What [`on_death`](Self::on_death) takes out of the collection. It is dropped with no lock held.
    type Removed;

    /// Called under the lock, once for each registration that was not withdrawn.
    fn on_death(&mut self, token: u64, registrar: &mut Registrar<'_, P>) -> Self::Removed;
}

impl<P: Pointer + 'static, T: Watcher<P>> Contents<P::Flavour> for Adapter<P, T> {
    type Removed = T::Removed;

    fn on_notice(&mut self, token: u64, raw: &mut seam::Registrar<'_, P::Flavour>) -> T::Removed {
        self.0.on_death(token, &mut Registrar(raw.reborrow()))
    }
}

/// A readers-writer lock around a [`Watcher`]. It defers deaths while it is held, and re-entering it
/// panics.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::generic::Holds;
/// use weakref_collections::generic::hook::{Registrar, Watched, Watcher};
/// use weakref_core::local::Slotted;
///
/// struct Deaths(Vec<u64>);
///
/// impl<P: Holds<Deaths>> Watcher<P> for Deaths {
///     type Removed = ();
///
///     fn on_death(&mut self, token: u64, _: &mut Registrar<'_, P>) {
///         self.0.push(token);
///     }
/// }
///
/// fn outlive<P: Holds<Deaths>>(object: P) -> Vec<u64> {
///     let deaths = Watched::<P, _>::new(Deaths(Vec::new()));
///     deaths.write(|_, registrar| registrar.register(&object, 7));
///     drop(object);
///     deaths.read(|deaths| deaths.0.clone())
/// }
///
/// assert_eq!(outlive(Rc::new(Slotted::new(1))), [7]);
/// ```
pub struct Watched<P: Pointer, T>(RawWatched<P::Flavour, Adapter<P, T>>);

impl<P: Holds<T>, T: Watcher<P>> Watched<P, T> {
    /// Wraps `watcher`.
    pub fn new(watcher: T) -> Self {
        Self(RawWatched::new(Adapter(watcher, PhantomData), LockGroup::new()))
    }

    /// Runs `read` with writers shut out.
    pub fn read<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        self.0.read(|state| read(&state.0))
    }

    /// Runs `write` with everyone else shut out.
    pub fn write<R>(&self, write: impl FnOnce(&mut T, &mut Registrar<'_, P>) -> R) -> R {
        self.0.write(|state, raw| write(&mut state.0, &mut Registrar(raw)))
    }
}

print_name!(impl[P: Pointer, T] Watched<P, T>, "Watched");

/// Registers and unregisters objects with the [`Watched`] whose lock is held, which has an example.
pub struct Registrar<'a, P: Pointer>(seam::Registrar<'a, P::Flavour>);

impl<P: OptedIn> Registrar<'_, P> {
    /// Asks for one call of [`Watcher::on_death`] with `token` when `object` dies. Returns `false` if
    /// that was asked for already.
    pub fn register(&mut self, object: &P::Target, token: u64) -> bool {
        P::slot(object).is_some_and(|slot| self.0.register(slot, token))
    }

    /// Withdraws a registration. Returns `false` if it was never made, or its call is already due.
    pub fn unregister(&mut self, object: &P::Target, token: u64) -> bool {
        P::slot(object).is_some_and(|slot| self.0.unregister(slot, token))
    }
}

print_name!(impl[P: Pointer] Registrar<'_, P>, "Registrar");
