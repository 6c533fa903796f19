//! Which loaders this thread is inside, so that one which asks for its own key panics, not hangs.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;

use super::token::Token;
use crate::sync::thread_local;

/// A shard's address and a reservation in it.
pub(super) type LoadId = (usize, Token);

// Neither has a destructor, so loads work during thread teardown and exit.
thread_local! {
    static INNERMOST: Cell<Option<LoadId>> = const { Cell::new(None) };
    static OUTER: ManuallyDrop<RefCell<Vec<LoadId>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

/// These end in the reverse of their order.
pub(super) struct Running {
    outer: Option<LoadId>,
    on_this_thread: PhantomData<*const ()>,
}

impl Running {
    #[inline]
    pub(super) fn enter(load: LoadId) -> Self {
        let outer = INNERMOST.with(|innermost| innermost.replace(Some(load)));
        if let Some(outer) = outer {
            push_outer(outer);
        }
        Self { outer, on_this_thread: PhantomData }
    }

    pub(super) fn includes(load: LoadId) -> bool {
        INNERMOST.with(Cell::get) == Some(load)
            || OUTER.with(|outer| outer.borrow().contains(&load))
    }
}

#[cold]
fn push_outer(load: LoadId) {
    OUTER.with(|outer| outer.borrow_mut().push(load));
}

#[cold]
fn pop_outer() {
    OUTER.with(|outer| {
        let mut outer = outer.borrow_mut();
        outer.pop();
        if outer.is_empty() {
            *outer = Vec::new();
        }
    });
}

impl Drop for Running {
    #[inline]
    fn drop(&mut self) {
        INNERMOST.with(|innermost| innermost.set(self.outer));
        if self.outer.is_some() {
            pop_outer();
        }
    }
}
