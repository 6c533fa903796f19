//! A finalizer of either flavour, over its weak pointer `W` and its boxed function `G`.

use std::any::type_name;
use std::fmt;

use super::exit;
use super::registry::{Listing, Registry};
use crate::engine::list::{AnyHandle, Handle};
use crate::engine::slot::RawSlot;
use crate::flavour::{Shares, WeakPointer};
use crate::raw::lock::Mutex;
use crate::raw::role::{RefKind, Role};
use crate::schedule::contain;

pub(crate) struct Record<F: Registry, W, G> {
    /// Whoever takes this out is the one to run or detach the function.
    pending: Mutex<F, Option<Pending<W, G>>>,
    place: F::Place,
    serial: u64,
}

struct Pending<W, G> {
    function: G,
    object: Option<W>,
    at_exit: bool,
}

pub(crate) struct RawFinalizer<F: Registry, W, G>(Handle<F, Record<F, W, G>>);

impl<F: Registry, W: WeakPointer, G: FnOnce() -> R, R> RawFinalizer<F, W, G> {
    pub(crate) fn attach(slot: &RawSlot<F>, object: Option<W>, function: G) -> Self
    where
        F: Shares<Record<F, W, G>>,
        W: 'static,
        G: 'static,
    {
        exit::arrange::<F>();
        let (place, serial) = F::choose_place();
        let pending = Mutex::new(Some(Pending { function, object, at_exit: true }));
        let (role, record) =
            (Role::with_callback(RefKind::Finalizer), Record { pending, place, serial });
        let (mut handle, mut link) =
            Handle::new(role, 0, record, (), |(), handle| drop(Self(handle).call()));
        // The listing's handle is what keeps the callback from being cancelled.
        let node = handle.clone_beside(&mut link);
        F::list(place, Listing { serial, node, run: Self::run_at_exit });
        slot.add_node(link);
        Self(handle)
    }

    fn run_at_exit(node: &AnyHandle<F>) -> bool
    where
        W: 'static,
        G: 'static,
    {
        let this = Self(node.clone().downcast().expect("a listing has its own node"));
        let function = this.take_if(|pending| pending.at_exit);
        function.map(|function| contain(|| drop(function()))).is_some()
    }

    fn take_if(&self, condition: impl FnOnce(&mut Pending<W, G>) -> bool) -> Option<G> {
        let pending = self.0.pending.lock().take_if(condition)?;
        self.0.erased().cancel();
        F::unlist(self.0.place, self.0.serial);
        Some(pending.function)
    }

    pub(crate) fn call(&self) -> Option<R> {
        let function = self.take_if(|_| true)?;
        (!exit::is_over()).then(function)
    }

    pub(crate) fn detach(&self) -> Option<G> {
        self.take_if(|_| self.0.erased().is_linked())
    }

    pub(crate) fn peek(&self) -> Option<W::Strong> {
        self.0.pending.lock().as_ref()?.object.as_ref()?.upgrade()
    }

    pub(crate) fn is_alive(&self) -> bool {
        self.0.pending.lock().is_some()
    }

    pub(crate) fn atexit(&self) -> bool {
        self.0.pending.lock().as_ref().is_some_and(|pending| pending.at_exit)
    }

    pub(crate) fn set_atexit(&self, at_exit: bool) {
        if let Some(pending) = self.0.pending.lock().as_mut() {
            pending.at_exit = at_exit;
        }
    }
}

impl<F: Registry, W, G> Clone for RawFinalizer<F, W, G> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: Registry, W: WeakPointer, G: FnOnce() -> R, R> fmt::Debug for RawFinalizer<F, W, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_alive() {
            write!(f, "Finalizer(for {})", type_name::<W::Target>())
        } else {
            f.write_str("Finalizer(dead)")
        }
    }
}
