//! Which loaders this thread is inside, so that one which asks for its own key panics, not hangs.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::task::{Context, Poll};

/// A cell's address and the id of a load in it, or a cache's address and that of a value being weighed.
pub(crate) type LoadId = (usize, u64);

/// What stands for a load while its async loader is dropped. No id has the top bit.
fn ending((cell, token): LoadId) -> LoadId {
    (cell, token | 1 << 63)
}

/// It has no destructor, so loads work during thread teardown and exit.
struct Loads {
    depth: Cell<usize>,
    outermost: Cell<LoadId>,
    nested: ManuallyDrop<RefCell<Vec<LoadId>>>,
}

weakref_core::seam::sync::thread_local! {
    static LOADS: Loads = const {
        Loads {
            depth: Cell::new(0),
            outermost: Cell::new((0, 0)),
            nested: ManuallyDrop::new(RefCell::new(Vec::new())),
        }
    };
}

/// These end in the reverse of their order, on the thread that made them.
pub(crate) struct Running(PhantomData<*const ()>);

impl Running {
    #[inline]
    pub(crate) fn enter(load: LoadId) -> Self {
        LOADS.with(|loads| match loads.depth.replace(loads.depth.get() + 1) {
            0 => loads.outermost.set(load),
            _ => loads.push_nested(load),
        });
        Self(PhantomData)
    }

    /// A task can wait for a loader that this thread is dropping, but a blocking call cannot.
    pub(crate) fn rules_out_wait(load: LoadId, blocks: bool) -> bool {
        Self::includes(load) || (blocks && Self::includes(ending(load)))
    }

    pub(crate) fn includes(load: LoadId) -> bool {
        LOADS.with(|loads| {
            loads.depth.get() > 0
                && (loads.outermost.get() == load || loads.nested.borrow().contains(&load))
        })
    }
}

impl Drop for Running {
    #[inline]
    fn drop(&mut self) {
        LOADS.with(|loads| {
            if loads.depth.replace(loads.depth.get() - 1) > 1 {
                loads.pop_nested();
            }
        });
    }
}

/// Counts as running while it is polled, and while it is dropped, when its key is still reserved.
pub(crate) struct AsyncLoader<'a, L> {
    pub(crate) id: LoadId,
    pub(crate) future: Pin<&'a mut Option<L>>,
}

impl<L: Future> Future for AsyncLoader<'_, L> {
    type Output = L::Output;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<L::Output> {
        let _running = Running::enter(self.id);
        self.future.as_mut().as_pin_mut().expect("only a drop takes it").poll(context)
    }
}

impl<L> Drop for AsyncLoader<'_, L> {
    fn drop(&mut self) {
        let _running = Running::enter(ending(self.id));
        self.future.set(None);
    }
}

impl Loads {
    #[cold]
    fn push_nested(&self, load: LoadId) {
        self.nested.borrow_mut().push(load);
    }

    #[cold]
    fn pop_nested(&self) {
        let mut nested = self.nested.borrow_mut();
        nested.pop();
        if nested.is_empty() {
            *nested = Vec::new();
        }
    }
}
