//! Which loaders this thread is inside, so that one which asks for its own key panics, not hangs. A
//! weigher and `Debug` notice in the same way that they have come back to where they began.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::task::{Context, Poll};

/// A table's address and the id of a load in it, a cache's address and that of a value being weighed, or
/// the address of a collection being printed and zero.
pub(crate) type LoadId = (usize, u64);

/// What stands for a load while its async loader is dropped, or its batch is stored. No id has this bit.
const ENDING: u64 = 1 << 63;

/// The loads of one table that a caller is running.
#[derive(Clone)]
pub(crate) enum Loader {
    One(LoadId),
    /// The ids are in an open-addressed table that is never full, with zero where there has been none.
    Batch(usize, Arc<[AtomicU64]>),
}

impl Loader {
    pub(crate) fn batch(table: usize, most: usize) -> Self {
        let places = (2 * most).next_power_of_two();
        Self::Batch(table, (0..places).map(|_| AtomicU64::new(0)).collect())
    }

    /// Where a batch has this id, or would put it.
    #[inline]
    fn place(&self, id: u64) -> Option<&AtomicU64> {
        let Self::Batch(_, ids) = self else { return None };
        let mut places = (0..).map(|step| &ids[(id as usize).wrapping_add(step) & (ids.len() - 1)]);
        places.find(|place| [0, id].contains(&place.load(Relaxed)))
    }

    #[inline]
    pub(crate) fn add(&self, id: u64) {
        self.place(id).inspect(|place| place.store(id, Relaxed));
    }

    #[inline]
    pub(crate) fn remove(&self, id: u64) {
        self.place(id).inspect(|place| place.store(u64::MAX, Relaxed));
    }

    fn includes(&self, (table, id): LoadId) -> bool {
        match *self {
            Self::One(own) => own == (table, id),
            Self::Batch(own, _) => {
                own == table && self.place(id).is_some_and(|it| it.load(Relaxed) != 0)
            }
        }
    }
}

/// A loader, and `ENDING` or zero.
type Nested = Vec<(Loader, u64)>;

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
            _ => edit_nested(move |nested| nested.push((Loader::One(load), 0))),
        }
        Self(PhantomData)
    }

    /// A batch has no room in the outermost place, so it goes inside a load that names nothing.
    #[inline]
    fn enter_as(loader: &Loader, stage: u64) -> (Option<Self>, Self) {
        let &Loader::One((table, id)) = loader else {
            let outer = Self::enter((0, 0));
            DEPTH.with(|depth| depth.set(depth.get() + 1));
            edit_nested(|nested| nested.push((loader.clone(), stage)));
            return (Some(Self(PhantomData)), outer);
        };
        (None, Self::enter((table, id | stage)))
    }

    #[inline]
    pub(crate) fn inside<R>(loader: &Loader, work: impl FnOnce() -> R) -> R {
        let _running = Self::enter_as(loader, 0);
        work()
    }

    pub(crate) fn ending<R>(loader: &Loader, work: impl FnOnce() -> R) -> R {
        let _running = Self::enter_as(loader, ENDING);
        work()
    }

    pub(crate) fn is_any() -> bool {
        DEPTH.with(Cell::get) > 0
    }

    /// A task can wait for a load that this thread is ending, but a blocking call cannot.
    pub(crate) fn rules_out_wait((table, id): LoadId, blocks: bool) -> bool {
        Self::includes((table, id)) || (blocks && Self::includes((table, id | ENDING)))
    }

    pub(crate) fn includes((table, id): LoadId) -> bool {
        let is_it = |(loader, stage): &(Loader, u64)| loader.includes((table, id ^ stage));
        Self::is_any()
            && (OUTERMOST.with(Cell::get) == (table, id)
                || NESTED.with(|it| it.borrow().iter().any(is_it)))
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
    pub(crate) loader: &'a Loader,
    pub(crate) future: Pin<&'a mut Option<L>>,
}

impl<L: Future> Future for AsyncLoader<'_, L> {
    type Output = L::Output;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<L::Output> {
        let _running = Running::enter_as(self.loader, 0);
        self.future.as_mut().as_pin_mut().expect("only a drop takes it").poll(context)
    }
}

impl<L> Drop for AsyncLoader<'_, L> {
    fn drop(&mut self) {
        let _running = Running::enter_as(self.loader, ENDING);
        self.future.set(None);
    }
}
