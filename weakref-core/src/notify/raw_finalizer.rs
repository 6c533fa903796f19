//! A finalizer of either flavour, over its weak pointer `W` and its [`Function`] `G`.

use std::any::type_name;
use std::fmt;

use super::exit;
use super::registry::{Registry, Run};
use crate::engine::list::{AnyHandle, Handle};
use crate::engine::slot::RawSlot;
use crate::flavour::{Shares, WeakPointer};
use crate::raw::function::Function;
use crate::raw::lock::Mutex;
use crate::raw::role::{RefKind, Role};
use crate::schedule::contain;

pub(crate) struct Record<F: Registry, W, G> {
    /// Whoever takes this out is the one to run or detach the function.
    pending: Mutex<F, Option<Pending<W, G>>>,
    place: F::Place,
    serial: u64,
    /// Kept for listing it again, where the types are not known to be `'static`.
    run_at_exit: Run<F>,
}

struct Pending<W, G> {
    function: G,
    object: Option<W>,
    at_exit: bool,
    /// A silent clear has left it no death to wait for.
    is_orphan: bool,
}

impl<W, G> Pending<W, G> {
    /// Whether it can run without a call. If not, only the user's handles keep it.
    fn is_listed(&self) -> bool {
        self.at_exit || !self.is_orphan
    }
}

pub(crate) struct RawFinalizer<F: Registry, W, G>(Handle<F, Record<F, W, G>>);

impl<F: Registry, W: WeakPointer, D: ?Sized, R> RawFinalizer<F, W, Function<D, R>> {
    pub(crate) fn attach(slot: &RawSlot<F>, object: Option<W>, function: Function<D, R>) -> Self
    where
        F: Shares<Record<F, W, Function<D, R>>>,
        W: 'static,
        Function<D, R>: 'static,
    {
        exit::arrange();
        let (place, serial) = F::choose_place();
        let pending =
            Mutex::new(Some(Pending { function, object, at_exit: true, is_orphan: false }));
        let role = Role::with_callback(RefKind::Finalizer);
        let record = Record { pending, place, serial, run_at_exit: Self::run_at_exit };
        let (mut handle, mut link) =
            Handle::new(role, 0, record, (), |(), handle| Self(handle).leave_slot());
        // The listing's handle is what keeps the callback from being cancelled.
        let node = handle.clone_beside(&mut link);
        F::list(place, serial, node, Self::run_at_exit);
        slot.add_node(link);
        Self(handle)
    }

    fn leave_slot(mut self) {
        // The parent's listing keeps the function, so that not even its destructor runs in the child.
        if F::is_inherited(self.0.place, self.0.serial) {
            return;
        }
        if self.0.erased().is_cancelled() {
            return self.update(|pending| pending.is_orphan = true);
        }
        // First, because that usually leaves ours the only handle, which needs no lock.
        if let Some(listed) = F::unlist(self.0.place, self.0.serial) {
            self.0.drop_beside(listed);
        }
        let function = match self.0.get_mut() {
            Some(record) => record.pending.get_mut().take().map(|pending| pending.function),
            None => self.0.pending.lock().take().map(|pending| pending.function),
        };
        drop(function.filter(|_| !exit::is_over()).map(Function::call));
    }

    /// The registry changes under the lock, so that racing updates reach it in their own order.
    fn update(&self, change: impl FnOnce(&mut Pending<W, Function<D, R>>)) {
        let Record { pending, place, serial, run_at_exit } = &*self.0;
        let mut pending = pending.lock();
        let Some(pending) = pending.as_mut() else { return };
        let was_listed = pending.is_listed();
        change(pending);
        if was_listed && !pending.is_listed() {
            F::unlist(*place, *serial);
        } else if !was_listed && pending.is_listed() && !F::is_inherited(*place, *serial) {
            F::list(*place, *serial, self.0.erased().clone(), *run_at_exit);
        }
    }

    fn run_at_exit(node: &AnyHandle<F>) -> bool
    where
        W: 'static,
        Function<D, R>: 'static,
    {
        let this = Self(node.clone().downcast().expect("a listing has its own node"));
        let function = this.take_if(|pending| pending.at_exit);
        function.map(|function| contain(|| drop(function.call()))).is_some()
    }

    fn take_if(
        &self,
        condition: impl FnOnce(&mut Pending<W, Function<D, R>>) -> bool,
    ) -> Option<Function<D, R>> {
        let pending = self.0.pending.lock().take_if(condition)?;
        self.0.erased().cancel();
        F::unlist(self.0.place, self.0.serial);
        Some(pending.function)
    }

    pub(crate) fn call(&self) -> Option<R> {
        let function = self.take_if(|_| true)?;
        (!exit::is_over()).then(|| function.call())
    }

    pub(crate) fn detach(&self) -> Option<Box<D>> {
        self.take_if(|_| self.0.erased().is_linked()).map(Function::into_box)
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
        self.update(|pending| pending.at_exit = at_exit);
    }
}

impl<F: Registry, W, G> Clone for RawFinalizer<F, W, G> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: Registry, W: WeakPointer, D: ?Sized, R> fmt::Debug for RawFinalizer<F, W, Function<D, R>> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_alive() {
            write!(f, "Finalizer(for {})", type_name::<W::Target>())
        } else {
            f.write_str("Finalizer(dead)")
        }
    }
}
