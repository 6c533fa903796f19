//! A `Box<dyn FnOnce>` that needs no allocation for a small closure.

use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};

/// Room for a closure that owns a `String` or a `PathBuf`.
type Space = MaybeUninit<[usize; 3]>;

/// A `dyn FnOnce` that a `G` can become.
///
/// # Safety
/// `G` is `Send` if `Self` is, and `Self` is not `Sync`.
pub(crate) unsafe trait Erases<G> {
    fn erase(closure: G) -> Box<Self>;
}

// SAFETY: by the bound.
unsafe impl<G: FnOnce() -> R + Send + 'static, R> Erases<G> for dyn FnOnce() -> R + Send {
    fn erase(closure: G) -> Box<Self> {
        Box::new(closure)
    }
}

// SAFETY: it is neither `Send` nor `Sync`.
unsafe impl<G: FnOnce() -> R + 'static, R> Erases<G> for dyn FnOnce() -> R {
    fn erase(closure: G) -> Box<Self> {
        Box::new(closure)
    }
}

/// What to do with the closure, and where to put the result.
enum End<'a, D: ?Sized, R> {
    Call(&'a mut Option<R>),
    Erase(&'a mut Option<Box<D>>),
    Drop,
}

/// It stands for a `Box<D>`, whose closure gives an `R`.
pub(crate) struct Function<D: ?Sized, R> {
    space: Space,
    /// Made for the type that `space` holds.
    end: unsafe fn(&Space, End<'_, D, R>),
    auto_traits: PhantomData<Box<D>>,
}

const fn fits<G>() -> bool {
    size_of::<G>() <= size_of::<Space>() && align_of::<G>() <= align_of::<Space>()
}

impl<D: ?Sized, R> Function<D, R> {
    #[inline]
    pub(crate) fn new<G: FnOnce() -> R + 'static>(closure: G) -> Self
    where
        D: Erases<G> + Erases<Box<G>>,
    {
        if fits::<G>() { Self::in_place(closure) } else { Self::in_place(Box::new(closure)) }
    }

    #[inline]
    fn in_place<G: FnOnce() -> R + 'static>(closure: G) -> Self
    where
        D: Erases<G>,
    {
        assert!(fits::<G>());
        let mut space = Space::uninit();
        // SAFETY: it fits.
        unsafe { space.as_mut_ptr().cast::<G>().write(closure) };
        Self { space, end: Self::end::<G>, auto_traits: PhantomData }
    }

    /// # Safety
    /// `space` holds a `G`, which is not used again.
    unsafe fn end<G: FnOnce() -> R>(space: &Space, end: End<'_, D, R>)
    where
        D: Erases<G>,
    {
        // SAFETY: the caller gives up the `G`.
        let closure = unsafe { space.as_ptr().cast::<G>().read() };
        match end {
            End::Call(result) => *result = Some(closure()),
            End::Erase(boxed) => *boxed = Some(D::erase(closure)),
            End::Drop => drop(closure),
        }
    }

    #[inline]
    fn consume(self, end: End<'_, D, R>) {
        let this = ManuallyDrop::new(self);
        // SAFETY: the function is the closure's own, and `this` is never dropped, even in a panic.
        unsafe { (this.end)(&this.space, end) }
    }

    #[inline]
    pub(crate) fn call(self) -> R {
        let mut result = None;
        self.consume(End::Call(&mut result));
        result.expect("it was called")
    }

    pub(crate) fn into_box(self) -> Box<D> {
        let mut boxed = None;
        self.consume(End::Erase(&mut boxed));
        boxed.expect("it was erased")
    }
}

impl<D: ?Sized, R> Drop for Function<D, R> {
    fn drop(&mut self) {
        // SAFETY: the function is the closure's own, and this is its last use.
        unsafe { (self.end)(&self.space, End::Drop) }
    }
}

#[test]
fn a_small_closure_that_is_more_strictly_aligned_than_the_space_is_boxed() {
    #[repr(align(16))]
    struct Aligned;

    assert!(fits::<[usize; 3]>() && !fits::<[usize; 4]>() && !fits::<Aligned>());
}
