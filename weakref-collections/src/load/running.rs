//! Which loaders this thread is inside, so that one which asks for its own key panics, not hangs. A
//! weigher and `Debug` notice in the same way that they have come back to where they began.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::task::{Context, Poll};

/// A table's address and the id of a load or batch in it, a cache's address and that of a value being weighed,
/// or the address of a collection being printed and zero.
pub(crate) type LoadId = (usize, u64);

/// What stands for a load while its async loader is dropped, or its batch is stored. No id has this bit.
const ENDING: u64 = 1 << 63;

type Nested = Vec<LoadId>;

// They have no destructors, so loads work during thread teardown and exit.
weakref_core::seam::sync::thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static OUTERMOST: Cell<LoadId> = const { Cell::new((0, 0)) };
    static NESTED: ManuallyDrop<RefCell<Nested>> = const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

#[cold]
fn edit_nested(change: impl FnOnce(&mut Nested)) {
    NESTED.with(|nested| change(&mut nested.borrow_mut()));
}

/// These end in the reverse of their order, on the thread that made them.
pub(crate) struct Running(PhantomData<*const ()>);

impl Running {
    #[inline]
    pub(crate) fn enter(load: LoadId) -> Self {
        match DEPTH.with(|depth| depth.replace(depth.get() + 1)) {
            0 => OUTERMOST.with(|outermost| outermost.set(load)),
            _ => edit_nested(move |nested| nested.push(load)),
        }
        Self(PhantomData)
    }

    #[inline]
    pub(crate) fn inside<R>(load: LoadId, work: impl FnOnce() -> R) -> R {
        let _running = Self::enter(load);
        work()
    }

    pub(crate) fn ending<R>((table, id): LoadId, work: impl FnOnce() -> R) -> R {
        Self::inside((table, id | ENDING), work)
    }

    pub(crate) fn is_any() -> bool {
        DEPTH.with(Cell::get) > 0
    }

    /// A task can wait for a load that this thread is ending, but a blocking call cannot.
    pub(crate) fn rules_out_wait((table, id): LoadId, blocks: bool) -> bool {
        Self::includes((table, id)) || (blocks && Self::includes((table, id | ENDING)))
    }

    pub(crate) fn includes(load: LoadId) -> bool {
        Self::is_any()
            && (OUTERMOST.with(Cell::get) == load || NESTED.with(|it| it.borrow().contains(&load)))
    }
}

impl Drop for Running {
    #[inline]
    fn drop(&mut self) {
        if DEPTH.with(|depth| depth.replace(depth.get() - 1)) > 1 {
            edit_nested(
                |nested| if nested.len() > 1 { _ = nested.pop() } else { *nested = Vec::new() },
            );
        }
    }
}

/// Counts as running while it is polled, and while it is dropped, when its keys are still reserved.
pub(crate) struct AsyncLoader<'a, L> {
    pub(crate) load: LoadId,
    pub(crate) future: Pin<&'a mut Option<L>>,
}

impl<L: Future> Future for AsyncLoader<'_, L> {
    type Output = L::Output;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<L::Output> {
        let _running = Running::enter(self.load);
        self.future.as_mut().as_pin_mut().expect("only a drop takes it").poll(context)
    }
}

impl<L> Drop for AsyncLoader<'_, L> {
    fn drop(&mut self) {
        Running::ending(self.load, || self.future.set(None));
    }
}
